"""Tells a table that was cut short from one that its user has filtered, sorted or saved again."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.row_tally import CutShort
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Ints
from pemltools.model.columns import as_numpy

_ENDING = 5
"""So many last letters of a text show that it is whole, if another cell ends in them too."""


def check_last_row(fields: Fields, block: Block, reading: ResultReading) -> None:
    """A tool ends its last line. If the file does not, its last cell may have lost some of its text."""
    table = fields.table
    if not table.open_line or block.lines[-1] != table.open_line.number:
        return
    is_last = np.arange(block.size) == block.size - 1
    width = int(block.widths[-1])
    cell = table.open_line.text.rpartition(table.separator)[2].strip()
    others = table.first_rows
    if len(others) and table.line + len(others) >= table.open_line.number:
        others = others[:-1]
    is_tool = not fields.description.is_typed
    sign = ""
    last = min(width, len(table.names)) - 1
    if width < min(map(len, others), default=len(table.names)) and width < len(table.names):
        sign = f"its last row has {width} of {len(table.names)} fields, and no line break"
    elif is_tool and cell.count('"') == 1 and cell.startswith('"'):
        sign = f"it ends within the quoted cell {quote(cell)}"
    elif (
        is_tool
        and (used := [position for position in fields.used if position >= last])
        and not _is_whole(cell, min(used), others)
    ):
        sign = f"its last line has no line break, so its {quote(table.names[min(used)])} may be cut: {quote(cell)}"
    if sign:
        block.faults.pop(block.size - 1, None)
        block.is_wanted[-1] = True
        block.refuse(is_last, lambda row: CutShort(sign))
    elif is_tool:
        warning = "These files lack the final line break that the tool writes. If one was cut short, rows are missing"
        reading.notes.warn_of(warning, [table.source.name])


def _is_whole(cell: str, position: int, rows: list[list[str]]) -> bool:
    """A number never shows that it is."""
    column = [row[position] for row in rows if position < len(row)]
    if cell.endswith('"') or not cell:
        return bool(cell) or not any(column)
    if not cell[-1].isalpha() or cell[0].isdigit():
        return False
    ending = cell[-_ENDING:]
    return cell in column or (len(cell) > _ENDING and any(other.endswith(ending) for row in rows for other in row))


class RowIds:
    """The tables of MaxQuant number their rows from 0, and cite the rows of each other.

    A table is cut short if it has all rows up to one, in order, and another table cites a later one.
    """

    def __init__(self) -> None:
        self._unbroken: dict[str, tuple[Fields, int, int]] = {}
        """By kind of table, while its rows are in order: the table, their number, and the last one's line."""
        self._broken: set[str] = set()
        self._cited: dict[str, dict[tuple[str, str], tuple[int, int]]] = {}
        """By kind of table, and by the citing file and the mark of its rows: the lowest and the highest id."""

    @staticmethod
    def columns_of(fields: Fields) -> dict[str, int]:
        """By the kind of table whose ids they have."""
        names = fields.description.cites.items()
        return {kind: position for kind, name in names if (position := fields.table.position(name)) is not None}

    def take(self, fields: Fields, block: Block) -> None:
        for kind, position in self.columns_of(fields).items():
            if kind != fields.description.name:
                self._take_citations(fields, block, kind, block.cells(position))
                continue
            ids = _ids_in(block.cells(position))
            before = self._unbroken.pop(kind, (fields, 0, 0))[1]
            if kind not in self._broken and np.array_equal(ids, np.arange(before, before + block.size)):
                self._unbroken[kind] = fields, before + block.size, int(block.lines[-1])
            else:
                self._broken.add(kind)

    def _take_citations(self, fields: Fields, block: Block, kind: str, cells: pa.Array) -> None:
        is_decoy = fields.flags(block, "decoy")
        is_contaminant = fields.flags(block, "contaminant")
        marks = {"": ~(is_decoy | is_contaminant), "decoy": is_decoy, "contaminant": is_contaminant & ~is_decoy}
        cited = self._cited.setdefault(kind, {})
        for mark, rows in marks.items():
            if len(ids := _ids_in(cells.filter(rows))):
                ends = [int(ids.min()), int(ids.max()), *cited.get(key := (fields.table.source.name, mark), ())]
                cited[key] = min(ends), max(ends)

    def check(self, tables: list[Fields], reading: ResultReading) -> None:
        """`tables` are those that were read."""
        for fields in tables:
            kind = fields.description.name
            if kind in self._broken or kind not in self._cited or kind not in self.columns_of(fields):
                continue
            _, count, line = self._unbroken.get(kind, (fields, 0, fields.table.line))
            # Users often delete all decoys or contaminants, which may come last.
            spans = self._cited[kind].items()
            due = ((last, name) for (name, mark), (first, last) in spans if not mark or first < count)
            highest, citing = max(due, default=(-1, ""))
            if highest >= count:
                sign = f"it has {count:,} rows, but {citing} refers to its rows up to the id {highest}"
                reading.on_damage(replace(reading, source=fields.table.source).truncated(line, sign))


def _ids_in(cells: pa.Array) -> Ints:
    parts = pc.list_flatten(pc.split_pattern(cells, ";"))
    return as_numpy(pc.cast(parts.filter(pc.match_substring_regex(parts, "^[0-9]{1,12}$")), "int64"))
