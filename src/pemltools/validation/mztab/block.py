"""Some thousand rows of an mzTab table, as columns.

Each check first clears, for whole columns at once, the rows that cannot have a fault. Only the others reach Python.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.columns import as_numpy
from pemltools.model.values import to_float
from pemltools.validation.mztab.values import NULL


class Block:
    def __init__(self, lines: Ints, typed: Sequence[pa.Array]) -> None:
        self.lines = lines
        self.typed = typed
        """By position, as they are in the file."""
        self.suspects: dict[str, list[str]] = {}
        """By column, the different cells that may have a fault."""
        self.columns: dict[str, pa.Array] = {}
        """By name. Each cell is of its column's type. One whose meaning is not clear has become null."""
        self.unclear: set[int] = set()
        """The lines whose modifications could not be read."""

    def cells(self, name: str) -> pa.Array:
        """A column that the table lacks is null."""
        return self.columns[name] if name in self.columns else pa.repeat(NULL, len(self.lines))

    def says(self, name: str, text: str) -> Flags:
        return as_numpy(pc.equal(self.cells(name), text))

    def numbers(self, name: str) -> Floats:
        """NaN where a cell is not one number."""
        cells = self.cells(name)
        try:
            return as_numpy(pc.cast(pc.if_else(pc.equal(cells, NULL), None, cells), pa.float64()))
        except pa.ArrowInvalid:
            return np.array(list(map(to_float, cells.to_pylist())), float)

    def rows(self, *names: str, where: Flags | None = None) -> Iterator[tuple[Any, ...]]:
        """The line and these cells."""
        chosen = np.arange(len(self.lines)) if where is None else np.flatnonzero(where)
        columns = (self.cells(name).take(chosen).to_pylist() for name in names)
        return zip(self.lines[chosen].tolist(), *columns, strict=True)
