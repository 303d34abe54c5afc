"""Writes tables as text, as Parquet or as a workbook."""

import csv
import io
import traceback
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import islice
from typing import IO, Any, NamedTuple

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import one_line
from pemltools.formats.tabular.cells import as_inert
from pemltools.io.scratch import Scratch
from pemltools.io.xml_text import without_forbidden

_ROWS_OF_A_SHEET, _LONGEST_CELL, _ROWS_IN_WORD = 1_048_575, 32_767, 3000


class Number(str):
    """A number that keeps its spelling in text, and is a number in a workbook."""


Cell = str | int | float | bool | None


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    lines: Iterable[memoryview] | None = None
    """The same rows as tab-separated text, where a long table has a quicker way to that."""


def spell(cell: Cell) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return (
        as_inert(one_line(cell)) if isinstance(cell, str) else f"{cell:.10g}" if isinstance(cell, float) else str(cell)
    )


def write_tsv(sheet: Sheet, file: IO[bytes], separator: str = "\t") -> None:
    text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(map(spell, sheet.header))
    if sheet.lines is None:
        writer.writerows(map(spell, row) for row in sheet.rows)
    text.detach()
    file.writelines(sheet.lines or ())


def write_parquet(sheet: Sheet, file: IO[bytes], metadata: dict[str, str]) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    columns = list(zip(*sheet.rows, strict=True)) or [()] * len(sheet.header)
    arrays = [pa.array([None if cell == "" else cell for cell in cells]) for cells in columns]
    # A column without a value would have a type that few programs take.
    arrays = [array.cast(pa.float64()) if array.type == pa.null() else array for array in arrays]
    parquet.write_table(pa.Table.from_arrays(arrays, list(sheet.header), metadata=metadata), file)


def write_xlsx(sheets: Iterable[Sheet], file: IO[bytes], notes: Notes) -> None:
    """Text is stored as text, so neither a formula nor a date can come of it."""
    from xlsxwriter import Workbook, exceptions

    with Scratch() as folder:
        # Packed in memory, because an archive that fails on a full disk complains again when it is collected.
        book = Workbook(packed := io.BytesIO(), {"constant_memory": True, "use_zip64": True, "tmpdir": folder})
        _fill(book, sheets, notes)
        try:
            book.close()
        except exceptions.FileCreateError as error:
            failure: OSError = error.args[0]
            traceback.clear_frames(failure.__traceback__)  # so the half-written archive goes before its buffer does
            raise failure from None
    file.write(packed.getbuffer())


def _fill(book: Any, sheets: Iterable[Sheet], notes: Notes) -> None:
    book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same input gives the same bytes
    bold = book.add_format({"bold": True, "bottom": 1})
    as_text = book.add_format({"num_format": "@"})
    for sheet in sheets:
        page, row_number, parts = None, _ROWS_OF_A_SHEET, 0
        for row in _or_an_empty_row(sheet.rows):
            if page is None or row_number == _ROWS_OF_A_SHEET:
                parts += 1
                page = book.add_worksheet(sheet.name[:27] + (f" {parts}" if parts > 1 else ""))
                row_number = 0
                page.freeze_panes(1, 0)
                for column, name in enumerate(sheet.header):
                    page.set_column(column, column, max(12, min(len(name) + 2, 30)))
                    page.write_string(0, column, name, bold)
            row_number += 1
            for column, cell in enumerate(row):
                if isinstance(cell, Number | int | float) and not isinstance(cell, bool) and abs(float(cell)) < 1e308:
                    page.write_number(row_number, column, float(cell))
                elif text := cell if isinstance(cell, str) else spell(cell):
                    if len(text) > _LONGEST_CELL:
                        notes.warn(f"A cell was cut to the {_LONGEST_CELL:,} characters that a workbook holds.")
                    page.write_string(row_number, column, text[:_LONGEST_CELL], as_text)
        if parts > 1:
            notes.warn(f"The table {sheet.name} is too long for one sheet, and was split into {parts}.")


def write_docx(sheet: Sheet, file: IO[bytes]) -> None:
    """It needs the server extra."""
    import docx
    from docx.enum.section import WD_ORIENT

    if len(rows := list(islice(sheet.rows, _ROWS_IN_WORD + 1))) > _ROWS_IN_WORD:
        raise UsageError(
            sheet.name, f"A Word table can have at most {_ROWS_IN_WORD:,} rows.", "Filter it, or export to Excel."
        )
    document = docx.Document()
    page = document.sections[0]
    page.orientation, page.page_width, page.page_height = WD_ORIENT.LANDSCAPE, page.page_height, page.page_width
    page.left_margin = page.right_margin = docx.shared.Cm(1.5)
    document.styles["Normal"].font.size = docx.shared.Pt(8)
    document.add_heading(sheet.name, 1)
    table = document.add_table(0, len(sheet.header), "Light Grid Accent 1")
    for row in (sheet.header, *rows):
        for cell, value in zip(table.add_row().cells, row, strict=True):
            cell.text = without_forbidden(value if isinstance(value, str) else spell(value))
    document.save(file)


def _or_an_empty_row(rows: Iterable[Sequence[Cell]]) -> Iterable[Sequence[Cell]]:
    iterator = iter(rows)
    yield next(iterator, ())
    yield from iterator
