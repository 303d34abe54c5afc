"""The tables of a page. Each holds the lines of its TSV output, and says which cells of them are shown, and how."""

import re
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from itertools import chain, count, islice
from typing import NamedTuple

from pemltools.core.mentions import mention
from pemltools.formats.tabular.cells import as_typed
from pemltools.formats.tabular.writer import Cell, Number, Sheet, write_tsv
from pemltools.loading.annotations import database_link
from pemltools.reports.pages.packed_rows import packed
from pemltools.reports.pages.parts import Element, part

_WRITTEN_ROWS, _WRITTEN_CELLS = 1000, 30_000
"""Of a table, for a reader without JavaScript."""
_ROWS_AT_ONCE = 2000
_MASS = re.compile(r"(?i)m/z|\bmz\b|\bmass$|MH\+")
_CODE = ("accession", "proforma", "sequence", "peptide", "proteins", "id")
_DESCRIPTIONS = ("description", "protein names", "same peptides", "same sequence", "other accessions", "title")
IN_OTHER_OUTPUTS = "A TSV or xlsx output has all rows."


class Column(NamedTuple):
    title: str
    cell: int
    """Its place in a line, where 0 is the line's number."""
    kind: str | None = None
    """"number", "code" or "name"; or the id of a spectrum to "view", or of the details that it "opens"."""
    decimals: int | None = None
    link: int | None = None
    """The cell that has its address."""
    is_main: bool = False
    """Whether it stays in view in a narrow window, whatever its title."""
    has_amounts: bool = False
    """Whether a large number is given by its first digits."""


class Lines(NamedTuple):
    """As packed_rows.py describes them."""

    header: Sequence[str]
    """Of the TSV output."""
    rows: Iterator[str]
    page_cells: int
    unsearched_cells: int
    """The first of the cells that only the page has, which a filter passes over."""
    total: int | None = None


def lifting_the_limit(most_rows: int | None, rest: str = IN_OTHER_OUTPUTS) -> str:
    """Where the rows are that a table lacks. Only the user of render can have set a limit."""
    return f"{mention('--max-rows')} 0 shows all." if most_rows else rest


def table_of_lines(
    name: str,
    columns: Sequence[Column],
    lines: Lines,
    most_rows: int | None,
    rest: str = IN_OTHER_OUTPUTS,
    **attrs: object,
) -> Element:
    """With `most_rows` None it has as many as the page can hold, and with 0 all."""
    rows, total = lines.rows, lines.total
    if most_rows:
        kept = list(islice(rows, most_rows))
        total = len(kept) + sum(1 for _ in rows) if total is None else total
        rows = iter(kept)
    first = list(islice(rows, None if most_rows == 0 else min(_WRITTEN_ROWS, _WRITTEN_CELLS // len(columns) + 1)))
    about = {"header": next(tsv_lines([lines.header])).removesuffix("\n"), "rest": lifting_the_limit(most_rows, rest)}
    sizes = {"pageCells": lines.page_cells, "unsearchedCells": lines.unsearched_cells}
    whole, total = packed(chain(first, rows), total, most_rows is None, **about, **sizes)
    headers = (
        part(
            "column",
            column.title,
            kind=column.kind,
            data_cell=column.cell,
            data_decimals=column.decimals,
            data_link=column.link,
            data_main=column.is_main or None,
            data_amounts=column.has_amounts or None,
        )
        for column in columns
    )
    cells = (_cells_of(row.partition("\n")[0]) for row in first)
    return part(
        "table", *headers, *(_written_row(columns, texts) for texts in cells), whole, name=name, of=total, **attrs
    )


def _cells_of(line: str) -> list[str]:
    """Of a line of our TSV, whose cells hold no tab. The csv module refuses one that lists 20,000 proteins."""
    return [cell[1:-1].replace('""', '"') if cell.startswith('"') else cell for cell in line.split("\t")]


def _written_row(columns: Sequence[Column], texts: list[str]) -> Element:
    def content(column: Column) -> Element | str:
        text = as_typed(texts[column.cell])
        if text and column.kind == "opens":
            return part("opens", "peptides", id=text)
        return "" if column.kind == "view" else part("protein", text) if column.link and texts[column.link] else text

    is_rejected = any(column.title == "Passes" and texts[column.cell] == "no" for column in columns)
    return part("row", *(part("c", content(column)) for column in columns), class_="rejected" if is_rejected else None)


def tsv_lines(rows: Iterable[Sequence[Cell]]) -> Iterator[str]:
    """As the TSV output has them, each with its line break."""
    rows = iter(rows)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        write_tsv(Sheet("", (), some), file := BytesIO())
        yield from (f"{line}\n" for line in file.getvalue().decode().split("\n")[1:-1])


def table(
    sheet: Sheet, most_rows: int | None = None, numbers: Iterable[int] | None = None, without: str = "", **attrs: object
) -> Element:
    """Results come before descriptions. `numbers` are the rows' places in the TSV output, if that has another order.

    The column `without` is only in the download.
    """
    rows = iter(sheet.rows)
    first = list(islice(rows, _ROWS_AT_ONCE))
    names = [name.lower() for name in sheet.header]
    accession = names.index("accession") if "accession" in names else None
    columns = [_column(name, place + 2, [row[place] for row in first]) for place, name in enumerate(sheet.header)]
    columns = [column for column, name in zip(columns, names, strict=True) if name != without]
    columns.sort(key=lambda column: column.title.lower() in _DESCRIPTIONS)
    numbered = (
        (number, None if accession is None else database_link(str(row[accession] or "")), *row)
        for number, row in zip(count() if numbers is None else numbers, chain(first, rows), strict=False)
    )
    return table_of_lines(sheet.name, columns, Lines(sheet.header, tsv_lines(numbered), 2, 2), most_rows, **attrs)  # type: ignore[arg-type]


def _column(name: str, cell: int, values: list[Cell]) -> Column:
    title = name[:1].upper() + name[1:] if " " in name or name.isalpha() else name
    values = [value for value in values if value is not None]
    if values and all(isinstance(value, Number | int | float) and not isinstance(value, bool) for value in values):
        has_amounts = any(isinstance(value, float) for value in values)
        return Column(title, cell, "number", 4 if has_amounts and _MASS.search(name) else None, has_amounts=has_amounts)
    kind = "code" if name.lower() in _CODE else "name" if name in ("assay", "file") else None
    return Column(title, cell, kind, link=1 if name.lower() == "accession" else None)
