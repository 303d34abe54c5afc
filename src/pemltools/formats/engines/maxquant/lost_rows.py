"""Finds a table of MaxQuant that was cut at the end of a line, by the rows that its other tables refer to."""

import re
from collections.abc import Iterator
from contextlib import suppress

from pemltools.core.errors import ReadError
from pemltools.formats.tabular.reader import Table
from pemltools.io.source import Source

_REFERENCES = {
    "msms.txt": "MS/MS IDs",
    "evidence.txt": "Evidence IDs",
    "peptides.txt": "Peptide IDs",
}
"""For each table, the column in which the others list its rows. Real folders refer to protein groups that they lack."""
_SHORT_TABLES = ("proteinGroups.txt", "peptides.txt")


def tables_that_lost_rows(beside: Source) -> Iterator[tuple[str, str]]:
    """The name of each, and the sign of it. Rows are numbered from 0, so one that a user has filtered has gaps."""
    tables = {source.name: source for source in beside.neighbours() if source.name in (*_REFERENCES, *_SHORT_TABLES)}
    highest: dict[str, tuple[int, str]] = {}
    for name in (name for name in _SHORT_TABLES if name in tables):
        for target, number in _highest_references(tables[name]).items():
            highest[target] = max(highest.get(target, (-1, "")), (number, name))
    for target, (number, referrer) in highest.items():
        if target in tables and (rows := _numbered_rows(tables[target])) is not None and rows <= number:
            yield target, f"it has {rows:,} rows, but {referrer} refers to {number + 1:,}"


def _opened(source: Source) -> Table:
    return Table(source, lambda names: "id" in names, "the column id")


def _highest_references(source: Source) -> dict[str, int]:
    highest: dict[str, int] = {}
    with suppress(ReadError):
        table = _opened(source)
        positions = {target: table.position(column) for target, column in _REFERENCES.items()}
        for _, cells in table:
            for target, position in positions.items():
                if (
                    position is not None
                    and position < len(cells)
                    and re.fullmatch(r"\d{1,9}(;\d{1,9})*", cells[position])
                ):
                    highest[target] = max(highest.get(target, -1), *map(int, cells[position].split(";")))
    return highest


def _numbered_rows(source: Source) -> int | None:
    """How many it has, if the last one's id says that none before it was taken out."""
    with suppress(ReadError):
        table = _opened(source)
        rows, last = 0, ""
        for piece in filter(None, (piece.rstrip("\n") for piece in table.pieces)):
            rows += piece.count("\n")
            last = piece.rpartition("\n")[2]
        position = table.position("id") or 0
        if not rows or last.split(table.separator)[position : position + 1] == [str(rows - 1)]:
            return rows
    return None
