"""Helpers for columns as Arrow holds them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pemltools.io.xml_text import without_forbidden
from pemltools.model.arrays import Ints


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


def split_by(keys: Ints, values: Ints) -> dict[int, Ints]:
    """The values of each key. Both keep their order."""
    different, positions = distinct(keys)
    ordered = values[np.argsort(positions, kind="stable")]
    ends = [0, *np.cumsum(np.bincount(positions)).tolist()]
    return {key: ordered[start:end] for key, (start, end) in zip(different.tolist(), pairwise(ends), strict=True)}
