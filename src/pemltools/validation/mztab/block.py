"""Some thousand rows of an mzTab table, as columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from pemltools.validation.mztab.values import NULL


@dataclass
class Block:
    lines: Sequence[int]
    typed: Sequence[Sequence[str]]
    """By position, as they are in the file."""
    columns: dict[str, Sequence[str]] = field(default_factory=dict)
    """By name. Each cell is of its column's type. One whose meaning is not clear has become null."""
    unclear: set[int] = field(default_factory=set)
    """The lines whose modifications could not be read."""

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """The line and these cells. A column that the table lacks is null."""
        return zip(self.lines, *(self.columns.get(name, repeat(NULL)) for name in names), strict=False)
