"""Whether submission.px, the SDRF, the runs, the results and the databases tell of the same experiment."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.detection import detect
from pemltools.formats.base.terms import kind_named
from pemltools.formats.experiment.px import Entry, Px, PxTerm, terms_in
from pemltools.formats.experiment.sdrf.columns import INSTRUMENT, LABEL, name_in
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.loading.metadata_probe import instrument_models, settings_of
from pemltools.model.results.identifications import Search
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.labels import reagent_of
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.submission.design import said_in
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_name
from pemltools.vocab.vocabulary import bundled_vocabulary

OTHER_INSTRUMENT = rules.cross_file.error(
    "PX-024", "A run or the SDRF names an instrument that the project does not.", "Add it to the project's instruments."
)
OTHER_MODIFICATION = rules.cross_file.error(
    "PX-025",
    "A search or the SDRF has a modification that the project lacks.",
    "Add it to the project's modifications.",
)
OTHER_LABEL = rules.cross_file.error(
    "PX-026", "The labels of the SDRF are not those that were searched for.", "Give each channel of the reagent a row."
)
OTHER_SPECIES = rules.cross_file.error(
    "PX-027",
    "The SDRF names an organism that the project does not.",
    "Correct one, or add it to the project's species.",
)
FOREIGN_DATABASE = rules.cross_file.warning(
    "PX-028", "No database has a protein of the project's species.", "Check the species, unless that was intended."
)

_SILAC = re.compile(r"Label:13C\(6\)|Label:2H\(4\)")
_SAME_MASS = 0.001


def check_agreement(
    px: Px, present: Mapping[str, Path], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    searches = dict(_searches(px, present))
    _check_instruments(px, present, sheets, collector)
    _check_modifications(px, searches, sheets, collector)
    for file, sheet in sheets:
        _check_labels(file, sheet, searches, collector)
    _check_species(px, present, sheets, collector)


def _project(px: Px, key: str) -> tuple[list[PxTerm], int | None]:
    """With those of the samples, and the line of the first."""
    values = px.metadata.get(key, [])
    texts = [*(text for text, _ in values), *(row.get(key, "") for row, _ in px.samples.values())]
    return list(dict.fromkeys(term for text in texts for term in terms_in(text) or ())), values[0][
        1
    ] if values else None


def _searches(px: Px, present: Mapping[str, Path]) -> Iterator[tuple[str, list[Search]]]:
    kind = "result" if any(file.type == "result" for file in px.files) else "search"
    for file in (file for file in px.files if file.type == kind and file.name in present):
        with suppress(ReadError):
            if detect(source := Source(present[file.name])).format.results:
                yield file.name, settings_of(source).searches


def _check_instruments(
    px: Px, present: Mapping[str, Path], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    (stated, line) = _project(px, "instrument")
    is_a = bundled_vocabulary().is_a
    runs = (file.name for file in px.files if file.type in ("raw", "peak") and file.name in present)
    named_models = [(name, model) for name in runs for model in instrument_models(Source(present[name]))]
    for file, sheet in sheets:
        models = (kind_named(cv.INSTRUMENT_MODEL, name_in(cell)) for cell in said_in(sheet, INSTRUMENT))
        named_models += [(file.name, model) for model in models if model]
    # A term of PRIDE's own vocabulary cannot be compared.
    for name, model in named_models if stated and all(term.label == "MS" for term in stated) else ():
        if not any(is_a(model.accession, term.accession) or is_a(term.accession, model.accession) for term in stated):
            names = listing((term.name for term in stated), "and")
            message = f"{quote(name)} says {model.name}, but the project's instrument is {names}."
            collector.report(OTHER_INSTRUMENT, line, message, model.accession, f"Write {quote(model.name)} there.")


def _check_modifications(
    px: Px, searches: dict[str, list[Search]], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    stated, line = _project(px, "modification")
    terms = [by_name(term.accession) for term in stated if term.label.upper() in ("UNIMOD", "MOD")]
    masses = [term.modification.mono for term in terms if term and term.modification]
    searched = [
        (name, by_name(modification.accession))
        for name, some in searches.items()
        for search in some
        for modification in search.modifications
        if not (modification.terminus and "Tandem" in search.software)  # it tries some there unasked
    ]
    for file, sheet in sheets:
        searched += [(file.name, modifications.term_of(cell)) for cell in said_in(sheet, modifications.COLUMN)]
    for name, term in searched if stated and all(terms) else ():
        if term and term.modification and all(abs(term.modification.mono - mass) > _SAME_MASS for mass in masses):
            message = f"{quote(name)} has {term.name}, which is not among the project's modifications."
            collector.report(OTHER_MODIFICATION, line, message, term.accession)


def _check_labels(file: Entry, sheet: Sheet, searches: dict[str, list[Search]], collector: Collector) -> None:
    labels = list(map(name_in, said_in(sheet, LABEL)))
    said = {reagent_of(label) or ("SILAC" if label.lower().startswith("silac") else "") for label in labels} - {""}
    searched = {
        reagent: name
        for name, some in searches.items()
        for search in some
        for modification in search.modifications
        if (reagent := reagent_of(modification.name) or ("SILAC" if _SILAC.match(modification.name) else ""))
    }
    for reagent, name in searched.items() if labels else ():
        if reagent not in said and reagent != "SILAC":  # heavy standards may be added to a sample that has no label
            message = f"{quote(name)} was searched with {reagent}, but {quote(file.name)} has {quote(labels[0])}."
            collector.report(OTHER_LABEL, file.line, message, reagent)
    has_settings = any(
        modification.is_fixed for some in searches.values() for search in some for modification in search.modifications
    )
    for reagent in sorted(said - searched.keys()) if has_settings else ():
        message = f"{quote(file.name)} has {reagent} labels, but no search has that modification."
        collector.report(OTHER_LABEL, file.line, message, reagent, "Correct the labels, or submit the right search.")


def _binomial(name: str) -> list[str]:
    return re.findall("[a-z]+", name.lower())[:2]


def _check_species(
    px: Px, present: Mapping[str, Path], sheets: list[tuple[Entry, Sheet]], collector: Collector
) -> None:
    stated, line = _project(px, "species")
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
