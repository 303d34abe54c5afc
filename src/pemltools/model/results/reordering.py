"""Copies the table of matches in another order, or with other values, a part at a time.

DuckDB can join and sort beyond its memory, but runs out of it if it must do both for millions of wide rows.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pemltools.model.arrays import Ints
from pemltools.model.results.database import Store

_BYTES_OF_A_CELL = 16


def column_names(store: Store, table: str) -> list[str]:
    return [name for name, *_ in store.rows(f"DESCRIBE {table}")]


def copy_in_order(store: Store, copy: str, select: str, ids: Ints) -> None:
    """Make the table `copy` of these rows. `select` may use `new_id`, which is a row's position among them."""
    store.run(f"CREATE TABLE {copy} AS SELECT {select} FROM psms, (SELECT 0 AS new_id) LIMIT 0")
    for start, end in _parts(store, copy, len(ids)):
        some = ids[start:end]
        moves = pa.table({"old_id": some, "new_id": np.arange(start, end, dtype=np.int32)})
        near = f"(FROM psms WHERE id BETWEEN {some.min()} AND {some.max()}) AS psms"
        store.run(
            f"INSERT INTO {copy} SELECT {select} FROM {near} JOIN moves ON id = old_id ORDER BY new_id", moves=moves
        )


def copy_with_changes(store: Store, copy: str, changes: str, by: str, size: int) -> None:
    """Make the table `copy`, whose rows have the other columns of the table `changes` where `by` picks them."""
    names = [name for name in column_names(store, changes) if name != by]
    values = ", ".join(f"if(new.{by} IS NULL, old.{name}, new.{name}) AS {name}" for name in names)
    store.run(f"CREATE TABLE {copy} AS FROM psms LIMIT 0")
    for start, end in _parts(store, copy, size):
        part = f"FROM psms WHERE id >= {start} AND id < {end}"
        ((lowest, highest),) = store.rows(f"SELECT min({by}), max({by}) {part}")
        joined = f"({part}) AS old LEFT JOIN (FROM {changes} WHERE {by} BETWEEN {lowest} AND {highest}) AS new"
        store.run(
            f"INSERT INTO {copy} SELECT old.* REPLACE ({values}) FROM {joined} ON old.{by} = new.{by} ORDER BY old.id"
        )


def replace_matches(store: Store, copy: str) -> None:
    store.run(f"DROP TABLE psms; ALTER TABLE {copy} RENAME TO psms")


def _parts(store: Store, table: str, size: int) -> Iterator[tuple[int, int]]:
    rows = store.memory // (_BYTES_OF_A_CELL * max(len(column_names(store, table)), 20))
    return ((start, min(start + rows, size)) for start in range(0, size, rows))
