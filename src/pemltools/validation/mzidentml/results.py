"""mzIdentML: spectrum ids, ranks and fragment lists of the results."""

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.model.values import to_int
from pemltools.validation.common.native_ids import IdFormat, declared_format
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan, on
from pemltools.validation.engine.id_index import ledger_of_lines
from pemltools.validation.mzidentml.searches import Searches
from pemltools.vocab import cv

ID_FORMAT = rules.content.error(
    "MZID-040",
    "A spectrumID does not fit the declared SpectrumIDFormat.",
    "Write the id in that form, or declare the format that the ids have. index=N counts from 0.",
)
WRONG_DECLARATION = rules.content.warning(
    "MZID-045",
    "The SpectrumIDFormat means one spectrum for each file or id, but the ids have another form.",
    "Declare the format that the ids have; for several spectra in one id, use its variant for combined spectra.",
)
REPEATED_SPECTRUM = rules.content.warning(
    "MZID-041", "One list has two results for the same spectrum.", "Put all matches of a spectrum in one result."
)
BAD_RANK = rules.content.warning("MZID-042", "A rank is below 1.", "Rank the best match 1; 0 is only for PMF.")
NO_EVIDENCE = rules.content.warning(
    "MZID-043", "A match from a database search names no protein.", "Add a PeptideEvidenceRef for each of its proteins."
)
UNEVEN_FRAGMENTS = rules.content.warning(
    "MZID-044", "The arrays of a fragment ion series differ in length.", "Give one value for each ion in every array."
)

_WITHOUT_DATABASE = (cv.DE_NOVO_SEARCH, cv.SPECTRAL_LIBRARY_SEARCH)


class Results(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._searches = context.use(Searches)
        self.id_formats: dict[str | None, IdFormat | None] = {}
        self._lines = ledger_of_lines()
        """By peak list and spectrum, the line of its result in the current list."""

    @on("SpectraData")
    def spectra_data(self, node: Node) -> None:
        holder = node.find("SpectrumIDFormat")
        self.id_formats[node.attrs.get("id")] = declared_format(holder, self.context.vocabulary) if holder else None

    @on("SpectrumIdentificationList")
    def next_list(self, node: Node) -> None:
        self._lines = ledger_of_lines()

    @on("SpectrumIdentificationResult")
    def result(self, node: Node) -> None:
        peak_list = node.attrs.get("spectraData_ref")
        spectrum = node.attrs.get("spectrumID")
        if spectrum is None:
            return
        if (id_format := self.id_formats.get(peak_list)) and not id_format.fits(spectrum):
            message = f"The spectrumID {quote(spectrum)} does not fit {id_format.term}, which is {id_format.example}."
            is_combined = "," in spectrum and all("=" in part for part in spectrum.split(","))
            is_declaration = is_combined or id_format.term.accession == cv.FILE_IDS
            self.report(
                WRONG_DECLARATION if is_declaration else ID_FORMAT,
                node,
                message,
                peak_list,
                fix=fixes.set_attributes(node, spectrumID=right)
                if (right := self.context.answer("spectrumID", node))
                else None,
            )
        earlier = self._lines.add(f"{peak_list}\2{spectrum}", node.line)
        if earlier is not None and not self._searches.current.is_fingerprint:
            self.report(REPEATED_SPECTRUM, node, f"The spectrum {quote(spectrum)} has a result on line {earlier} too.")

    def end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag != "SpectrumIdentificationItem":
            return
        search = self._searches.current
        if "rank" in node.attrs and not search.is_fingerprint:
            plan.test(node, "rank", lambda rank: rank[:1] > "0", self._rank)
        is_optional = self.context.version >= "1.2"  # 1.1 has it in the schema
        if is_optional and not node.find("PeptideEvidenceRef") and search.terms.isdisjoint(_WITHOUT_DATABASE):
            plan.report(NO_EVIDENCE, node, "A match has no <PeptideEvidenceRef>, and the search is not de novo.")

    def _rank(self, node: Node) -> None:
        if (rank := to_int(node.attrs["rank"])) is not None and rank < 1:
            self.report(BAD_RANK, node, f"{self.context.name(node)} has rank {rank}.")

    @on("IonType")
    def ion_type(self, node: Node) -> None:
        lengths = {len(array.attrs.get("values", "").split()) for array in node.findall("FragmentArray")}
        ions = len(node.attrs.get("index", "").split())
        # An internal fragment takes two numbers of the index.
        if len(lengths) > 1 or (lengths and ions and ions not in (min(lengths), 2 * min(lengths))):
            sizes = " and ".join(map(str, sorted(lengths)))
            self.report(UNEVEN_FRAGMENTS, node, f"{self.context.name(node)} lists {ions} ions, with {sizes} values.")
