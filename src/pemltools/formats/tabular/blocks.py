"""Reads a large table as blocks of columns."""

import re
from collections.abc import Callable, Collection, Iterator, MutableMapping
from itertools import chain, islice, repeat
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pemltools.formats.tabular.binary_tables import as_text, parquet_columns
from pemltools.formats.tabular.reader import COMMENT_MARKS, GROUPED, Table
from pemltools.formats.tabular.splitting import TYPOGRAPHY
from pemltools.io.text import lines_in
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.columns import as_numpy, texts

T = TypeVar("T")
_CHARACTERS_OF_A_BLOCK, _ROWS_OF_A_BLOCK = 10_000_000, 20_000
_UNKNOWN = -(2**63)
_NOT_AS_TYPED = r"^'|[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_USUALLY_MISSING = pa.array(["", "NaN", "NA", "nan", "Filtered"])


class Block:
    """Rows as columns of trimmed text. A row that cannot be read keeps its first fault, and the others go on."""

    def __init__(self, table: Table, lines: Ints, cells: dict[int, pa.Array], widths: Ints, further: pa.Array) -> None:
        self.table = table
        self.lines = lines
        self.size = len(lines)
        self._cells = cells
        self.widths = widths
        self.further = further
        """The cells beyond the header's, with a line end between them."""
        self.faults: dict[int, Exception] = {}
        self.is_wanted: Flags = np.ones(self.size, bool)
        self._numbers: dict[tuple[int, bool], Floats] = {}

    def cells(self, position: int | None) -> pa.Array:
        """A column that the table lacks is empty."""
        if position is None:
            return pa.repeat("", self.size)
        cells = self._cells[position]
        return as_text(cells) if pa.types.is_floating(cells.type) else cells

    def put(self, position: int, cells: pa.Array) -> None:
        self._cells[position] = cells

    def take(self, rows: Ints) -> "Block":
        cells = {position: cells.take(rows) for position, cells in self._cells.items()}
        taken = Block(self.table, self.lines[rows], cells, self.widths[rows], self.further.take(rows))
        taken.is_wanted = self.is_wanted[rows]
        taken.faults = {int(np.argmax(rows == row)): fault for row, fault in self.faults.items()}
        return taken

    def refuse(self, rows: Flags, fault: Callable[[int], Exception]) -> None:
        for row in np.flatnonzero(rows & self.is_wanted).tolist():
            self.faults[row] = fault(row)
        self.is_wanted &= ~rows

    def each(
        self, read: Callable[..., T], *columns: pa.Array, known: MutableMapping[str, T] | None = None
    ) -> tuple[list[T | None], Ints]:
        """What `read` makes of each different combination of cells, and each row's position among those."""
        joined = pc.binary_join_element_wise(*columns, "\0") if len(columns) > 1 else columns[0]
        encoded = joined.dictionary_encode()
        known = {} if known is None else known
        keys = encoded.dictionary.to_pylist()
        positions = as_numpy(encoded.indices)
        values = list(map(known.get, keys))
        faults: dict[int, Exception] = {}
        is_needed = np.bincount(positions[self.is_wanted], minlength=len(keys)).tolist()
        for index, value in enumerate(values):
            if value is None and is_needed[index]:
                try:
                    values[index] = known[keys[index]] = read(*keys[index].split("\0"))
                except (ValueError, LookupError) as fault:
                    faults[index] = fault
        if faults:
            self.refuse(np.isin(positions, list(faults)), lambda row: faults[positions[row]])
        return values, positions

    def numbered(
        self, number: Callable[..., int], *columns: pa.Array, known: dict[str, int], otherwise: int = 0
    ) -> Ints:
        """As `each`, for every row, with `number` called only for the cells that `known` lacks."""
        joined = pc.binary_join_element_wise(*columns, "\0") if len(columns) > 1 else columns[0]
        numbers = np.fromiter(map(known.get, as_numpy(joined), repeat(_UNKNOWN)), np.int64, self.size)
        is_known = numbers != _UNKNOWN
        if not is_known.all():
            rest = Block(self.table, self.lines[rows := np.flatnonzero(~is_known)], {}, self.widths, self.further)
            rest.is_wanted = self.is_wanted[rows]
            values, positions = rest.each(number, joined.take(rows), known=known)
            numbers[rows] = np.array([otherwise if value is None else value for value in values], np.int64)[positions]
            self.is_wanted[rows] = rest.is_wanted
            self.faults |= {int(rows[index]): fault for index, fault in rest.faults.items()}
        return numbers

    def text(self, position: int | None) -> pa.Array:
        cells = self.cells(position)
        if position is None or not pc.any(pc.match_substring_regex(cells, _NOT_AS_TYPED)).as_py():
            return cells
        values, positions = self.each(self.table.text, cells)
        return texts(value or "" for value in values).take(positions)

    def numbers(self, position: int | None, read: Callable[[str], float | None], is_whole: bool = False) -> Floats:
        """With NaN for a missing one. `read` decides about a column that has anything but plain numbers."""
        if position is None:
            return np.full(self.size, np.nan)
        if (position, is_whole) not in self._numbers:
            self._numbers[position, is_whole] = self._read_numbers(position, read, is_whole)
        return self._numbers[position, is_whole]

    def _read_numbers(self, position: int, read: Callable[[str], float | None], is_whole: bool) -> Floats:
        cells = self._cells[position]
        try:
            cast = pc.cast(cells if pa.types.is_floating(cells.type) else self._as_numbers(cells), pa.float64())
        except pa.ArrowInvalid:
            pass
        else:
            present = as_numpy(cast.drop_null())
            is_plain = np.isfinite(present).all()
            if is_plain and not (is_whole and np.any((present != np.floor(present)) | (np.abs(present) >= 2**31))):
                return as_numpy(cast)
        values, positions = self.each(read, self.cells(position))
        return np.array(values, float)[positions]

    def _as_numbers(self, cells: pa.Array) -> pa.Array:
        """Mends at once what is usual in a large table: decimal commas, and marks of a missing value."""
        if self.table.has_points_for_thousands:
            is_grouped = pc.match_substring_regex(cells, f"^{GROUPED}$")
            cells = pc.if_else(is_grouped, pc.replace_substring(cells, ".", ""), cells)
        if self.table.has_decimal_commas:
            cells = pc.replace_substring(cells, ",", ".")
        is_missing = pc.is_in(cells, _USUALLY_MISSING)
        return pc.if_else(is_missing, None, cells) if pc.any(is_missing).as_py() else cells


