"""Results as tables to write. formats/tools reads them."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register

with on_demand(globals()):
    from pemltools.formats.results.table.parquet import write as write_parquet
    from pemltools.formats.results.table.writer import write_workbook

XLSX = register(
    Format(
        name="xlsx",
        title="Excel workbook",
        versions="written: PSMs, peptides and proteins; read: any of the tables",
        suffixes=(".xlsx",),
        evidence="our own files",
        sniff=lambda head: None,
        results=ResultFormat(write=write_workbook),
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
        results=ResultFormat(write=write_parquet),
    )
)
