"""Tables in Excel workbooks and Parquet files, as the text that they would be saved as."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile, ZipFile, is_zipfile

from pemltools.core import limits
from pemltools.core.errors import ReadError
from pemltools.io.source import Source

if TYPE_CHECKING:
    import pyarrow as pa

_ROWS_OF_A_PIECE, _ROWS_OF_A_BLOCK = 250, 65_536
_BREAKS = re.compile(r"[\t\r\n]")


def sheets_of(source: Source, kind: str) -> Iterator[tuple[str, Iterator[str]]]:
    """The name of each table, and its text with tabs, in pieces as `whole_lines` gives them."""
    from python_calamine import CalamineWorkbook

    if kind == "parquet":
        yield "", _parquet_text(source)
        return
    with _explained(source):
        file = _seekable(source)
        if not is_zipfile(file):
            return
        with ZipFile(file) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return
            if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
                cause = f"The workbook holds more than {limits.WORKBOOK_BYTES // limits.MIB:,} MiB: that is the limit."
                raise ReadError(source, cause, "Use the table as the tool wrote it.", kind="limit")
        workbook = CalamineWorkbook.from_filelike(
            BytesIO(file.read_bytes() if isinstance(file, Path) else file.getvalue())
        )
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name, load_merged_cells=False).to_python(skip_empty_area=False)
            yield name, (_line(row) for row in rows)


def parquet_columns(source: Source, positions: Collection[int]) -> Iterator[dict[int, pa.Array]]:
    """Numbers stay numbers, and all else is text."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    with _explained(source):
        file = ParquetFile(_seekable(source))
        names = {position: file.schema_arrow.names[position] for position in positions}
        for batch in file.iter_batches(_ROWS_OF_A_BLOCK, columns=list(set(names.values()))):
            columns = {position: batch[name] for position, name in names.items()}
            yield {
                position: column if pa.types.is_floating(column.type) else as_text(column)
                for position, column in columns.items()
            }


def as_text(column: pa.Array) -> pa.Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        column = pc.binary_join(pc.cast(column, pa.list_(pa.string())), ";")
    return pc.fill_null(pc.cast(column, pa.string()), "")


def _parquet_text(source: Source) -> Iterator[str]:
    from pyarrow.parquet import ParquetFile

    with _explained(source):
        file = ParquetFile(_seekable(source))
        yield _line(file.schema_arrow.names)
        for batch in file.iter_batches(_ROWS_OF_A_PIECE):
            yield "".join(map(_line, zip(*(column.to_pylist() for column in batch.columns), strict=True)))


def _line(cells: Iterable[object]) -> str:
    return "\n" + "\t".join(map(_cell, cells))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else _BREAKS.sub(" ", str(value))


def _seekable(source: Source) -> Path | BytesIO:
    return source.path if source.is_plain else BytesIO(b"".join(source.chunks()))


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    import pyarrow as pa
    from python_calamine import CalamineError

    try:
        yield
    except (pa.ArrowException, CalamineError, BadZipFile, OSError, ValueError) as error:
        cause = f"The file is damaged, cut short, or has a column with nested values ({str(error)[:80]})."
        raise ReadError(source, cause, "Copy or export it again.", kind="unreadable") from None
