"""Whether the modifications, labels and enzymes that a submission declares are those of its results."""

import re
from collections.abc import Mapping

from pemltools.core.wording import listing, plural, quote
from pemltools.formats.base.results.settings import enzyme
from pemltools.formats.experiment.px import Entry, Px
from pemltools.formats.experiment.sdrf.columns import LABEL, UNLABELLED, name_in
from pemltools.formats.experiment.sdrf.table import ENZYME
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.labels import reagent_of
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.submission.design import said_in
from pemltools.validation.submission.facts import SearchFacts
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_name

OTHER_MODIFICATION = rules.cross_file.error(
    "PX-025",
    "The modifications of the project or the SDRF do not match the results.",
    "Add it to the project's modifications.",
)
OTHER_LABEL = rules.cross_file.error(
    "PX-026",
    "The labels in the SDRF do not match those that were searched for.",
    "Give each channel of the reagent a row.",
)
OTHER_ENZYME = rules.cross_file.error(
    "PX-035", "The enzyme in the SDRF does not match the results.", "Name the enzyme that was used."
)
UNDESCRIBED_CHANNELS = rules.cross_file.warning(
    "PX-036", "The results have channels that the SDRF lacks.", "Add them to the labels, unless they were empty."
)

Searches = Mapping[str, SearchFacts]
_SILAC = re.compile(r"Label:13C\(6\)|Label:2H\(4\)")
_REPORTER = re.compile(r"(?<!\d)1[1-3]\d(?!\d)")
_REPORTERS_OF = {"TMT2plex": range(126, 128), "TMT6plex": range(126, 132), "iTRAQ4plex": range(114, 118)}
_PLEXES = ((114, 4), (113, 8), *((126, channels) for channels in (6, 10, 11, 16, 18)))
"""The lightest reporter of each, and the number of its channels."""
_TRIED_BY_TANDEM = ("Acetyl", "Gln->pyro-Glu", "Glu->pyro-Glu", "Ammonia-loss", "Dehydrated", "Pyro-carbamidomethyl")
"""It looks for these at the N-terminus unasked."""
_CUTS = {
    **dict.fromkeys(("Trypsin", "Trypsin/P"), ".[KR]"),
    **dict.fromkeys(("Lys-C", "Lys-C/P"), ".K"),
    **dict.fromkeys(("glutamyl endopeptidase", "V8-DE", "V8-E"), ".[DE]"),
    "Arg-C": ".R",
    "Chymotrypsin": ".[FLMWY]",
    "CNBr": ".M",
    "Asp-N": "[DE].",
    "Lys-N": "K.",
    "LysargiNase": "[KR].",
}
"""The first and last residue of the peptides that each leaves."""
_SAME_MASS = 0.001
_MANY_MODIFICATIONS = 10
"""With more than these found but not searched for, the search was open or error-tolerant."""
_FEWEST_SEQUENCES, _LEAST_FITTING_SHARE, _SHARE_OF_A_LABEL = 10, 0.65, 0.2


def _mass(accession: str) -> float | None:
    term = by_name(accession)
    return term.modification.mono if term and term.modification else None


def _name(accession: str) -> str:
    return term.name if (term := by_name(accession)) else accession


def _is_among(accession: str, others: list[str]) -> bool:
    """By mass, since PSI-MOD and Unimod have different terms for one thing. What cannot be weighed may be any."""
    mass, masses = _mass(accession), list(map(_mass, others))
    return mass is None or any(other is None or abs(other - mass) <= _SAME_MASS for other in masses)


def _needed(search: SearchFacts, may_be_open: bool) -> list[str]:
    unasked = [accession for accession in search.found if accession not in search.searched]
    accessions = search.searched + ([] if may_be_open and len(unasked) > _MANY_MODIFICATIONS else unasked)
    is_tandem = any("Tandem" in software for software in search.software)
    return [accession for accession in accessions if not (is_tandem and _name(accession) in _TRIED_BY_TANDEM)]


