"""Our own table of PSMs, as TSV, a workbook or Parquet. Any table whose columns have telling names reads as one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.engine_tables.registration import register_tables
from pemltools.formats.base.registry import register

if TYPE_CHECKING:
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results


def _write_parquet(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.psm_table.parquet import write

    write(results, writing)


def _write_text(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.psm_table.writer import write_text

    write_text(results, writing)


def _write_workbook(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.psm_table.writer import write_workbook

    write_workbook(results, writing)


XLSX = register(
    Format(
        name="xlsx",
        title="Excel workbook",
        versions="written: PSMs, peptides and proteins; read: any of the tables",
        suffixes=(".xlsx",),
        evidence="our own files",
        sniff=lambda head: None,
        results=ResultFormat(write=_write_workbook),
    )
)
PARQUET = register(
    Format(
        name="parquet",
        title="Parquet",
        evidence="our own files",
        versions="written: the table of PSMs; read: any of the tables",
        suffixes=(".parquet",),
        sniff=lambda head: None,
        results=ResultFormat(write=_write_parquet),
    )
)


register_tables(__file__, write=_write_text)
