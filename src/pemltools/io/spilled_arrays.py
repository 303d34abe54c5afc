"""Named arrays, of which the large ones wait on disk, so that memory holds only the one in use."""

import tempfile
import weakref
from collections.abc import Iterator, MutableMapping
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pemltools.core.limits import MIB

_LARGEST_IN_MEMORY = 8 * MIB


class SpilledArrays(MutableMapping[str, NDArray[Any]]):
    def __init__(self) -> None:
        self._arrays: dict[str, NDArray[Any] | int] = {}
        """Or their offsets in the file."""

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the arrays)
        weakref.finalize(self, file.close)
        return file

    def __setitem__(self, name: str, array: NDArray[Any]) -> None:
        if array.nbytes <= _LARGEST_IN_MEMORY:
            self._arrays[name] = array
        else:
            self._arrays[name] = self._file.seek(0, 2)
            np.save(self._file, array)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if not isinstance(held := self._arrays[name], int):
            return held
        self._file.seek(held)
        return np.asarray(np.load(self._file))

    def __delitem__(self, name: str) -> None:
        del self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)
