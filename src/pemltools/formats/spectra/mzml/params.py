"""Turns mzML's cvParam and userParam elements into parameters."""

from collections.abc import Callable
from operator import itemgetter

from pemltools.core.mentions import mention
from pemltools.formats.base.spectra.xml_spectra import number_text
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import takes_number
from pemltools.io.node import Node, ParamGroups
from pemltools.model import params as known
from pemltools.model.params import ACCESSION, Param
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

ParamsOf = Callable[[], list[Param]]

_TIME_UNITS = {"second": known.SECOND, "minute": known.MINUTE}
_value = itemgetter("value")


class ParamReader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.groups = ParamGroups()

    def nodes(self, holder: Node | None) -> list[Node]:
        return self.groups.params(holder) if holder else []

    def read(self, holder: Node | None) -> list[Param]:
        return self.plan(self.nodes(holder))()

    def plan(self, nodes: list[Node], is_ion: bool = False) -> ParamsOf:
        """A function that gives the parameters with the values that the nodes hold when it is called."""
        params = [self._param(node, is_ion) for node in nodes]
        pairs = [
            (param, node.attrs if "value" in node.attrs else None) for param, node in zip(params, nodes, strict=True)
        ]
        if all(attrs is None for _, attrs in pairs):
            return params.copy
        new = tuple.__new__
        return lambda: [p if a is None else new(Param, (p[0], p[1], a["value"], p[3], p[4])) for p, a in pairs]

    def _param(self, node: Node, is_ion: bool) -> Param:
        get = node.attrs.get
        accession = get("accession", "")
        unit_name = get("unitName", "")
        if accession and not ACCESSION.fullmatch(accession):
            self._reading.notes.detail_of(
                "Terms with a malformed accession were kept as user parameters", [get("name", "")]
            )
            accession = ""
        if is_ion and accession == known.MZ_UNIT:
            return known.SELECTED_MZ  # as mzML 1.0 has it
        unit = get("unitAccession") or _TIME_UNITS.get(unit_name) or unit_name
        unit = {cv.OLD_MINUTE: known.MINUTE, cv.OLD_SECOND: known.SECOND, cv.OLD_ELECTRON_VOLT: known.ELECTRONVOLT}.get(
            unit, unit
        )
        term = bundled_vocabulary().get(accession)
        if not unit and term and {known.SECOND, known.MINUTE} <= set(term.units):
            unit = self._reading.time_unit or known.UNKNOWN_TIME_UNIT
            outcome = (
                "the one given is assumed"
                if self._reading.time_unit
                else f"the unit stays unknown unless you give {mention('--time-unit')}"
            )
            self._reading.notes.warn_of(f"The input gives times without a unit; {outcome}", [term.name])
        return Param(accession, term.name if term else get("name", ""), "", unit, get("type", ""))

    def number_check(self, record: Node) -> Callable[[], None]:
        """A function that raises the damage if a term that takes a number holds something else."""
        terms = [node for node in record.walk() if node.tag == "cvParam"]
        numeric = [node for node in terms if "value" in node.attrs and takes_number(node.attrs.get("accession", ""))]
        attrs = [node.attrs for node in numeric]
        contradicting = [node for node in terms if _names_another_time_unit(node.attrs)]

        def check() -> None:
            for node in contradicting:
                cause = (
                    f"The unit {node.attrs['unitAccession']} is named {node.attrs['unitName']}, which is the name of "
                    "another unit."
                )
                raise self._reading.damage(node.line, cause, "Correct the one that is wrong.")
            try:
                sum(map(float, map(_value, attrs)))
            except ValueError:
                for node in numeric:
                    if node.attrs["value"].strip() and node.attrs["value"].lower() != "nan":
                        number_text(self._reading, node, node.attrs.get("name", "a term"), node.attrs["value"])

        return check


def _names_another_time_unit(attrs: dict[str, str]) -> bool:
    unit = attrs.get("unitAccession")
    return unit in _TIME_UNITS.values() and _TIME_UNITS.get(attrs.get("unitName", ""), unit) != unit
