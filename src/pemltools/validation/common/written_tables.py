"""Workbooks and Parquet files, which we write but have no rules for: whether they are whole."""

import zipfile
import zlib
from io import BytesIO

from pemltools.core.errors import ReadError
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import by_suffix
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector

NOT_CHECKED = rules.schema.unchecked(
    "RES-007",
    "A workbook or Parquet file is complete, but its cells were not checked.",
    "Validate the file that it was made from.",
)
_MARKS = {"xlsx": b"PK\x03\x04", "parquet": b"PAR1"}


def written_table(source: Source) -> Format | None:
    format = by_suffix(source.name)
    return format if format and format.name in _MARKS and source.head().startswith(_MARKS[format.name]) else None


def is_of_a_tool(source: Source) -> bool:
    """Such a table is read like its text."""
    try:
        return not detect(source).format.is_fallback
    except ReadError:
        return False


def read_table(source: Source, format: Format, collector: Collector) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    file = source.path if source.is_plain else BytesIO(b"".join(source.chunks()))
    try:
        if format.name == "parquet":
            is_whole = all(batch.num_columns for batch in ParquetFile(file).iter_batches())
        else:
            with zipfile.ZipFile(file) as archive:
                is_whole = "xl/workbook.xml" in archive.namelist() and archive.testzip() is None
    except (pa.ArrowException, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
        is_whole = False
    if not is_whole:
        raise ReadError(source, "The file is damaged or cut short.", "Copy it again.", kind="unrecognised")
    collector.report(NOT_CHECKED, None, "The file was read to its end, but its cells were not checked.")