def check_modifications(px: Px, searches: Searches, sheets: list[tuple[Entry, Sheet]], collector: Collector) -> None:
    stated, line = px.terms("modification"), px.line_of("modification")
    declared = [term.accession for term in stated if term.label.upper() in ("UNIMOD", "MOD")]
    may_be_open = any(term.accession == cv.UNKNOWN_MODIFICATION for term in stated)
    of_sheets = {
        file.name: [term.accession if (term := modifications.term_of(cell)) else "" for cell in cells]
        for file, sheet in sheets
        if (cells := said_in(sheet, modifications.COLUMN))
    }
    in_any_sheet = [accession for accessions in of_sheets.values() for accession in accessions]
    for name, search in searches.items() if stated else ():
        is_open = len(search.found.keys() - set(search.searched)) > _MANY_MODIFICATIONS
        for accession in _needed(search, may_be_open):
            times = f" {plural(search.found[accession], 'time')}" if accession in search.found else ""
            said = f"{quote(name)} has {_name(accession)}{times}"
            if not _is_among(accession, declared):
                site = f" ({search.sites[accession]})" if accession in search.sites else ""
                hint = f'Add "{_name(accession)}{site}" to them.' + ' For an open search, add "unknown".' * is_open
                message = f"{said}, which is not among the project's modifications."
                collector.report(OTHER_MODIFICATION, line, message, "open" if is_open else accession, hint)
            elif in_any_sheet and not _is_among(accession, in_any_sheet):
                message = f"{said}, which is not among the modifications of {listing(map(quote, of_sheets), 'and')}."
                collector.report(OTHER_MODIFICATION, line, message, accession, "Give it a column there.")
    for name, accessions in of_sheets.items() if stated else ():
        for accession in (accession for accession in accessions if not _is_among(accession, declared)):
            message = f"{quote(name)} has {_name(accession)}, which is not among the project's modifications."
            collector.report(OTHER_MODIFICATION, line, message, accession)
    if searches and all(search.has_settings for search in searches.values()):
        of_searches = [accession for search in searches.values() for accession in (*search.searched, *search.found)]
        for accession in (accession for accession in declared if not _is_among(accession, of_searches)):
            message = f"The project has the modification {_name(accession)}, but no search looked for it."
            collector.report(OTHER_MODIFICATION, line, message, accession, "Remove it, or submit the right search.")


def _reagent(modification: str) -> str:
    return reagent_of(modification) or ("SILAC" if _SILAC.match(modification) else "")


def check_labels(sheets: list[tuple[Entry, Sheet]], searches: Searches, collector: Collector) -> None:
    labels = list(dict.fromkeys(name_in(cell) for _, sheet in sheets for cell in said_in(sheet, LABEL)))
    if not labels:
        return
    line = sheets[0][0].line
    said = {reagent_of(label) or ("SILAC" if label.lower().startswith("silac") else "") for label in labels} - {""}
    searched = set()
    for name, search in searches.items():
        names = {accession: _name(accession) for accession in (*search.searched, *search.found)}
        searched |= set(map(_reagent, names.values()))
        for accession, modification in names.items():
            reagent = _reagent(modification)
            # Heavy standards may be added to a sample that has no label, and a row has only one label.
            is_rare = search.found.get(accession, 0) <= _SHARE_OF_A_LABEL * search.peptides
            is_a_standard = reagent == "SILAC" and (is_rare or bool(said))
            if reagent and reagent not in said and not is_a_standard:
                message = f"{quote(name)} was searched with {reagent}, but the sample sheet has {quote(labels[0])}."
                collector.report(OTHER_LABEL, line, message, reagent)
                break
        else:
            _check_channels(name, search, list(names.values()), labels, line, collector)
    has_settings = bool(searches) and all(search.has_settings for search in searches.values())
    lacks_any_label = any(search.peptides for search in searches.values()) and not any(
        search.channels for search in searches.values()
    )
    for reagent in sorted(said - searched):
        # Without its settings, a tool's table may leave an isobaric tag unsaid. It never leaves out a heavy residue.
        if has_settings or (reagent == "SILAC" and lacks_any_label):
            message = f"The sample sheet has {reagent} labels, but no search has that modification."
            collector.report(OTHER_LABEL, line, message, reagent, "Correct the labels, or submit the right search.")


