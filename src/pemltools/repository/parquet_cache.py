"""The derived tables of each document as Parquet files in the cache, for DuckDB.

A list counts, sorts and merges all its rows. For a million matches, that takes a database of rows several seconds.
A document's rows never change, so its files are never stale.
"""

import glob
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sql
from sqlalchemy.dialects import postgresql

from pemltools.io.output import atomic_output
from pemltools.io.scratch import Scratch
from pemltools.model.results.database import default_memory, explained, literal
from pemltools.repository import blobs
from pemltools.repository.database import Database
from pemltools.repository.tables import modification, peptide, place, protein, psm

_TABLES = (psm, peptide, place, protein, modification)
_TYPES = {int: pa.int32(), float: pa.float64(), str: pa.string(), bool: pa.int8()}
_DIALECT = postgresql.dialect(paramstyle="qmark")  # type: ignore[no-untyped-call]
_ROWS_AT_ONCE = 100_000


def entry_of(database: Database, row: Any) -> Path:
    identity = ascii((database.identity, row.id, row.sha256))
    return blobs.cache_entry(database, hashlib.sha256(identity.encode()).hexdigest())


def folder_of(database: Database, row: Any) -> Path:
    """With all its files, which are written if they are not there."""
    folder = entry_of(database, row)
    for table in _TABLES:
        if not (path := folder / f"{table.name}.parquet").exists():
            _write(database, table, row.id, path)
    return folder


def _write(database: Database, table: sql.Table, id: int, path: Path) -> None:
    columns = [column for column in table.c if column is not protein.c.sequence]
    schema = pa.schema(
        (column.name, pa.bool_() if column.type.python_type is bool else _TYPES[column.type.python_type])
        for column in columns
    )
    query = sql.select(
        *(sql.cast(column, sql.Integer) if column.type.python_type is bool else column for column in columns)
    )
    with atomic_output(path, force=True) as file, pq.ParquetWriter(file, schema) as writer:
        for rows in database.batches(query.where(table.c.document_id == id), _ROWS_AT_ONCE):
            values = zip(columns, zip(*rows, strict=True), strict=True)
            arrays = [pa.array(cells, _TYPES[column.type.python_type]) for column, cells in values]
            writer.write_table(pa.table(arrays, schema.names).cast(schema))


def files_of(database: Database, documents: Iterable[Any]) -> dict[str, list[Path]]:
    """By the name of their table."""
    folders = [folder_of(database, row) for row in documents]
    return {table.name: [folder / f"{table.name}.parquet" for folder in folders] for table in _TABLES}


def relation(path: Path, *others: Path) -> str:
    files = ", ".join(literal(glob.escape(file.as_posix())) for file in (path, *others))
    return f"read_parquet([{files}], hive_partitioning = false)"


@contextmanager
def opened(tables: Mapping[str, Sequence[Path]] = {}) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection in which each of these tables has the rows of its files."""
    settings: dict[str, Any] = {"memory_limit": f"{default_memory()}B", "autoinstall_known_extensions": False}
    with Scratch() as spill, duckdb.connect(config=settings | {"temp_directory": str(spill)}) as connection:
        for name, files in tables.items():
            connection.execute(f"CREATE VIEW {name} AS FROM {relation(*files)}")
        try:
            yield connection
        except duckdb.Error as error:
            if spill.name in str(error) or "max_temp_directory_size" in str(error):
                raise explained(error, default_memory()) from None
            raise


def compiled(query: sql.ClauseElement) -> tuple[str, list[Any]]:
    """Its text for DuckDB, and its parameters."""
    made: Any = query.compile(dialect=_DIALECT, compile_kwargs={"render_postcompile": True})
    return str(made), [made.params[name] for name in made.positiontup or ()]
