"""Which files of a folder or an archive are read together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base import registry
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect, one_source, sources_in
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.unread_tables import UnreadTable
from pemltools.io.source import Source, StrPath


class DataSet(NamedTuple):
    """One file, or the tables that a tool wrote for one search."""

    tables: list[Source]
    """The main one first."""
    inputs: list[Source]
    """Those that the job was given; the others lie beside them."""


def data_set_at(path: StrPath) -> list[Source]:
    """One file of any kind, or all the search results in a folder or an archive."""
    return [source for source in sources_in([path]) if not source.named and _has_results(source)] or [one_source(path)]


def result_files_in(paths: Sequence[StrPath]) -> list[Source]:
    """In a folder or an archive, other files are passed over."""
    if sources := [source for source in sources_in(paths) if source.named or _has_results(source)]:
        return sources
    refuse_unread_tables(sources_in(paths))
    raise UsageError(paths[0], "There are no search results here.", "Name a result file.")


def refuse_unread_tables(sources: Iterable[Source]) -> None:
    """For a folder without results, whose user may have meant such a table."""
    for source in sources:
        try:
            detect(source)
        except ReadError as error:
            if isinstance(error, UnreadTable):
                raise


def broken_results(source: Source, error: ReadError) -> Format | None:
    """The format of results that a broken file's name claims. It is not passed over in a folder, but fails."""
    if error.kind not in ("truncated", "unreadable"):
        return None
    if source.name.lower().endswith((".txt", ".tsv", ".csv")):
        return registry.formats()["tsv"]
    claimed = registry.by_suffix(source.name)
    return claimed if claimed and claimed.results and claimed.name != "xlsx" else None


def split_into_data_sets(sources: Sequence[Source], notes: Notes, each_alone: bool = False) -> list[DataSet]:
    """With `each_alone`, a data set is what one file of it would give, so that experiments stay apart."""
    formats = {source: _format_of(source) for source in sources}
    given = {source.place: source for source in sources}
    claims: dict[Source, list[Source]] = {}
    for source, format in formats.items():
        gather = format and format.results and format.results.tables_with
        if each_alone or not any(source in tables for tables in claims.values() if len(tables) > 1):
            tables = gather(source, [] if each_alone else sources) if gather else [source]
            claims[source] = [given.get(table.place, table) for table in tables]
    data_sets: list[DataSet] = []
    wholes = [tables for tables in claims.values() if len(tables) > 1]
    for source, tables in claims.items():
        places = {table.place for table in tables}
        is_part = not each_alone and any(places < {other.place for other in whole} for whole in wholes)
        if not is_part and (
            len(tables) == 1 or all(places != {other.place for other in data_set.tables} for data_set in data_sets)
        ):
            data_sets.append(DataSet(tables, [table for table in tables if table.place in given] or [source]))
    return _without_by_products(data_sets, formats, notes)


def _without_by_products(data_sets: list[DataSet], formats: dict[Source, Format | None], notes: Notes) -> list[DataSet]:
    """Such as the unfiltered pepXML files that FragPipe has made its psm.tsv of."""
    superseded = set()
    for data_set in data_sets:
        if (format := formats[data_set.inputs[0]]) and format.results:
            superseded |= {(table.folder, name) for table in data_set.tables for name in format.results.by_products}
    kept = []
    for data_set in data_sets:
        source = data_set.inputs[0]
        format = formats[data_set.inputs[0]]
        is_draft = format and format.results and format.results.draft_mark and format.results.draft_mark in source.name
        if (
            source.named
            or not format
            or not (is_draft or has_sites(source) or (source.folder, format.name) in superseded)
        ):
            kept.append(data_set)
        else:
            notes.detail_of(
                "These tables are summarised by the tool's main tables, so they are read only if you name them",
                [source.name],
            )
    return kept or data_sets


def has_sites(source: Source) -> bool:
    """Whether it is a tool's table of modified sites."""
    format = _format_of(source)
    description = table_descriptions().get(format.name) if format else None
    return description is not None and description.has_sites


def _format_of(source: Source) -> Format | None:
    try:
        return detect(source).format
    except ReadError as error:
        return broken_results(source, error)


def _has_results(source: Source) -> bool:
    return bool((format := _format_of(source)) and format.results)