def without_empty(cells: pa.Array) -> pa.Array:
    """With null for them."""
    is_empty = pc.equal(cells, "")
    return pc.if_else(is_empty, None, cells) if pc.any(is_empty).as_py() else cells


def blocks_of(table: Table, positions: Collection[int]) -> Iterator[Block]:
    """With the columns at these positions. Arrow parts plain text; the table itself parts anything else."""
    line = table.line + 1
    if table.packing == "parquet":
        for cells in parquet_columns(table.source, positions):
            size = len(next(iter(cells.values())))
            yield Block(
                table, np.arange(line, line + size), cells, np.full(size, len(table.names)), pa.repeat("", size)
            )
            line += size
        return
    while text := _gathered(table.pieces):
        if '"' in text:  # a quoted cell may go on in the next piece
            yield from _parted_by_rows(table, positions, lines_in(chain([text], table.pieces), line))
            return
        if block := _parted_at_once(table, positions, text, line):
            line += block.size + text.endswith("\n")
            yield block
        else:
            yield from _parted_by_rows(table, positions, lines_in([text], line))
            line += text.count("\n")


def _gathered(pieces: Iterator[str]) -> str:
    gathered, size = [], 0
    for piece in pieces:
        gathered.append(piece)
        if (size := size + len(piece)) > _CHARACTERS_OF_A_BLOCK:
            break
    return "".join(gathered)


def _parted_at_once(table: Table, positions: Collection[int], text: str, line: int) -> Block | None:
    """None unless each line is a row as wide as the header."""
    if "\0" in text:
        return None
    names = [str(position) for position in range(len(table.names))]
    wanted = [names[position] for position in {0, *positions}]
    try:
        parted = csv.read_csv(
            pa.py_buffer((text if text.isascii() else text.translate(TYPOGRAPHY)).encode(errors="replace"))[1:],
            csv.ReadOptions(column_names=names, block_size=4 << 20),
            csv.ParseOptions(delimiter=table.separator, quote_char=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(parted) != text.count("\n") - text.endswith("\n"):  # Arrow has passed over empty lines
        return None
    trimmed = _ascii_trimmed if text.isascii() else pc.utf8_trim_whitespace
    cells = {int(name): trimmed(parted[name].combine_chunks()) for name in wanted}
    is_no_row = pc.match_substring_regex(cells[0], f"^(?:{'|'.join(COMMENT_MARKS)}|{re.escape(table.names[0])}$)")
    lengths = sum(as_numpy(pc.binary_length(column)) for column in cells.values())
    if pc.any(is_no_row).as_py() or not np.all(lengths):
        return None
    size = len(parted)
    return Block(table, np.arange(line, line + size), cells, np.full(size, len(names)), pa.repeat("", size))


def _ascii_trimmed(cells: pa.Array) -> pa.Array:
    """Most columns have no space at all, which is quicker to see."""
    data = cells.buffers()[2]
    return pc.ascii_trim_whitespace(cells) if data and np.frombuffer(data, np.uint8).min(initial=255) <= 32 else cells


def _parted_by_rows(table: Table, positions: Collection[int], lines: Iterator[tuple[int, str]]) -> Iterator[Block]:
    rows = table.rows((line, text.replace("\0", " ")) for line, text in lines)
    width = len(table.names)
    while some := list(islice(rows, _ROWS_OF_A_BLOCK)):
        cells = {
            position: texts([row[position] if position < len(row) else "" for _, row in some]) for position in positions
        }
        further = texts(["\n".join(filter(None, row[width:])) for _, row in some])
        yield Block(
            table, np.array([line for line, _ in some]), cells, np.array([len(row) for _, row in some]), further
        )
