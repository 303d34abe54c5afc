"""Finds the tables that a tool wrote for one search. Content tells what each is, and names which belong together."""

from collections.abc import Sequence

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.base.engine_tables.description import TableDescription
from pemltools.formats.base.engine_tables.engine import OutputFolder, dialect_of, engine_of, table_descriptions
from pemltools.formats.base.registry import by_suffix
from pemltools.io.source import Source

_SUFFIXES = (".txt", ".tsv", ".csv", ".parquet", ".xlsx")
"""Of one table in several forms, the first is read."""


def description_of(source: Source) -> TableDescription:
    return table_descriptions().get(detect(source).format.name) or TableDescription()


def tables_with(source: Source, inputs: Sequence[Source]) -> list[Source]:
    """All tables of the search that `source` is of, with that of the matches first."""
    description = description_of(source)
    if description.has_sites or description.is_processed:  # its amounts are those of the other tables again
        return [source]
    tables = _tables_among(source.neighbours(), source, {source: description})
    if further_files := dialect_of(description).further_files(source, list(tables), inputs):
        tables = _tables_among(further_files, source, tables)

    def order(table: Source) -> tuple[object, ...]:
        return not tables[table].has_matches, tables[table].order, table.place[0], table.member or ""

    return sorted(tables, key=order)


def _tables_among(
    files: Sequence[Source], main: Source, known: dict[Source, TableDescription]
) -> dict[Source, TableDescription]:
    """The `known` tables, and those of `files` that the same engine wrote under the same stem as `main`."""
    engine = engine_of(known[main])
    folder = engine.folder or OutputFolder()
    tables = dict(known)
    places = {source.place for source in known}
    stem = folder.stem(main.name)
    namesakes = [source for source in files if source.place not in places and folder.stem(source.name) == stem]
    for source in (source for suffix in _SUFFIXES for source in namesakes if source.name.lower().endswith(suffix)):
        try:
            description = description_of(source)
        except ReadError as error:
            if error.kind in ("truncated", "empty") and folder.gave_the_name(source.name):
                raise  # without it, the data set would seem whole
            continue
        is_there = any(tables[other] is description and other.folder == source.folder for other in tables)
        if engine_of(description) is engine and not (is_there or description.has_sites or description.is_processed):
            tables[source] = description
    return tables


def spectra_near(files: Sequence[Source], further_files: Sequence[Source]) -> list[Source]:
    """The runs in an open format beside `files`, or among `further_files`."""
    runs = {}
    for source in (*(neighbour for file in files for neighbour in file.neighbours()), *further_files):
        format = by_suffix(source.name)
        if format and format.name in ("mzml", "mzxml", "mgf"):
            runs[source.place] = source
    return list(runs.values())
