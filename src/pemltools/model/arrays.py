"""Types and helpers for columns as numpy arrays."""

from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=Hashable)
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_ROWS_OF_A_PIECE = 65_536
_ROWS_THAT_SUIT_MEMORY = 1_000_000


class Catalogue(dict[T, int], Generic[T]):
    """Numbers each value when it is first looked up."""

    def __missing__(self, value: T) -> int:
        self[value] = number = len(self)
        return number

    def numbers(self, values: Iterable[T]) -> Ints:
        return np.fromiter(map(self.__getitem__, values), np.int32)


def first_rows(positions: Ints) -> Ints:
    """Where each value first comes, for positions as `distinct` gives them."""
    return np.flatnonzero(changes(np.maximum.accumulate(positions)))


def paired(first: Ints, other: Ints) -> Ints:
    """A number for each pair of values."""
    return (first.astype(np.int64) << 32) + other


def changes(*columns: NDArray[Any]) -> Flags:
    """Which rows differ from the one before. The first does."""
    differs = np.ones(len(columns[0]), bool)
    differs[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return differs


def numbered(*starts: NDArray[Any]) -> Ints:
    """Counts, from 0, the stretches of rows that are equal in all these columns."""
    return np.cumsum(changes(*starts), dtype=np.int32) - 1


def in_pieces(function: Callable[..., NDArray[Any]], *columns: NDArray[Any]) -> NDArray[Any]:
    """For a formula that goes row by row. Its intermediate values then fit the cache, and take little memory."""
    whole = function(*(column[:_ROWS_OF_A_PIECE] for column in columns))
    if (size := len(columns[0])) > _ROWS_OF_A_PIECE:
        first, whole = whole, np.empty(size, whole.dtype)
        whole[:_ROWS_OF_A_PIECE] = first
        for start in range(_ROWS_OF_A_PIECE, size, _ROWS_OF_A_PIECE):
            piece = slice(start, start + _ROWS_OF_A_PIECE)
            whole[piece] = function(*(column[piece] for column in columns))
    return whole


def whole_stretches(ordered: NDArray[Any]) -> list[slice]:
    """Cuts rising values into pieces of a size that suits memory, and keeps equal values together."""
    starts = np.unique(np.searchsorted(ordered, ordered[::_ROWS_THAT_SUIT_MEMORY])).tolist()
    return [slice(start, end) for start, end in pairwise([*starts, len(ordered)])]
