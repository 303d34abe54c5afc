"""The files that go with a kept result: its page, its workbook, and each of its tables as Parquet."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sql

from pemltools.repository.access import Access
from pemltools.repository.tables import result_file

_TABLE = "table-"


def files_of(access: Access, row: Any) -> dict[str, str]:
    """The checksums, by name."""
    query = sql.select(result_file).filter_by(series=row.series, version=row.version).order_by(result_file.c.name)
    return {file.name: file.sha256 for file in access.database.rows(query)}


def name_of_table(number: int, table: str) -> str:
    return f"{_TABLE}{number}-{table}.parquet"


def tables_among(names: Iterable[str]) -> dict[str, str]:
    """The names of their files, by those of the tables, with the main one first."""
    return {name.removesuffix(".parquet").split("-", 2)[2]: name for name in sorted(names) if name.startswith(_TABLE)}


def downloads_among(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith(_TABLE)]