def _check_channels(
    name: str, search: SearchFacts, searched: list[str], labels: list[str], line: int | None, collector: Collector
) -> None:
    channels = f"{quote(name)} has the channels {listing(search.channels, 'and', 18)}"
    labelled = [label for label in labels if label.lower() != UNLABELLED]
    if len(search.channels) > 1 and not labelled:
        collector.report(OTHER_LABEL, line, f"{channels}, but the sample sheet has no labels.", "unlabelled")
        return
    measured = {int(mass[0]) for channel in search.channels if (mass := _REPORTER.search(channel))}
    tags = [_REPORTERS_OF.get(modification, range(100, 140)) for modification in searched if reagent_of(modification)]
    # An export may have only some channels of its plex.
    is_whole_plex = (min(measured, default=0), len(search.channels)) in _PLEXES
    possible = measured if is_whole_plex else {mass for masses in tags for mass in masses}
    isobaric = {label: int(mass[0]) for label in labelled if reagent_of(label) and (mass := _REPORTER.search(label))}
    if possible and (strangers := [label for label, mass in isobaric.items() if mass not in possible]):
        message = f"The sample sheet has {listing(strangers, 'and')}, which is not a channel of {quote(name)}."
        collector.report(OTHER_LABEL, line, message, "channel", "Correct the labels, or submit the right search.")
    elif len(search.channels) > max(len(labelled), 1):
        message = f"{channels}, but the sample sheet has only {listing(labelled, 'and', 18)}."
        collector.report(UNDESCRIBED_CHANNELS if isobaric else OTHER_LABEL, line, message, "fewer")


def _family(name: str) -> str:
    """Whether it cuts before proline is a choice of the search, not a fact of the sample."""
    return enzyme(name).name.lower().removesuffix("/p")


def check_enzymes(sheets: list[tuple[Entry, Sheet]], searches: Searches, collector: Collector) -> None:
    declared = list(dict.fromkeys(name_in(cell) for _, sheet in sheets for cell in said_in(sheet, ENZYME)))
    said = f"The enzyme is {listing(declared, 'and')}"
    for name, search in searches.items() if declared else ():
        used = [
            known.name for known in map(enzyme, search.enzymes) if known.accession not in ("", cv.UNSPECIFIC_CLEAVAGE)
        ]
        if used and set(map(_family, used)).isdisjoint(map(_family, declared)):
            message = f"{said}, but {quote(name)} was searched with {listing(used, 'and')}."
            collector.report(OTHER_ENZYME, sheets[0][0].line, message, used[0])
        elif not search.enzymes and (share := _fitting_share(search.ends, declared)) < _LEAST_FITTING_SHARE:
            message = f"{said}, but only {share:.0%} of the peptides of {quote(name)} end at its cleavage sites."
            hint = 'Name the enzyme that was used, or add "unspecific cleavage".'
            collector.report(OTHER_ENZYME, sheets[0][0].line, message, "ends", hint)


def _fitting_share(ends: Mapping[str, int], enzymes: list[str]) -> float:
    """1 where it cannot be told."""
    cuts = [_CUTS.get(enzyme(name).name) for name in enzymes]
    if not all(cuts) or sum(ends.values()) < _FEWEST_SEQUENCES:
        return 1
    fitting = re.compile("|".join(filter(None, cuts)))
    return sum(count for residues, count in ends.items() if fitting.fullmatch(residues)) / sum(ends.values())
