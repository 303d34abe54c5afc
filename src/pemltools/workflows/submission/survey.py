"""Looks through a folder: what each file is, which belong together, and what they say of the experiment."""

import gc
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pemltools.core.errors import PemlError, ReadError, ignore_fault
from pemltools.core.mentions import mention
from pemltools.core.wording import folded
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.streams import Reading
from pemltools.formats.experiment.design_table import design_rows
from pemltools.io.source import Source
from pemltools.loading.acquisition import acquisition_of, dissociations_of
from pemltools.loading.metadata_probe import ResultHeader, RunHeader, header_of, headings
from pemltools.loading.samples import runs_in
from pemltools.model.results.identifications import Search, base_name
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.terms import COLUMN_OF
from pemltools.vocab import cv
from pemltools.workflows.submission.file_types import classify, files_in
from pemltools.workflows.submission.from_descriptions import describe, describe_by_sheet
from pemltools.workflows.submission.manifest import Item
from pemltools.workflows.submission.match_runs import RunMatcher
from pemltools.workflows.submission.outline import is_design_of, take_design
from pemltools.workflows.submission.searches import (
    SearchPreview,
    data_sets_among,
    is_of_one_run,
    one_more_like,
    preview_search,
    species_of,
)

_WHOLE_RUNS = ("mzml", "mzxml", "mzdata")
_COSTLY_LOOKS = 3
"""Of the files of one format, how many get a look that takes more than their first bytes."""
_CLOSE_LOOKS = 6
"""Of an engine's files, how many have their first matches read."""


@dataclass
class Survey:
    items: list[Item] = field(default_factory=list)
    seen: dict[Item, SearchPreview] = field(default_factory=dict)
    instruments: dict[str, None] = field(default_factory=dict)
    acquisitions: list[str] = field(default_factory=list)
    """As a few of the runs show them."""
    dissociations: list[str] = field(default_factory=list)
    """Likewise, in a cross-linking study."""
    species: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    described: dict[str, list[str]] = field(default_factory=dict)
    """By key of the manifest, what a PEML document or an SDRF file says."""
    design_table: str = ""
    can_be_complete: bool = False
    fruitless: list[Search] = field(default_factory=list)
    """The searches that are submitted though they found nothing."""
    formats: dict[Item, Format | None] = field(default_factory=dict)

    @property
    def has_cross_links(self) -> bool:
        rules = (rule for search in self.searches for rule in search.modifications)
        params = (param for search in self.searches for param in search.params)
        return any(rule.is_of_a_link for rule in rules) or any(
            param.accession == cv.CROSSLINKING_SEARCH for param in params
        )

    @property
    def searches(self) -> list[Search]:
        return [search for seen in self.seen.values() for search in seen.searches] + self.fruitless


def survey(folder: Path, peml: Path | None = None) -> Survey:
    survey = Survey()
    formats = survey.formats = _list_files(folder, survey)
    headers = _headers(folder, survey, formats)
    with headings() as heading:
        _find_searches(folder, survey, formats, heading)
    tying = RunMatcher(folder, formats, headers)
    tying.tie(survey.seen)
    survey.problems += tying.problems
    survey.can_be_complete = _can_be_complete(folder, survey, formats)
    _add_databases(folder, survey)
    raw_files = [item for item in survey.items if item.type == "raw"]
    for seen in survey.seen.values():
        take_design(seen.stated, raw_files)
    _describe(folder, peml, survey, formats, raw_files)
    if survey.design_table:
        _leave_to_the_table(folder / survey.design_table, raw_files)
    open_runs = [item for item in raw_files if (format := formats[item]) and not format.vendor]
    shown = (acquisition_of(Source(folder / item.path)) for item in open_runs[:_COSTLY_LOOKS])
    survey.acquisitions = list(dict.fromkeys(filter(None, shown)))
    if survey.has_cross_links:
        readable = [item for item in survey.items if item.type in ("raw", "peak")][:_COSTLY_LOOKS]
        methods = (method for item in readable for method in dissociations_of(Source(folder / item.path)))
        survey.dissociations = list(dict.fromkeys(methods))
    return survey


def _leave_to_the_table(table: Path, raw_files: list[Item]) -> None:
    """So that the manifest does not begin with cells that the table contradicts."""
    by_stem = {item.stem: item for item in raw_files}
    for row in design_rows(Source(table), dict.fromkeys(COLUMN_OF, ())):
        if item := by_stem.get(stem_of(row.text("file"))):
            given = {name for name in row.cells if row.text(name)}
            given |= {"sample"} if given >= {"condition", "replicate"} else set()
            for cells in (item.sample, *item.channels):
                for name in given - {"label"}:
                    cells.pop(name, None)


def _list_files(folder: Path, survey: Survey) -> dict[Item, Format | None]:
    files = files_in(folder)
    formats: dict[Item, Format | None] = {}
    empty = []
    for path in files.paths:
        if path.is_file() and not path.stat().st_size and classify(path)[0] != "raw":
            empty.append(path.name)
            continue
        kind, format = classify(path)
        survey.items.append(Item(path.relative_to(folder).as_posix(), kind))
        formats[survey.items[-1]] = format
    for heading, names in (
        ("A tool's working files", [file.name for file in files.working_files]),
        ("Empty files", empty),
    ):
        survey.problems += [f"{heading} are not listed: {folded(names)}."] if names else []
    with_raw = {item.stem for item in survey.items if item.type == "raw"}
    for item in (item for item in survey.items if item.type == "raw"):
        with_raw |= set(map(stem_of, runs_in(Source(folder / item.path))))
    whole = {item: format.name for item, format in formats.items() if format and format.name in _WHOLE_RUNS}
    standing_in = set()
    for item in sorted(whole, key=lambda item: whole[item] != "mzml"):
        # Without the instrument's own file, a whole run in an open format stands for it.
        # One of the very same name in another folder is another run, as each day's QC.mzML is.
        if (name := base_name(item.path)) in standing_in or item.stem not in with_raw:
            item.type = "raw"
            with_raw.add(item.stem)
            standing_in.add(name)
    return formats


