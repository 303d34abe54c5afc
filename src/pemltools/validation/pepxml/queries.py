"""pepXML: the structure, and whether the numbers of a spectrum and its matches agree."""

from itertools import pairwise

from pemltools.core.wording import plural, quote
from pemltools.formats.base.contracts import Detected
from pemltools.io.node import Layout, Node
from pemltools.io.source import Source
from pemltools.model.values import to_float, to_int
from pemltools.validation.common.mass_differences import EXACT
from pemltools.validation.common.precision import rounding_error
from pemltools.validation.common.read_results import read_results
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.id_index import ledger_of_lines
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.validation.engine.xml_documents import check_document
from pemltools.vocab.masses import ISOTOPE_STEP

SAME_INDEX = rules.schema.error(
    "PEPXML-001", "Two spectrum queries have the same index.", "Number them 1, 2, 3 through the whole file."
)
WRONG_DIFFERENCE = rules.content.warning(
    "PEPXML-002",
    "massdiff is not the measured mass minus the calculated mass.",
    "One of the three masses was changed, or the match belongs to another spectrum. Export again.",
)
IMPOSSIBLE = rules.content.error(
    "PEPXML-003", "A probability, a mass, a scan range or the position of a modification is impossible.", "Correct it."
)
ODD_COUNT = rules.content.warning(
    "PEPXML-004",
    "Ranks are not in ascending order, or a count is smaller than the number of items listed.",
    "Correct it, or export again.",
)

_LAYOUT = Layout(frozenset({"msms_run_summary"}), frozenset({"spectrum_query"}))


@validates("pepxml")
def validate_pepxml(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    check_document(source, detected, options, collector, _LAYOUT, "pepxml")
    read_results(source, detected.format, collector, was_parsed=True)


class Queries(Check, formats=("pepxml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._indexes = ledger_of_lines()

    @on("search_summary")
    def search(self, node: Node) -> None:
        self.context.collector.software.update(node.attrs.get(f"search_engine{end}", "") for end in ("", "_version"))

    @on("spectrum_query")
    def query(self, node: Node) -> None:
        get = node.attrs.get
        if (index := get("index")) and (earlier := self._indexes.add(index, node.line)) is not None:
            self.report(SAME_INDEX, node, f"The index {quote(index)} is also used by the query on line {earlier}.")
        first = to_int(get("start_scan"))
        last = to_int(get("end_scan"))
        measured = get("precursor_neutral_mass", "")
        if first and last and first > last:
            self.report(IMPOSSIBLE, node, f"The start_scan {first} is after the end_scan {last}.", "scans")
        if not (to_float(measured) or 0) >= 0:
            self.report(IMPOSSIBLE, node, f"The precursor_neutral_mass is {quote(measured)}.", "mass")
        for result in node.children:
            ranks = [(to_int(hit.attrs.get("hit_rank")) or 0, hit) for hit in result.children]
            for (before, _), (rank, hit) in pairwise(ranks):
                if 0 < rank < before:
                    self.report(ODD_COUNT, hit, f"A hit of rank {rank} follows one of rank {before}.", "rank")
            for hit in result.children:
                self._check_masses(hit, measured)

    def _check_masses(self, hit: Node, measured: str) -> None:
        texts = (measured, hit.attrs.get("calc_neutral_pep_mass", ""), hit.attrs.get("massdiff", ""))
        mass, calculated, stated = map(to_float, texts)
        if not mass or not calculated or stated is None or abs(mass - calculated - stated) <= EXACT:
            return
        slack = EXACT + 2 * sum(map(rounding_error, texts))
        # Engines differ in the sign, and some take a wrongly picked isotope peak out of the difference.
        meant = (sign * stated + peak * ISOTOPE_STEP for sign in (1, -1) for peak in range(-1, 4))
        if all(abs(mass - calculated - difference) > slack for difference in meant):
            message = (
                f"The massdiff of {quote(hit.attrs.get('peptide', ''))} is {texts[2]}, but {texts[0]} minus "
                f"{texts[1]} is {mass - calculated:.4f}."
            )
            self.report(WRONG_DIFFERENCE, hit, message)

    @on("search_hit")
    def hit(self, node: Node) -> None:
        get = node.attrs.get
        listed = 1 + len(node.findall("alternative_protein"))
        if listed > 1 and 0 < (total := to_int(get("num_tot_proteins")) or 0) < listed:
            self.report(ODD_COUNT, node, f"num_tot_proteins is {total}, but the hit lists {listed}.", "proteins")
        length = len(get("peptide", ""))
        for site in node.findall("modification_info", "mod_aminoacid_mass") if length else ():
            if (position := to_int(site.attrs.get("position"))) is not None and not 1 <= position <= length:
                message = f"A modified residue is at {position}, but the peptide has {plural(length, 'residue')}."
                self.report(IMPOSSIBLE, site, message, "position", "Count from 1. For a terminus, use mod_nterm_mass.")

    @on("peptideprophet_result", "interprophet_result")
    def probability(self, node: Node) -> None:
        # PeptideProphet marks with a negative number a charge for which it has no model.
        if (to_float(text := node.attrs.get("probability", "")) or 0) > 1:
            self.report(IMPOSSIBLE, node, f"The probability is {text}.", "probability")
