"""Helpers for columns, as numpy and Arrow hold them."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pemltools.io.output import without_forbidden

T = TypeVar("T", bound=Hashable)
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Catalogue(dict[T, int], Generic[T]):
    """Numbers each value when it is first looked up."""

    def __missing__(self, value: T) -> int:
        self[value] = number = len(self)
        return number

    def numbers(self, values: Iterable[T]) -> Ints:
        return np.fromiter(map(self.__getitem__, values), np.int32)


class Lookup(NamedTuple):
    """A column that is not spelled out: each row has the position of its value."""

    values: pa.Array
    positions: Ints


def texts(values: Iterable[str | None]) -> pa.Array:
    listed = list(values)
    try:
        return pa.array(listed, pa.string())
    except UnicodeEncodeError:  # from the name of a file
        return pa.array([text and without_forbidden(text) for text in listed], pa.string())


def nullable(values: NDArray[Any]) -> pa.Array:
    """NaN becomes null."""
    return pa.array(values, from_pandas=True)


def as_numpy(values: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """Null becomes NaN. The array may be read-only."""
    return np.asarray(values.to_numpy(zero_copy_only=False))


def records(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.to_pylist() for column in table.columns), strict=True)


def joined_bytes(column: pa.ChunkedArray) -> Iterator[memoryview]:
    """The texts one after another, as Arrow holds them anyway."""
    for chunk in column.chunks:
        if len(chunk):
            _, offsets, data = chunk.buffers()
            ends = np.frombuffer(offsets, np.int32)
            yield memoryview(data)[ends[chunk.offset] : ends[chunk.offset + len(chunk)]]


def distinct(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The different values in the order in which they first come, and each row's position among them."""
    encoded = pa.array(values).dictionary_encode()
    return as_numpy(encoded.dictionary), as_numpy(encoded.indices)


def first_rows(positions: Ints) -> Ints:
    """Where each value first comes, for positions as `distinct` gives them."""
    return np.flatnonzero(changes(np.maximum.accumulate(positions)))


def paired(one: Ints, other: Ints) -> Ints:
    """A number for each pair of values."""
    return (one.astype(np.int64) << 32) + other


def changes(*columns: NDArray[Any]) -> Flags:
    """Which rows differ from the one before. The first does."""
    differs = np.ones(len(columns[0]), bool)
    differs[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return differs


def split_by(keys: Ints, values: Ints) -> dict[int, Ints]:
    """The values of each key. Both keep their order."""
    found, positions = distinct(keys)
    ordered = values[np.argsort(positions, kind="stable")]
    ends = [0, *np.cumsum(np.bincount(positions)).tolist()]
    return {key: ordered[start:end] for key, (start, end) in zip(found.tolist(), pairwise(ends), strict=True)}


def numbered(*starts: NDArray[Any]) -> Ints:
    """Counts, from 0, the stretches of rows that are equal in all these columns."""
    return np.cumsum(changes(*starts), dtype=np.int32) - 1
