"""SDRF: whether the sheet agrees with the spectra and results beside it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pemltools.core.wording import closest, listing, plural, quote
from pemltools.formats.base.registry import by_suffix
from pemltools.formats.base.terms import kind_named
from pemltools.formats.base.vendors.run_detection import is_raw_data, runs_beside
from pemltools.formats.experiment.sdrf.columns import DATA_FILE, INSTRUMENT, name_in
from pemltools.io.source import Source
from pemltools.loading.metadata_probe import instrument_models, settings_of
from pemltools.model.params import INSTRUMENT_MODEL
from pemltools.model.results.identifications import Search, base_name, run_name
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.sdrf.terms import pairs_in
from pemltools.validation.sdrf.values import GAPS
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

MISSING_FILE = rules.cross_file.warning(
    "SDRF-070", "A data file is not in the folder, though others are.", "Correct its name, or put it there."
)
UNLISTED_RUN = rules.cross_file.warning(
    "SDRF-071", "A run of the folder, or of its results, has no row.", "Add its rows, if it belongs to this study."
)
OTHER_INSTRUMENT = rules.cross_file.warning(
    "SDRF-072", "A data file names a different instrument than its row.", "Write the model that the file names."
)
OTHER_SEARCH = rules.cross_file.warning(
    "SDRF-073",
    "The results were searched with a different enzyme or different modifications than the sheet gives.",
    "Correct the sheet, unless these results come from another analysis.",
)
NOT_COMPARED = rules.cross_file.info(
    "SDRF-074",
    "The sheet was not compared with all the files of its study.",
    "Validate it in the folder that has its raw files and results.",
)

OF_FILE_NAMES = (MISSING_FILE.code, NOT_COMPARED.code)

_ENZYME = "comment[cleavage agent details]"
_FILES_OPENED = 200


class _Folder(NamedTuple):
    runs: dict[str, list[Source]]
    """The files of spectra, by the name of their run in small letters."""
    results: list[Source]


def check_folder(source: Source, sheet: Sheet, collector: Collector) -> None:
    folder = _folder_of(source.stands_for or source)
    rows = defaultdict[str, list[int]](list)
    if folder.runs or folder.results:
        stems = {cell: stem_of(cell) for cell in set(sheet.first(DATA_FILE)) if cell not in GAPS}
        for row, cell in enumerate(sheet.first(DATA_FILE)):
            if cell in stems:
                rows[stems[cell]].append(row)
    # A sheet may lie among files that have nothing to do with it. One run in common shows that they have.
    if has_runs := bool(rows.keys() & folder.runs.keys()):
        _check_files(sheet, rows, folder, collector)
        _check_instruments(sheet, rows, folder, collector)
    compared = [result for result in folder.results[:_FILES_OPENED] if _check_results(sheet, rows, result, collector)]
    if not has_runs and not compared:
        collector.report(NOT_COMPARED, None, "None of the sheet's runs is in its folder, so it was checked on its own.")
    elif max(len(folder.results), len(folder.runs)) > _FILES_OPENED:
        message = f"Only the first {_FILES_OPENED} runs, and as many result files, were opened."
        collector.report(NOT_COMPARED, None, message, hint="The names of all runs were compared.")


def stem_of(name: str) -> str:
    return run_name(base_name(name).lower().removesuffix(".scan"))


def _folder_of(source: Source) -> _Folder:
    folder = _Folder({}, [])
    vendors = runs_beside(source)
    for other in (*source.neighbours(), *vendors):
        format = by_suffix(other.name)
        if format and format.results:
            folder.results.append(other)
        elif other in vendors or is_raw_data(other.name) or (format and format.spectra):
            folder.runs.setdefault(stem_of(other.name), []).append(other)
    return folder


def _check_files(sheet: Sheet, rows: dict[str, list[int]], folder: _Folder, collector: Collector) -> None:
    cells = sheet.first(DATA_FILE)
    position = sheet.names.index(DATA_FILE)
    unlisted = {stem: files[0].name for stem, files in folder.runs.items() if stem not in rows}
    for stem, own_rows in rows.items():
        names = {name for file in folder.runs.get(stem, ()) for name in (file.name, file.path.name)}
        guess = closest(stem, list(unlisted)[:_FILES_OPENED], 0.8) if not names else None
        for row in own_rows:
            line = sheet.lines[row]
            name = base_name(cells[row])
            same = [other for other in names if other.lower() == name.lower()]
            if not names:
                hint = f"Did you mean {quote(unlisted[guess])}?" if guess else ""
                collector.report(MISSING_FILE, line, f"The file {quote(name)} is not in the folder.", "missing", hint)
            elif len(same) == 1 and name not in same:
                message = f"The file {quote(name)} is spelled {quote(same[0])} in the folder."
                collector.report(
                    MISSING_FILE, line, message, "case", "Use the same upper and lower case as the file.", True
                )
                collector.mend(LineEdit(MISSING_FILE.code, line, name, same[0], position))
    for stem, name in unlisted.items():
        formats = (by_suffix(file.name) for file in folder.runs[stem])
        if not all(format and format.is_peak_list for format in formats):  # a peak list may be merged from runs
            collector.report(UNLISTED_RUN, None, f"There is no row for {quote(name)}, which is in the folder.", "file")


def _check_instruments(sheet: Sheet, rows: dict[str, list[int]], folder: _Folder, collector: Collector) -> None:
    vocabulary = bundled_vocabulary()
    cells = sheet.first(INSTRUMENT)
    for stem in [stem for stem in rows if stem in folder.runs][:_FILES_OPENED]:
        row = rows[stem][0]
        files = folder.runs[stem]
        said = kind_named(INSTRUMENT_MODEL.accession, name_in(cells[row]))
        if said is None:
            continue
        file, models = next(((file.name, params) for file in files if (params := instrument_models(file))), ("", []))
        pairs = [(said.accession, model.accession) for model in models]
        if pairs and not any(vocabulary.is_a(first, other) or vocabulary.is_a(other, first) for first, other in pairs):
            message = f"The instrument is {quote(name_in(cells[row]))}, but {file} says {quote(models[0].name)}."
            hint = f"Write NT={models[0].name};AC={models[0].accession}."
            collector.report(OTHER_INSTRUMENT, sheet.lines[row], message, tuple(pairs), hint)


def _check_results(sheet: Sheet, rows: dict[str, list[int]], result: Source, collector: Collector) -> bool:
    """Whether the file is of this study."""
    settings = settings_of(result) if rows else None
    names = {stem_of(run.name): run.name for run in settings.runs} if settings else {}
    own_rows = [row for stem in names or [stem_of(result.name)] for row in rows.get(stem, ())]
    if not settings or not own_rows:
        return False
    if strangers := [quote(name) for stem, name in names.items() if stem not in rows]:
        message = f"{result.name} has {plural(len(strangers), 'run')} without a row: {listing(strangers, 'and')}."
        collector.report(UNLISTED_RUN, None, message, "result")
    for message, kind in _search_faults(sheet, own_rows, settings.searches, result.name):
        collector.report(OTHER_SEARCH, sheet.lines[own_rows[0]], message, kind)
    return True


def _said(sheet: Sheet, column: str, rows: list[int]) -> list[str]:
    return [
        cell for cell in dict.fromkeys(cells[row] for cells in sheet.all(column) for row in rows) if cell not in GAPS
    ]


def _search_faults(sheet: Sheet, rows: list[int], searches: list[Search], file: str) -> Iterable[tuple[str, object]]:
    used = [
        enzyme.name
        for search in searches
        for enzyme in search.enzymes
        if kind_named(cv.CLEAVAGE_AGENT_NAME, enzyme.name)
    ]
    listed = list(map(name_in, _said(sheet, _ENZYME, rows)))
    if used and listed and not set(map(_enzyme, used)) & set(map(_enzyme, listed)):
        yield f"The enzyme is {listing(listed, 'and')}, but {file} was searched with {used[0]}.", "enzyme"
    rules = (rule for search in searches for rule in search.modifications if not rule.is_of_a_link)
    searched = {rule.accession: rule for rule in rules if rule.accession}
    cells = _said(sheet, modifications.COLUMN, rows)
    terms = {cell: term for cell in cells if (term := modifications.term_of(cell)) and term.modification}
    if not searched or not terms or len(terms) < len(cells):
        return
    masses = {cell: term.modification.mono for cell, term in terms.items() if term.modification}
    for of_file in searched.values():
        # Engines try pyroglutamate and the like on their own accord, at the ends of peptides.
        if not of_file.terminus and all(abs(of_file.mass - mass) > 0.01 for mass in masses.values()):
            yield f"{file} was searched with {of_file.name}, which the rows of its runs do not list.", of_file.accession
    for cell, mass in masses.items():
        is_fixed = pairs_in(cell).get("MT", "").lower() == "fixed"
        if is_fixed and all(
            abs(modification.mass - mass) > 0.01 for search in searches for modification in search.modifications
        ):
            yield f"{terms[cell].name} is fixed, but {file} was searched without it.", terms[cell].accession


def _enzyme(name: str) -> str:
    """Whether it cuts before proline is a choice of the search, not a fact of the sample."""
    term = kind_named(cv.CLEAVAGE_AGENT_NAME, name)
    return (term.name if term else name).lower().removesuffix("/p")
