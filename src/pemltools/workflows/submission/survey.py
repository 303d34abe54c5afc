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
from pemltools.io.source import Source
from pemltools.loading.metadata_probe import Header, Settings, header_of, headings
from pemltools.model.results.identifications import Search, base_name
from pemltools.validation.sdrf.folder import stem_of
from pemltools.workflows.submission.design import is_design_of, take_design
from pemltools.workflows.submission.file_types import classify, files_in
from pemltools.workflows.submission.from_descriptions import describe, describe_by_sheet
from pemltools.workflows.submission.manifest import Item
from pemltools.workflows.submission.match_runs import Tying
from pemltools.workflows.submission.searches import (
    Seen,
    data_sets_among,
    is_of_one_run,
    look_at,
    one_more_like,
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
    seen: dict[Item, Seen] = field(default_factory=dict)
    instruments: dict[str, None] = field(default_factory=dict)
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
    def searches(self) -> list[Search]:
        return [search for seen in self.seen.values() for search in seen.searches] + self.fruitless


def survey(folder: Path, peml: Path | None = None) -> Survey:
    found = Survey()
    formats = found.formats = _list_files(folder, found)
    headers = _headers(folder, found, formats)
    with headings() as heading:
        _find_searches(folder, found, formats, heading)
    tying = Tying(folder, formats, headers)
    tying.tie(found.seen)
    found.problems += tying.problems
    found.can_be_complete = _can_be_complete(folder, found, formats)
    _add_databases(folder, found)
    raw_files = [item for item in found.items if item.type == "raw"]
    for seen in found.seen.values():
        take_design(seen.stated, raw_files)
    _describe(folder, peml, found, formats, raw_files)
    return found


def _list_files(folder: Path, found: Survey) -> dict[Item, Format | None]:
    files, formats, empty = files_in(folder), dict[Item, Format | None](), []
    for path in files.paths:
        if path.is_file() and not path.stat().st_size and classify(path)[0] != "raw":
            empty.append(path.name)
            continue
        kind, format = classify(path)
        found.items.append(Item(path.relative_to(folder).as_posix(), kind))
        formats[found.items[-1]] = format
    for heading, names in (
        ("A tool's working files", [own.name for own in files.working_files]),
        ("Empty files", empty),
    ):
        found.problems += [f"{heading} are not listed: {folded(names)}."] if names else []
    with_raw = {item.stem for item in found.items if item.type == "raw"}
    whole = {item: format.name for item, format in formats.items() if format and format.name in _WHOLE_RUNS}
    for item in sorted(whole, key=lambda item: whole[item] != "mzml"):
        if item.stem not in with_raw:  # without the instrument's own file, a whole run in an open format stands for it
            item.type = "raw"
            with_raw.add(item.stem)
    return formats


def _headers(folder: Path, found: Survey, formats: dict[Item, Format | None]) -> dict[Item, Header]:
    headers, streamed = dict[Item, Header](), 0
    for item in (item for item in found.items if item.type in ("raw", "peak")):
        # All of such an archive must be unpacked to get at its header.
        is_streamed = (format := formats[item]) and format.vendor and item.path.lower().endswith(("gz", ".tar"))
        streamed += bool(is_streamed)
        is_opened = format and not (is_streamed and streamed > _COSTLY_LOOKS)
        headers[item] = header_of(Source(folder / item.path)) if is_opened else Header([], [])
        found.instruments |= {model.name: None for model in headers[item].models}
    for item, header in headers.items() if len(found.instruments) > 1 else ():
        if item.type == "raw" and header.models:
            item.sample["instrument"] = header.models[0].name
    return headers


def _find_searches(
    folder: Path, found: Survey, formats: dict[Item, Format | None], heading: Callable[[Source], Settings]
) -> None:
    results = {Source(folder / item.path): item for item, format in formats.items() if format and format.results}
    tool_folders = set()
    for source, tables in data_sets_among(list(results)).items():
        item = results[source]
        if len(found.seen) % 20 == 19:
            gc.collect()
        alike = [own for own in found.seen.values() if own.format is formats[item]]
        try:
            if len(alike) >= _CLOSE_LOOKS and is_of_one_run(alike[0].format, tables):
                seen = one_more_like(alike[0], tables[0], heading(tables[0]))
            else:
                seen = look_at(tables, may_read_all=not alike)
        except PemlError as error:
            found.problems.append(f"{item.path}: {error.cause}")
            item.is_main = item.type == "result"
            continue
        if seen.format.name != "pin" and (seen.has_matches or seen.is_of_a_tool):
            item.is_main, found.seen[item] = True, seen
        elif item.type == "result":
            item.type = "quant" if seen.format.name == "mztab" else "other"
        else:
            found.fruitless += seen.searches
        if len(tables) > 1 and not source.member:
            tool_folders |= {table.folder for table in tables if table.folder != folder.absolute()}
    exports = [item for item, seen in found.seen.items() if seen.format.name == "pride-xml"]
    for item in exports if len(exports) < len(found.seen) else ():  # they hold their own spectra, and are no result
        item.type, item.is_main = "other", False
        del found.seen[item]
    for item in found.items:
        if (folder / item.path).absolute().parent in tool_folders:
            if item.type == "other" and not formats[item]:
                item.type = "search"
            elif item.type == "result" and item.path.lower().endswith(".mztab"):  # the tool's own export of that search
                item.type, item.is_main = "quant", False
                found.seen.pop(item, None)


def _can_be_complete(folder: Path, found: Survey, formats: dict[Item, Format | None]) -> bool:
    verdicts: dict[str, bool] = {}

    def is_readable(item: Item) -> bool:
        """The first file of a vendor's format speaks for the others."""
        if not (format := formats[item]) or not format.spectra:
            return False
        if format.vendor and format.name not in verdicts:
            try:
                verdicts[format.name] = bool(
                    next(format.spectra.read(Reading(Source(folder / item.path), ignore_fault)), None)
                )
            except ReadError as error:
                verdicts[format.name] = False
                found.problems.append(f"{item.path}: {error.cause} {error.remedy}")
        return verdicts.get(format.name, True)

    return any(seen.has_matches and any(map(is_readable, item.uses)) for item, seen in found.seen.items())


def _add_databases(folder: Path, found: Survey) -> None:
    databases, looks = [item for item in found.items if item.type == "fasta"], Counter[str]()
    for item, seen in found.seen.items():
        locations = [*seen.stated.databases, *(search.database.location for search in seen.searches)]
        names = {stem_of(base_name(location)) for location in locations}
        used = [other for other in databases if other.stem in names] or (databases if len(databases) == 1 else [])
        item.uses += used if item.uses else []
        looks[seen.format.name] += 1
        if looks[seen.format.name] <= _COSTLY_LOOKS:
            found.species += species_of(seen.tables[0], [Source(folder / other.path) for other in used])


def _describe(
    folder: Path, peml: Path | None, found: Survey, formats: dict[Item, Format | None], raw_files: list[Item]
) -> None:
    documents = [folder / item.path for item, format in formats.items() if format and format.name == "peml"]
    sheets = [item for item in found.items if item.type == "experimental_design"]
    if documents := [peml] if peml else documents:
        if len(documents) > 1:
            found.problems.append(f"The samples are those of {documents[0].name}; {mention('--peml')} names another.")
        found.described = describe(documents[0], raw_files, found.problems)
    elif sheets:
        found.described = describe_by_sheet(folder / sheets[0].path)
    others = (item for item in found.items if item.type == "other" and not sheets)
    found.design_table = next((item.path for item in others if is_design_of(folder / item.path, raw_files)), "")
