"""The files of a tar archive, in one pass over it."""

import io
import posixpath
import tarfile
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.io.source import CHUNK_BYTES, COPY_AGAIN, Source, is_clutter


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


def files_in_tar(source: Source) -> Generator[tuple[str, int, Iterator[bytes]], None, None]:
    """The name, size and content of each plain file. The content can be read until the next is taken."""

    def damaged(error: Exception) -> ReadError:
        return ReadError(source, f"The tar archive is cut short or damaged ({error}).", COPY_AGAIN, kind="unreadable")

    def content(file: Any) -> Iterator[bytes]:
        try:
            yield from iter(partial(file.read, CHUNK_BYTES), b"")
        except tarfile.TarError as error:
            raise damaged(error) from None

    try:
        with (
            closing(Source(source.path, source.member).chunks()) as chunks,
            tarfile.open(fileobj=_Chunks(chunks), mode="r|", bufsize=CHUNK_BYTES) as archive,
        ):
            for entry in archive:
                name = posixpath.normpath(entry.name).lstrip("/")
                if entry.isreg() and not entry.issparse() and not is_clutter(name):
                    yield name, entry.size, content(archive.extractfile(entry))
    except tarfile.TarError as error:
        raise damaged(error) from None
