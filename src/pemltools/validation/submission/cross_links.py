"""What PRIDE asks of a cross-linking study."""

from collections.abc import Mapping

from pemltools.core.wording import listing, plural, quote
from pemltools.formats.experiment.px import Entry, Px
from pemltools.formats.experiment.sdrf.columns import name_in
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.submission.design import said_in
from pemltools.validation.submission.facts import SearchFacts
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named, usual_names

CROSS_LINKING = "Chemical cross-linking coupled with mass spectrometry proteomics"
LINKER = "comment[cross-linker]"
_SAME_MASS = 0.05

UNDECLARED_CROSS_LINKS = rules.cross_file.error(
    "PX-044",
    "The results have cross-links, but the kind of experiment does not say so.",
    f'Add "{CROSS_LINKING}" to it.',
)
OTHER_LINKER = rules.cross_file.error(
    "PX-045", "The cross-linker in the SDRF does not match the results.", "Name each linker that was used."
)
NO_SEQUENCES = rules.cross_file.error(
    "PX-046",
    "A result with cross-links lacks the sequence of a target protein, which PRIDE needs.",
    "Add the FASTA file that was searched, so that the result gets the sequences.",
)


def check_cross_links(
    px: Px, searches: Mapping[str, SearchFacts], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    stated, line = px.terms("experiment_type"), px.line_of("experiment_type")
    linkers = list(dict.fromkeys(name_in(cell) for _, sheet in sheets for cell in said_in(sheet, LINKER)))
    masses = [
        term.modification.mono if (term := linker_named(name)) and term.modification else None for name in linkers
    ]
    for name, search in ((name, search) for name, search in searches.items() if search.has_cross_links):
        if stated and all(term.accession != cv.PRIDE_CROSS_LINKING for term in stated):
            kinds = listing((term.name for term in stated), "and")
            message = f"{quote(name)} has cross-links, but the kind of experiment is {kinds}."
            collector.report(UNDECLARED_CROSS_LINKS, line, message, "kind")
        for mass in search.linker_masses if linkers else ():
            if not any(other is None or abs(other - mass) <= _SAME_MASS for other in masses):
                known = f", as {listing(names)} does" if (names := usual_names(mass)) else ""
                message = f"The linker of {quote(name)} weighs {mass:.4f} Da{known}, "
                message += f"but the sample sheet has {listing(linkers, 'and')}."
                collector.report(OTHER_LINKER, sheets[0][0].line, message, mass)
        if lacking := search.without_sequence:
            message = f"{quote(name)} has no sequence for {plural(len(lacking), 'protein')}: {listing(lacking, 'and')}."
            collector.report(NO_SEQUENCES, line, message, name)
