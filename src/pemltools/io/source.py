"""The bytes of an input, whether it is a plain file, gzipped, or a member of a zip archive."""

import os
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast
from zipfile import ZipFile

from isal import isal_zlib
from isal.igzip import IGzipFile

from pemltools.core import limits, progress
from pemltools.core.errors import ReadError, UsageError

CHUNK_BYTES = 1 << 18
_GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
COPY_AGAIN = "Copy or download the file again, and compare its size with the original's."
LOCKED = "The zip archive has a password, or a compression that pemltools cannot read, such as Deflate64."
PACK_AGAIN = "Unpack it and use its files, or pack them in an ordinary zip archive without a password."
HELD = "Another program has locked the file, as happens while a run is being acquired or copied."

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None
    named: bool = True
    """Whether the user named this very file, rather than a folder or archive that holds it."""
    skip: tuple[int, int] | None = None
    """Leave out the bytes between these offsets, to read a header and later spectra. For plain files only."""
    stands_for: "Source | None" = None
    """If this is a draft of another file: that one, whose neighbours count as its own."""
    unpacked: Path | None = field(default=None, compare=False)
    """For a run in an archive: where it lies already, so that each worker need not unpack it."""
    on_progress: Callable[[int], None] | None = field(default=None, compare=False)
    """Hears how many of the `size` stored bytes have been read."""
    sample: int | None = None
    """Of an instrument's file that holds several: the one that is meant, counted from 1."""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)

    @property
    def name(self) -> str:
        """The file's own name, without folders and without .gz."""
        name = PurePosixPath(self.member).name if self.member else self.path.name
        return name[:-3] if name.lower().endswith(".gz") else name

    @property
    def folder(self) -> Path:
        """The one that it is in, on disk or within an archive."""
        return (self.path.absolute() / (self.member or "")).parent

    @property
    def size(self) -> int:
        try:
            if self.member:
                index = archive_index(self.path)
                inside = f"{self.member}/"
                if self.member in index:
                    return index[self.member]
                return sum(size for name, size in index.items() if name.startswith(inside))
            files = self.path.rglob("*") if self.path.is_dir() else [self.path]
            return sum(file.stat().st_size for file in files if file.is_file())
        except OSError:
            return 0

    @property
    def is_folder(self) -> bool:
        """As an instrument's run may be, on disk or within an archive."""
        return self.member not in archive_index(self.path) if self.member else self.path.is_dir()

    @property
    def is_plain(self) -> bool:
        """Whether the bytes on disk are the content, so that one can seek in it."""
        if self.path.is_dir():
            return False
        with self.path.open("rb") as file:
            return not self.member and file.read(2) != _GZIP

    def head(self) -> bytes:
        if self.is_folder:
            return b""
        with closing(Source(self.path, self.member).chunks()) as chunks:
            return next(chunks, b"")

    def chunks(self) -> Generator[bytes, None, None]:
        """Yield the decompressed content piece by piece."""
        try:
            with ExitStack() as stack:
                yield from self._read(stack)
        except (ReadError, MemoryError):
            raise
        except EOFError:
            raise ReadError(self, "The compressed file is cut short.", COPY_AGAIN, kind="unreadable") from None
        except Exception as error:  # gzip, zip and each of zip's codecs have exceptions of their own
            if is_held_by_another_program(error):
                cause, remedy = HELD, "Wait until that program has finished, or close the file in it."
            elif isinstance(error, OSError) and error.strerror:
                cause = f"The file cannot be read: {error.strerror}."
                remedy = "Check its permissions and its disk."
            elif self.member and isinstance(error, RuntimeError):
                cause, remedy = LOCKED, PACK_AGAIN
            else:
                cause = f"The compressed file is damaged ({error})."
                remedy = COPY_AGAIN
            raise ReadError(self, cause, remedy, kind="unreadable") from None

    def stored(self) -> Iterator[bytes]:
        """The bytes as they are stored, gzipped or not."""
        with ExitStack() as stack:
            file = stack.enter_context(self.path.open("rb"))
            read = stack.enter_context(ZipFile(file).open(self.member)).read if self.member else file.read
            while piece := read(4 * limits.MIB):
                yield piece

    def _read(self, stack: ExitStack, needs_trial: bool = True) -> Iterator[bytes]:
        on_disk = stack.enter_context(self.path.open("rb"))
        if self.skip:
            yield on_disk.read(self.skip[0])
            on_disk.seek(self.skip[1])
            size = CHUNK_BYTES // 8
            while chunk := on_disk.read(size):
                self.advance(on_disk.tell() - self.skip[1])
                yield chunk
                size = CHUNK_BYTES
            return
        stored: IO[bytes] = on_disk
        start = 0
        if self.member:
            stored = stack.enter_context(stack.enter_context(ZipFile(on_disk)).open(self.member))
            start = on_disk.tell()
        content = stored
        compressed = stored.read(2) == _GZIP
        stored.seek(0)
        if compressed:
            content = cast(IO[bytes], stack.enter_context(IGzipFile(fileobj=stored)))  # type: ignore[no-untyped-call]
        total = 0
        while chunk := content.read(CHUNK_BYTES):
            total += len(chunk)
            if total > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION_RATIO * (on_disk.tell() - start)):
                raise ReadError(
                    self,
                    f"The file expands to more than {limits.EXPANSION_RATIO} times its size, which is the limit.",
                    "Real data does not compress that well. If you trust the file, decompress it first.",
                    kind="limit",
                )
            if needs_trial and total > CHUNK_BYTES and content is not on_disk and _is_monotonous(chunk):
                # Unpacking alone reaches the limit at once, and a parser only after minutes.
                needs_trial = False
                trial = Source(self.path, self.member)._read(stack, needs_trial=False)
                deque(islice(trial, 2 * limits.FREE_EXPANSION_BYTES // CHUNK_BYTES), 0)
            yield chunk
            self.advance(stored.tell())

    def advance(self, bytes_done: int) -> None:
        """Tell those who listen how many of the stored bytes have been read."""
        if self.on_progress:
            self.on_progress(bytes_done)
        progress.report(self.path.name, bytes_done)
        progress.begin(lambda: f"reading {self.name}", lambda: bytes_done / max(self.size, 1))

    def neighbours(self, up: int = 0, down: int = 0) -> list["Source"]:
        """The files in the same folder, on disk or within the archive; or so many folders above it, and then below."""
        if self.stands_for:
            return self.stands_for.neighbours(up, down)
        folder = Path(os.path.normpath(self.folder.joinpath(*[".."] * up)))
        if self.member:
            return [
                other for other in _members(self.path) if folder in other.folder.joinpath("_").parents[down : down + 1]
            ]
        folder = folder if up else self.path.parent
        try:
            return [Source(path) for path in sorted(folder.glob("*/" * down + "*")) if path.is_file()]
        except OSError:
            return []

    @property
    def place(self) -> tuple[str, str | None]:
        """Equal for one file, however its path was spelled."""
        return os.path.normpath(self.path.absolute()), self.member


def _is_monotonous(chunk: bytes) -> bool:
    """Real data shrinks to a twentieth at the most."""
    sample = chunk[: CHUNK_BYTES // 16]
    return len(isal_zlib.compress(sample)) < len(sample) / 40


def is_held_by_another_program(error: Exception) -> bool:
    """Windows then denies access to a file whose permissions allow it."""
    return isinstance(error, PermissionError) and bool(error.filename) and os.access(error.filename, os.R_OK)


class Units(NamedTuple):
    """Tells the folders that are not entered, but stand for themselves."""

    is_folder: Callable[[Path], bool] = lambda folder: False
    in_archive: Callable[[Iterable[str]], Collection[str]] = lambda names: ()
    """Those among the members of an archive, with "" if the archive as a whole is one."""


_NO_UNITS = Units()


def expand(paths: Iterable[StrPath], units: Units = _NO_UNITS) -> list[Source]:
    """The files that `paths` stand for. A folder means all files below it, and a zip archive its members."""
    by_place: dict[tuple[Path, str | None], Source] = {}
    for path in map(Path, paths):
        if path.is_dir() and units.is_folder(path):
            sources = [Source(path)]
        elif path.is_dir():
            files = _files_below(path, units.is_folder)
            sources = [source for file in files for source in _unpacked(file, units, named=False)]
        elif path.is_file():
            sources = _unpacked(path, units, named=True)
        elif path.exists():
            raise UsageError(path, "This is not a regular file.", "Save the data to a file and name that.")
        else:
            raise UsageError(path, "There is no such file or folder.", "Check the spelling of the path.")
        for source in sources:
            by_place.setdefault((source.path.absolute(), source.member), source)
    return list(by_place.values())


def single_source(path: StrPath, units: Units = _NO_UNITS) -> Source:
    """The one file that `path` names."""
    sources = [] if Path(path).is_dir() else expand([path], units)
    if len(sources) != 1:
        raise UsageError(path, "This is a folder or an archive, but a single file is needed.", "Name a file in it.")
    return sources[0]


def _files_below(folder: Path, is_unit: Callable[[Path], bool]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise UsageError(error.filename, f"The folder cannot be listed: {error.strerror}.", "Check its permissions.")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        units = [name for name in sorted(folders) if is_unit(Path(parent, name))]
        yield from (Path(parent, name) for name in units)
        folders[:] = sorted(name for name in folders if not _is_clutter(name) and name not in units)
        paths = (Path(parent, name) for name in sorted(names) if not _is_clutter(name))
        yield from (path for path in paths if path.is_file() or not path.exists())  # a broken link gets reported


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _unpacked(path: Path, units: Units, named: bool) -> list[Source]:
    try:
        with path.open("rb") as file:
            is_archive = file.read(4) == ZIP
        # Office documents are zip archives too, but nobody means their insides.
        members = _members(path) if is_archive and "[Content_Types].xml" not in archive_index(path) else []
    except Exception:
        members = []  # whoever reads it next says what is wrong
    if folders := units.in_archive(member.member or "" for member in members):
        if "" in folders:
            return [Source(path, named=named)]
        insides = tuple(f"{folder}/" for folder in folders)
        members = [member for member in members if not (member.member or "").startswith(insides)]
        members += [Source(path, folder, named=False) for folder in sorted(folders)]
    if len(members) == 1:
        return [Source(path, members[0].member, named)]
    return members or [Source(path, named=named)]


def is_clutter(member: str) -> bool:
    return any(map(_is_clutter, PurePosixPath(member).parts))


def _members(path: Path) -> list[Source]:
    return [Source(path, name, named=False) for name in sorted(archive_index(path)) if not is_clutter(name)]


def archive_index(path: Path) -> dict[str, int]:
    """The size of each file in a zip archive."""
    stat = path.stat()
    return _archive_index(path.absolute(), stat.st_mtime_ns, stat.st_size)


@lru_cache(maxsize=8)
def _archive_index(path: Path, *stamp: int) -> dict[str, int]:
    with ZipFile(path) as archive:
        return {entry.filename: entry.file_size for entry in archive.infolist() if not entry.is_dir()}


Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