def _headers(folder: Path, survey: Survey, formats: dict[Item, Format | None]) -> dict[Item, RunHeader]:
    headers, streamed = dict[Item, RunHeader](), 0
    for item in (item for item in survey.items if item.type in ("raw", "peak")):
        # All of such an archive must be unpacked to get at its header.
        is_streamed = (format := formats[item]) and format.vendor and item.path.lower().endswith(("gz", ".tar"))
        streamed += bool(is_streamed)
        is_opened = format and not (is_streamed and streamed > _COSTLY_LOOKS)
        headers[item] = header_of(Source(folder / item.path)) if is_opened else RunHeader([], [])
        survey.instruments |= {model.name: None for model in headers[item].models}
    for item, header in headers.items() if len(survey.instruments) > 1 else ():
        if item.type == "raw" and header.models:
            item.sample["instrument"] = header.models[0].name
    return headers


def _find_searches(
    folder: Path, survey: Survey, formats: dict[Item, Format | None], heading: Callable[[Source], ResultHeader]
) -> None:
    results = {Source(folder / item.path): item for item, format in formats.items() if format and format.results}
    tool_folders = set()
    for source, tables in data_sets_among(list(results)).items():
        item = results[source]
        if len(survey.seen) % 20 == 19:
            gc.collect()
        alike = [other for other in survey.seen.values() if other.format is formats[item]]
        try:
            if len(alike) >= _CLOSE_LOOKS and is_of_one_run(alike[0].format, tables):
                seen = one_more_like(alike[0], tables[0], heading(tables[0]))
            else:
                seen = preview_search(tables, may_read_all=not alike)
        except PemlError as error:
            survey.problems.append(f"{item.path}: {error.cause}")
            item.is_main = item.type == "result"
            continue
        if seen.format.name != "pin" and (seen.has_matches or seen.is_of_a_tool):
            item.is_main, survey.seen[item] = True, seen
        elif item.type == "result":
            item.type = "quant" if seen.format.name == "mztab" else "other"
        else:
            survey.fruitless += seen.searches
        if len(tables) > 1 and not source.member:
            tool_folders |= {table.folder for table in tables if table.folder != folder.absolute()}
    exports = [item for item, seen in survey.seen.items() if seen.format.name == "pride-xml"]
    for item in exports if len(exports) < len(survey.seen) else ():  # they hold their own spectra, and are no result
        item.type, item.is_main = "other", False
        del survey.seen[item]
    for item in survey.items:
        if (folder / item.path).absolute().parent in tool_folders:
            if item.type == "other" and not formats[item]:
                item.type = "search"
            elif item.type == "result" and item.path.lower().endswith(".mztab"):  # the tool's own export of that search
                item.type, item.is_main = "quant", False
                survey.seen.pop(item, None)


def _can_be_complete(folder: Path, survey: Survey, formats: dict[Item, Format | None]) -> bool:
    verdicts: dict[str, bool] = {}

    def is_readable(item: Item) -> bool:
        """The first file of a vendor's format speaks for the others."""
        if not (format := formats[item]) or not format.spectra:
            return False
        if format.vendor and format.name not in verdicts:
            try:
                reading = Reading(Source(folder / item.path), ignore_fault, most_spectra=1, takes_all_samples=True)
                reading.prefers_centroids = True  # as for the peak list that would be made of it
                verdicts[format.name] = isinstance(next(format.spectra.read(reading), None), Spectrum)
            except ReadError as error:
                verdicts[format.name] = False
                survey.problems.append(f"{item.path}: {error.cause} {error.remedy}")
        return verdicts.get(format.name, True)

    return any(seen.has_matches and any(map(is_readable, item.uses)) for item, seen in survey.seen.items())


def _add_databases(folder: Path, survey: Survey) -> None:
    databases = [item for item in survey.items if item.type == "fasta"]
    looks = Counter[str]()
    for item, seen in survey.seen.items():
        locations = [*seen.stated.databases, *(search.database.location for search in seen.searches)]
        names = {stem_of(base_name(location)) for location in locations}
        used = [other for other in databases if other.stem in names] or (databases if len(databases) == 1 else [])
        item.uses += used if item.uses else []
        looks[seen.format.name] += 1
        if looks[seen.format.name] <= _COSTLY_LOOKS:
            survey.species += species_of(seen.tables[0], [Source(folder / other.path) for other in used])


def _describe(
    folder: Path, peml: Path | None, survey: Survey, formats: dict[Item, Format | None], raw_files: list[Item]
) -> None:
    documents = [folder / item.path for item, format in formats.items() if format and format.name == "peml"]
    sheets = [item for item in survey.items if item.type == "experimental_design"]
    if documents := [peml] if peml else documents:
        if len(documents) > 1:
            survey.problems.append(
                f"The samples are taken from {documents[0].name}; choose another file with {mention('--peml')}."
            )
        survey.described = describe(documents[0], raw_files, survey.problems)
    elif sheets:
        survey.described = describe_by_sheet(folder / sheets[0].path)
    others = (item for item in survey.items if item.type == "other" and not sheets)
    survey.design_table = next((item.path for item in others if is_design_of(folder / item.path, raw_files)), "")
