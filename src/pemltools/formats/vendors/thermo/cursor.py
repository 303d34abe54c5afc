"""Reads the numbers and texts of a RAW file one after the other."""

import struct
from functools import cache
from typing import Any

from pemltools.formats.base.vendors.run_files import Binary

_BLOCK, _LONGEST_LIST = 1 << 16, 1 << 20


@cache
def _layout(fields: str) -> struct.Struct:
    return struct.Struct("<" + fields)


class Cursor:
    def __init__(self, file: Binary, position: int) -> None:
        self._file, self.position = file, position
        self._start, self._block = 0, b""

    def take(self, size: int) -> bytes:
        offset = self.position - self._start
        if offset < 0 or offset + size > len(self._block):
            wanted = max(size, min(_BLOCK, self._file.size - self.position))
            self._start = self.position
            self._block = self._file.read(self.position, wanted)
            offset = 0
        self.position += size
        return self._block[offset : offset + size]

    def unpack(self, fields: str) -> tuple[Any, ...]:
        layout = _layout(fields)
        return layout.unpack(self.take(layout.size))

    def count(self) -> int:
        if (count := int.from_bytes(self.take(4), "little")) > _LONGEST_LIST:
            raise ValueError(f"a list at byte {self.position - 4:,} has an impossible length")
        return count

    def text(self) -> str:
        return self.take(2 * self.count()).decode("utf-16-le", "replace").partition("\0")[0]

    def texts(self, count: int) -> list[str]:
        return [self.text() for _ in range(count)]
