"""Whether submission.px, the SDRF, the runs, the results and the databases tell of the same experiment."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.terms import kind_named
from pemltools.formats.experiment.px import Entry, Px
from pemltools.formats.experiment.sdrf.columns import DATA_FILE, INSTRUMENT, name_in
from pemltools.formats.experiment.sdrf.table import ACQUISITION
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.loading.acquisition import DDA, DIA
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.submission.cross_links import check_cross_links
from pemltools.validation.submission.design import said_in
from pemltools.validation.submission.facts import RunFacts, SearchFacts
from pemltools.validation.submission.search_agreement import check_enzymes, check_labels, check_modifications
from pemltools.validation.submission.terms import COLUMN_OF, terms_in_a_cell
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

OTHER_INSTRUMENT = rules.cross_file.error(
    "PX-024", "A run or the SDRF names an instrument that the project does not.", "Add it to the project's instruments."
)
OTHER_SPECIES = rules.cross_file.error(
    "PX-027",
    "The SDRF names an organism that the project does not.",
    "Correct one, or add it to the project's species.",
)
FOREIGN_DATABASE = rules.cross_file.warning(
    "PX-028", "No database has a protein of the project's species.", "Check the species, unless that was intended."
)

OTHER_ACQUISITION = rules.cross_file.error(
    "PX-037",
    "The acquisition type of a run or a search, DDA or DIA, is not the declared one.",
    "Correct the kind of experiment. If there are runs of both kinds, name both.",
)
OTHER_SAMPLE = rules.cross_file.error(
    "PX-038",
    "The SDRF has a tissue, cell type or disease that the project lacks.",
    "Add it to the project's list.",
)
UNKNOWN_SAMPLE = rules.cross_file.warning(
    "PX-039",
    "A tissue, cell type or disease in the SDRF is not a term that is known offline, so the project may lack it.",
    "Add it to the project's list, with its accession and name.",
)

KINDS_OF_DIA = (
    *(cv.PRIDE_DIA, cv.PRIDE_SWATH, cv.PRIDE_DIA_PASEF, cv.PRIDE_MSE, cv.PRIDE_HDMSE),
    *(cv.PRIDE_PACIFIC, cv.PRIDE_ALL_ION_FRAGMENTATION),
)


def check_agreement(
    px: Px,
    present: Mapping[str, Path],
    sheets: list[tuple[Entry, Sheet]],
    runs: Mapping[str, RunFacts],
    searches: Mapping[str, SearchFacts],
    collector: Collector,
) -> None:
    _check_instruments(px, runs, sheets, collector)
    _check_acquisition(px, runs, searches, sheets, collector)
    check_modifications(px, searches, sheets, collector)
    check_labels(sheets, searches, collector)
    check_enzymes(sheets, searches, collector)
    check_cross_links(px, searches, sheets, collector)
    _check_species(px, present, sheets, collector)
    _check_samples(px, sheets, collector)


def is_same_model(first: str, other: str) -> bool:
    is_a = bundled_vocabulary().is_a
    return is_a(first, other) or is_a(other, first)


def _check_instruments(
    px: Px, runs: Mapping[str, RunFacts], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    stated, line = px.terms("instrument"), px.line_of("instrument")
    models = [(name, *model) for name, run in runs.items() for model in run.instruments.items()]
    for file, sheet in sheets:
        named = (kind_named(cv.INSTRUMENT_MODEL, name_in(cell)) for cell in said_in(sheet, INSTRUMENT))
        models += [(file.name, model.accession, model.name) for model in named if model]
    # A term of PRIDE's own vocabulary cannot be compared.
    for name, accession, model in models if stated and all(term.label == "MS" for term in stated) else ():
        if not any(is_same_model(accession, term.accession) for term in stated):
            names = listing((term.name for term in stated), "and")
            message = f"{quote(name)} says {model}, but the project's instrument is {names}."
            collector.report(OTHER_INSTRUMENT, line, message, accession, f"Write {quote(model)} there.")


def _check_acquisition(
    px: Px,
    runs: Mapping[str, RunFacts],
    searches: Mapping[str, SearchFacts],
    sheets: list[tuple[Entry, Sheet]],
    collector: Collector,
) -> None:
    """A search by a DDA engine shows nothing: its spectra may have been computed from DIA."""
    stated, line = px.terms("experiment_type"), px.line_of("experiment_type")
    declared = {DIA for term in stated if term.accession in KINDS_OF_DIA}
    declared |= {DDA for term in stated if term.accession == cv.PRIDE_DDA}
    shown = {name: run.acquisition for name, run in runs.items() if run.acquisition}
    shown |= {name: DIA for name, search in searches.items() if search.is_dia}
    names = listing((term.name for term in stated), "and")
    for name, kind in shown.items() if stated else ():
        if kind not in declared and (declared or kind == DIA):
            message = f"{quote(name)} shows {kind.lower()}, but the kind of experiment is {names}."
            collector.report(OTHER_ACQUISITION, line, message, kind)
    if len(declared) == 2 and len(kinds := set(shown.values())) == 1 and _are_all_known(px, runs):
        message = f"Every run shows {kinds.pop().lower()}, but the kind of experiment is {names}."
        collector.report(OTHER_ACQUISITION, line, message, "both")
    by_stem = {stem_of(name): run.acquisition for name, run in runs.items() if run.acquisition}
    for file, sheet in sheets:
        for data_file, cell in dict.fromkeys(zip(sheet.first(DATA_FILE), sheet.first(ACQUISITION), strict=True)):
            said = next((kind for kind in (DDA, DIA) if kind.lower() == name_in(cell).strip().lower()), "")
            if said and (kind := by_stem.get(stem_of(data_file), said)) != said:
                message = f"{quote(data_file)} shows {kind.lower()}, but {quote(file.name)} says {said.lower()}."
                collector.report(OTHER_ACQUISITION, file.line, message, kind, "Correct its rows.")


def _are_all_known(px: Px, runs: Mapping[str, RunFacts]) -> bool:
    return all(file.name in runs and runs[file.name].acquisition for file in px.files if file.type == "raw")


def _check_samples(px: Px, sheets: list[tuple[Entry, Sheet]], collector: Collector) -> None:
    for field in ("tissue", "cell_type", "disease"):
        stated = px.terms(field)
        for file, sheet in sheets:
            for cell in said_in(sheet, COLUMN_OF[field]):
                name, terms = name_in(cell), terms_in_a_cell(field, cell)
                accessions = {term.accession for term in terms}
                if any(term.accession in accessions or term.name.lower() == name.lower() for term in stated):
                    continue
                message = (
                    f"{quote(file.name)} has the {field.replace('_', ' ')} {quote(name)}, which the project lacks."
                )
                collector.report(OTHER_SAMPLE if len(terms) == 1 else UNKNOWN_SAMPLE, px.line_of(field), message, name)


def _binomial(name: str) -> list[str]:
    return re.findall("[a-z]+", name.lower())[:2]


def _check_species(
    px: Px, present: Mapping[str, Path], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    stated, line = px.terms("species"), px.line_of("species")
    names = [part for term in stated for part in re.split(r"[()]", term.name) if part.strip()]
    for file, sheet in sheets if stated else ():
        for cell in said_in(sheet, "characteristics[organism]"):
            has_the_number = any(
                re.search(rf":{re.escape(term.accession.rpartition(':')[2])}\b", cell) for term in stated
            )
            if not has_the_number and _binomial(name_in(cell)) not in map(_binomial, names):
                message = (
                    f"{quote(file.name)} has the organism {quote(name_in(cell))}, but the project {listing(names[:1])}."
                )
                collector.report(OTHER_SPECIES, line, message, cell)
    databases = [file.name for file in px.files if file.type == "fasta" and file.name in present]
    if stated and databases and _lacks_genus([present[name] for name in databases], names):
        message = f"No header of {listing(map(quote, databases), 'and')} names {listing(term.name for term in stated)}."
        collector.report(FOREIGN_DATABASE, line, message)


def _lacks_genus(databases: list[Path], names: list[str]) -> bool:
    """Only if the headers name organisms at all, as UniProt's do."""
    wanted = {f"OS={word.capitalize()}" for name in names for word in _binomial(name)[:1]}
    has_any = False
    with suppress(ReadError):
        for piece in (piece for path in databases for piece in whole_lines(Source(path))):
            if any(genus in piece for genus in wanted):
                return False
            has_any |= " OS=" in piece
    return has_any
