"""A tool's quantities as a plain table, which PRIDE's tool takes beside any results. An mzTab file it does not."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pemltools.io.output import atomic_output
from pemltools.model.results.arrow_tables import TABLES
from pemltools.model.results.store import Results

SUFFIX = ".quantities.tsv"


def save_quantities(results: Results, output: Path) -> None:
    """It has the columns of the table `quantities` of `pemltools.tables`."""
    table = TABLES["quantities"](results)
    table = table.set_column(table.column_names.index("proteins"), "proteins", pc.binary_join(table["proteins"], ";"))
    columns = [_as_inert_text(column) if pa.types.is_string(column.type) else column for column in table.columns]
    options = csv.WriteOptions(delimiter="\t", quoting_style="none", include_header=False)
    with atomic_output(output, force=True) as file:
        file.write("\t".join(table.column_names).encode() + b"\n")
        csv.write_csv(pa.table(columns, names=table.column_names), file, options)


def _as_inert_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Within its cell, and no formula to a spreadsheet."""
    column = pc.replace_substring_regex(pc.replace_substring(column, '"', "'"), r"[\t\r\n]", " ")
    return pc.replace_substring_regex(column, r"^([=+@-].)", r"'\1")
