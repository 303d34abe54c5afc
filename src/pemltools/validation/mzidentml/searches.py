"""mzIdentML: what the other checks need to know of each search."""

from dataclasses import dataclass, field

from pemltools.io.node import Node
from pemltools.model.values import is_true, to_float
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, Plan, on
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES

TOLERANCE_UNITS = rules.content.warning(
    "MZID-020", "The plus and minus values of a tolerance have different units.", "Give both in the same unit."
)

_RELATIVE_UNITS = {cv.PPM: 1e-6, cv.PERCENT: 1e-2, cv.PARTS_PER_NOTATION_UNIT: 1.0}
_TOLERANCE_TERMS = (cv.TOLERANCE_PLUS, cv.TOLERANCE_MINUS)


@dataclass
class Search:
    terms: frozenset[str] = frozenset()
    """Those of its search type and further parameters."""
    mass_tables: list[dict[str, float]] = field(default_factory=list)
    fixed: list[tuple[str, float]] = field(default_factory=list)
    """The residues and mass of each fixed modification; "." is a terminus."""
    absolute_tolerance: float = 0.0
    relative_tolerance: float = 0.0

    @property
    def is_fingerprint(self) -> bool:
        return not self.terms.isdisjoint((cv.PMF_SEARCH, cv.COMBINED_PMF_MS_MS_SEARCH))

    @property
    def may_be_average(self) -> bool:
        return cv.PARENT_MASS_TYPE_MONO not in self.terms or cv.PARENT_MASS_TYPE_AVERAGE in self.terms


class Searches(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.current = Search()
        """The search whose results are being read."""
        self.mass_tables: dict[str | None, dict[str, float]] = {}
        self._by_protocol: dict[str | None, Search] = {}
        self._protocol_of_list: dict[str | None, str | None] = {}

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "SpectrumIdentificationList":
            protocol = self._protocol_of_list.get(node.attrs.get("id"))
            only = next(iter(self._by_protocol.values())) if len(self._by_protocol) == 1 else Search()
            self.current = self._by_protocol.get(protocol, only)

    @on("SpectrumIdentification")
    def application(self, node: Node) -> None:
        get = node.attrs.get
        self._protocol_of_list[get("spectrumIdentificationList_ref")] = get("spectrumIdentificationProtocol_ref")

    @on("SpectrumIdentificationProtocol")
    def protocol(self, node: Node) -> None:
        holders = node.findall("SearchType") + node.findall("AdditionalSearchParams")
        search = self._by_protocol[node.attrs.get("id")] = Search(frozenset().union(*(n.terms for n in holders)))
        for table in node.findall("MassTable"):
            masses = {row.attrs.get("code", ""): to_float(row.attrs.get("mass")) for row in table.findall("Residue")}
            # X has no mass of its own even where a table gives it one for the sake of the search.
            known = {code: mass for code, mass in masses.items() if mass and code not in ("B", "X", "Z")}
            search.mass_tables.append(MONO_MASSES | known)
            self.mass_tables[table.attrs.get("id")] = search.mass_tables[-1]
        for modification in node.findall("ModificationParams", "SearchModification"):
            if is_true(modification.attrs.get("fixedMod")) and (mass := to_float(modification.attrs.get("massDelta"))):
                search.fixed.append((modification.attrs.get("residues", "").strip() or ".", mass))
        for term in node.findall("ParentTolerance", "cvParam"):
            value = abs(to_float(term.attrs.get("value")) or 0)
            unit = term.attrs.get("unitAccession", "")
            if unit in _RELATIVE_UNITS:
                search.relative_tolerance = max(search.relative_tolerance, value * _RELATIVE_UNITS[unit])
            else:
                search.absolute_tolerance = max(search.absolute_tolerance, value)

    @on("ParentTolerance", "FragmentTolerance")
    def tolerance(self, node: Node) -> None:
        units = {node.terms[term].attrs.get("unitAccession") for term in _TOLERANCE_TERMS if term in node.terms}
        if len(units - {None}) > 1:
            self.report(TOLERANCE_UNITS, node, f"The plus and minus values of <{node.tag}> have different units.")
