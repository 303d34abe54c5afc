"""Fetches columns and batches of rows from the table of matches, in a time and memory that suit millions of them."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pemltools.core.prefetch import two_at_a_time
from pemltools.model.arrays import Ints, changes, whole_stretches
from pemltools.model.columns import Lookup, as_numpy, nullable
from pemltools.model.results.database import Store
from pemltools.model.results.reordering import column_names, copy_in_order

_SCANS_WORTH_A_SORT = 6
_ROWS_FETCHED_AT_ONCE = 1_228_800
_copies = itertools.count()


def fetch_column(store: Store, matches: int, expression: str) -> NDArray[Any]:
    """A long one comes in pieces, or it would be in memory three times: as DuckDB's, as Arrow's and as numpy's."""
    if matches <= _ROWS_FETCHED_AT_ONCE:
        return as_numpy(store.query(f"SELECT {expression} FROM psms")[0])
    values = np.empty(0, bool)
    for start in range(0, matches, _ROWS_FETCHED_AT_ONCE):
        end = start + _ROWS_FETCHED_AT_ONCE
        piece = as_numpy(store.query(f"SELECT {expression} FROM psms WHERE id >= {start} AND id < {end}")[0])
        if not start:
            values = np.empty(matches, piece.dtype)
        values = values.astype(np.result_type(values, piece), copy=False)  # a null makes whole numbers floats
        values[start:end] = piece
    return values


def first_equal_rows(store: Store, matches: int, expressions: str) -> Ints:
    """For every row, the first one in which these expressions have the same values."""
    firsts = np.arange(matches, dtype=np.int32)
    # Rows whose hashes differ are different, which spares nearly all the comparing of texts.
    hashes = fetch_column(store, matches, f"hash({expressions})")
    ordered = np.sort(hashes)
    if not np.any(ordered[1:] == ordered[:-1]):
        return firsts
    by_hash = np.argsort(hashes).astype(np.int32)
    del hashes
    statement = f"SELECT id, min(id) OVER (PARTITION BY {expressions}) FROM psms JOIN doubtful USING (id)"
    for piece in whole_stretches(ordered):
        is_first = changes(ordered[piece])
        doubtful = pa.table({"id": by_hash[piece][~(is_first & np.roll(is_first, -1))]})
        ids, first = map(as_numpy, store.query(statement, doubtful=doubtful).columns)
        firsts[ids] = first
    return firsts


def fetch_batches(
    store: Store,
    matches: int,
    select: str,
    ids: Ints | None,
    size: int,
    is_hurried: bool,
    more: Mapping[str, NDArray[Any] | Lookup],
) -> Iterator[pa.Table]:
    """As `Results.batches` describes."""
    total = matches if ids is None else len(ids)
    copy = _sorted_copy(store, select, ids) if ids is not None and _are_scattered(ids, size, matches) else None

    def batch(start: int) -> pa.Table:
        some = np.arange(start, min(start + size, total)) if ids is None else ids[start : start + size]
        given = {"given_id": pa.array(some), "given_at": pa.array(np.arange(len(some)))}
        for name, column in more.items():
            given[name] = (
                column.values.take(column.positions[some]) if isinstance(column, Lookup) else nullable(column[some])
            )
        near = f"(SELECT * FROM psms WHERE id BETWEEN {some.min()} AND {some.max()})"
        if copy:
            stretch = f"SELECT * FROM {copy} WHERE sorted_at BETWEEN {start} AND {start + len(some) - 1}"
            rows = f"({stretch}) POSITIONAL JOIN given"
        elif np.all(np.diff(some) == 1):
            rows = f"{near} POSITIONAL JOIN given"
        else:
            rows = f"(SELECT * FROM {near} JOIN given ON id = given_id ORDER BY given_at)"
        return store.query(f"SELECT {select} FROM {rows}", given=pa.table(given))

    yield from (two_at_a_time if is_hurried else map)(batch, range(0, total, size))
    if copy:
        store.run(f"DROP TABLE {copy}")


def _are_scattered(ids: Ints, size: int, matches: int) -> bool:
    """Whether their batches would each look through much of the table, in a time that grows with its square."""
    starts = np.arange(0, len(ids), size)
    spans = np.maximum.reduceat(ids, starts) - np.minimum.reduceat(ids, starts) if len(ids) else starts
    return bool(spans.sum() > _SCANS_WORTH_A_SORT * matches)


def _sorted_copy(store: Store, select: str, ids: Ints) -> str:
    """Of the columns that the expressions name. Gives the name of the table."""
    words = {"id", *re.findall(r"\w+", select)}
    names = [name for name in column_names(store, "psms") if name in words]
    table = f"sorted_{next(_copies)}"
    copy_in_order(store, table, ", ".join([*names, "new_id AS sorted_at"]), ids)
    return table
