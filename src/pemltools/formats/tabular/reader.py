"""Reads a table whatever its separator, with a title above it, empty rows, or decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.tabular.binary_tables import sheets_of
from pemltools.formats.tabular.cells import as_typed, explain_number, plain_name
from pemltools.formats.tabular.splitting import split_rows
from pemltools.io.source import Source
from pemltools.io.text import lines_in, numbered_lines, whole_lines
from pemltools.io.xml_text import without_forbidden
from pemltools.model.values import to_float

COMMENT_MARKS = ("#", "```")
_SEPARATORS = "\t;,|"
_LINES_ABOVE_HEADER, _ROWS_SAMPLED = 30, 200
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DECIMAL_POINT = re.compile(r"[+-]?[0-9]+\.[0-9]+(?:[eE][+-]?[0-9]+)?")
GROUPED = r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]+)?"
"""90.498 or 1.234,5, as they are written where the decimal sign is a comma."""
_GROUPED = re.compile(GROUPED)
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "filtered", "n. def."})


class Header(NamedTuple):
    position: int
    separator: str
    names: list[str]


class OpenLine(NamedTuple):
    """The last line of a file, if no line break follows it."""

    number: int
    text: str


def find_header(lines: list[str], is_header: Callable[[set[str]], object]) -> Header | None:
    """The first line that, split by one of the usual separators, has the plain names that are looked for."""
    return next((header for header in possible_headers(lines) if is_header(set(map(plain_name, header.names)))), None)


def possible_headers(lines: list[str]) -> Iterator[Header]:
    for position, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for separator in (separator for separator in _SEPARATORS if separator in line):
            try:
                names = [name.strip() for name in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
            except csv.Error:
                continue
            names[0] = names[0].lstrip("# ")
            yield Header(position, separator, names)


def rows_of(source: Source, separator_pattern: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
    """All rows that are not empty. The separator is what the pattern finds first."""
    lines = numbered_lines(source)
    first = list(islice(lines, 1000))
    separator = next((match[1] for _, text in first if (match := separator_pattern.match(text))), "\t")
    return split_rows(chain(first, lines), separator, None)


def packing_of(start: bytes) -> str:
    """Of a table that is no text."""
    return {b"PAR1": "parquet", b"PK\x03\x04": "xlsx"}.get(start[:4], "")


def table_lines(source: Source, is_header: Callable[[set[str]], object]) -> Iterator[tuple[int, str]]:
    """The numbered lines of a text file, or of the first sheet of a workbook that has such a header."""
    if not (packing := packing_of(source.head())):
        return numbered_lines(source)
    for _, pieces in sheets_of(source, packing):
        lines = list(lines_in(pieces, 1))
        if find_header([text for _, text in lines], is_header):
            return iter(lines)
    return iter(())


def start_of(pieces: Iterator[str]) -> str:
    """Enough to hold a header and some rows."""
    taken, lines = [], 0
    while lines < _LINES_ABOVE_HEADER + _ROWS_SAMPLED and (piece := next(pieces, None)):
        taken.append(piece)
        lines += piece.count("\n")
    return "".join(taken)


class Table:
    def __init__(self, source: Source, is_header: Callable[[set[str]], object], wanted: str) -> None:
        """`wanted` completes "The table has no header with ..."."""
        self.open_line: OpenLine | None = None
        """Known by the time that the last row is read."""
        self.source = source
        self.packing = packing_of(source.head())
        seen = ""
        for self.sheet, pieces in sheets_of(source, self.packing) if self.packing else [("", whole_lines(source))]:  # noqa: B020
            pieces = pieces if self.packing else self._watched(pieces)
            first = list(enumerate(start_of(pieces).split("\n")[1:], 1))
            if header := find_header([text for _, text in first], is_header):
                break
            seen = seen or next((text for _, text in first if text.strip()), "")
        else:
            cause = f"The table has no header with {wanted}. It begins with {quote(seen)}."
            raise ReadError(source, cause, "Check the names of the columns.", 1, "unrecognised")
        self.names = list(map(without_forbidden, header.names))
        self.line = header.position + 1
        while self.names and not self.names[-1]:
            self.names.pop()
        self._positions = {plain_name(name): position for position, name in reversed(list(enumerate(self.names)))}
        self.separator = header.separator
        below = first[self.line :]
        self.pieces = chain(["".join(f"\n{text}" for _, text in below)], pieces)
        """The text below the header, as `whole_lines` gives it."""
        self.passed_over = [line for line, text in first[: header.position] if text.strip(f" {_SEPARATORS}")]
        """The lines of titles, comments and repeated headers."""
        self.above = [text for _, text in first[: header.position]]
        self.first_rows = [
            cells for _, cells in islice(split_rows(below, self.separator, len(self.names)), _ROWS_SAMPLED)
        ]
        cells = [cell.rstrip("% ") for row in self.first_rows for cell in row if "," in cell or "." in cell]
        self.has_decimal_commas = any(
            (_DECIMAL_COMMA.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell))
            or ("," in cell and _GROUPED.fullmatch(cell))
            for cell in cells
        )
        self.has_points_for_thousands = self.has_decimal_commas and not any(
            _DECIMAL_POINT.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in cells
        )

    def _watched(self, pieces: Iterator[str]) -> Iterator[str]:
        lines = 0
        for piece, following in pairwise(chain(pieces, [""])):
            lines += piece.count("\n")
            if not following and (last := piece.rpartition("\n")[2]).strip():
                self.open_line = OpenLine(lines, last)
            yield piece

    def first_cells(self, position: int | None) -> list[str]:
        """Of a column, in the first rows."""
        return [] if position is None else [row[position] for row in self.first_rows if 0 <= position < len(row)]

    def position(self, *names: str) -> int | None:
        """That of the first of these columns that the table has."""
        return next((self._positions[name] for name in map(plain_name, names) if name in self._positions), None)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        return self.rows(lines_in(self.pieces, self.line + 1))

    def rows(self, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        """Comment lines and repeats of the header, as in joined files, are passed over."""
        for line, cells in split_rows(lines, self.separator, len(self.names)):
            if cells[: len(self.names)] == self.names or (cells[0].startswith(COMMENT_MARKS) and not any(cells[1:])):
                self.passed_over.append(line)
            else:
                yield line, cells

    def text(self, cell: str) -> str:
        return as_typed(without_forbidden(cell))

    def number(self, cell: str) -> str:
        """With a decimal point, or empty for a missing value. Raises ValueError if a comma could mean two things."""
        if self.has_decimal_commas and _GROUPED.fullmatch(cell) and (self.has_points_for_thousands or "," in cell):
            return cell.replace(".", "").replace(",", ".")
        if "," not in cell:
            return "" if cell.lower() in _MISSING else cell
        if self.has_decimal_commas and _DECIMAL_COMMA.fullmatch(cell):
            return cell.replace(",", ".")
        raise ValueError(explain_number(cell))


class Row(NamedTuple):
    """A row of a small table that people type, with its cells under our names for the columns."""

    table: Table
    line: int
    cells: dict[str, str]

    def text(self, name: str) -> str:
        return self.table.text(self.cells.get(name, ""))

    def number(self, name: str) -> float | None:
        try:
            text = self.table.number(self.cells.get(name, "").removesuffix("%").strip())
        except ValueError as error:
            raise self.fault(f"The {name} cannot be read: {error}.", "Write it with a decimal point.") from None
        if self.table.has_decimal_commas and _GROUPED.fullmatch(text) and text == self.cells[name]:
            whole = text.replace(".", "")
            cause = f"The table has decimal commas and decimal points, so the {name} {text} could be {whole}."
            raise self.fault(cause, "Use one decimal sign throughout.")
        if text and ((value := to_float(text)) is None or not abs(value) < 1e100):
            raise self.fault(f"The {name} {quote(text)} is not a number.", "Write a plain number, without a unit.")
        return to_float(text)

    def fault(self, cause: str, remedy: str) -> ReadError:
        return ReadError(self.table.source, cause, remedy, self.line, "damaged")


def named_rows(
    source: Source, columns: Mapping[str, Sequence[str]], needed: Sequence[str], may_be_empty: bool = False
) -> list[Row]:
    """`columns` has, under each of our names, the other headers that it may go by."""
    spellings = {name: (name, *others) for name, others in columns.items()}
    table = Table(
        source,
        lambda names: all(not names.isdisjoint(map(plain_name, spellings[name])) for name in needed),
        f"the columns {listing(needed, 'and')}",
    )
    places = {name: position for name, names in spellings.items() if (position := table.position(*names)) is not None}
    rows = []
    for line, cells in table:
        rows.append(
            Row(table, line, {name: cells[position] for name, position in places.items() if position < len(cells)})
        )
        if any(cells[len(table.names) :]):
            raise rows[-1].fault(
                "The row has more cells than the header.", "Put a cell that contains the separator in quotation marks."
            )
        if empty := [name for name in needed if not may_be_empty and not rows[-1].text(name)]:
            raise rows[-1].fault(f"The row has no {empty[0]}.", "Fill it in, or delete the row.")
    return rows
