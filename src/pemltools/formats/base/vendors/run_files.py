"""The files of one run, on disk. Readers must seek in them, so a run in an archive is unpacked."""

import re
import shutil
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from struct import error as StructError
from typing import IO
from zipfile import ZipFile, ZipInfo

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.streams import BROKEN_OFF
from pemltools.formats.base.vendors.run_detection import is_tar, is_zip, runs_among
from pemltools.io.output import stamp_of
from pemltools.io.scratch import Scratch
from pemltools.io.source import COPY_AGAIN, HELD, Source, archive_index, is_clutter, is_held_by_another_program
from pemltools.io.tar import files_in_tar

_OF_PEAKS = re.compile(r"(?i)(?:\.(?:tdf_bin|tsf_bin|baf|yep|dat|scan)|msprofile\.bin|mspeak\.bin)$")
_Member = tuple[str, int, Iterable[bytes]]
_MAKE_ROOM = "Free some space in the temporary folder or choose another with TMPDIR"
WAIT_FOR_THE_END = "Wait until the acquisition or the copy has finished, and try again."
PARSING_FAULTS = (ValueError, LookupError, ArithmeticError, TypeError, StructError, OSError)
"""Damaged bytes lead a parser astray in many ways, and all mean the same to the user."""


class Refusal(Exception):
    """The run may be sound, but our reader cannot show that it would read it exactly."""

    def __init__(self, what: str, remedy: str = "", suits_the_library: bool = True) -> None:
        """`what` completes "This is"."""
        super().__init__(what, remedy, suits_the_library)
        self.what, self.remedy, self.suits_the_library = what, remedy, suits_the_library


class Binary:
    """A file that stays open, and on disk, for as long as a spectrum may come for its peaks."""

    def __init__(self, files: "RunFiles", path: Path) -> None:
        self._files, self.name, self.size = files, path.name, path.stat().st_size
        self._file = path.open("rb", buffering=1 << 16)
        files.closers.append(weakref.finalize(self, self._file.close))

    def require(self, end: int) -> None:
        if end > self.size:
            cause = f"{self.name} is cut short: it has {self.size:,} bytes, but its index points to byte {end:,}."
            raise ReadError(self._files.source, cause, COPY_AGAIN, kind="unreadable")

    def read(self, offset: int, size: int) -> bytes:
        if offset < 0 or size < 0:
            raise ValueError("a position is negative")
        if offset + size > self.size:
            self.require(offset + size)
        self._file.seek(offset)
        return self._file.read(size)


class RunFiles:
    """`path` is the run's folder, or its one file. What was unpacked is deleted with this object."""

    def __init__(self, source: Source, with_peaks: bool = True) -> None:
        self.source = source
        self.closers: list[Callable[[], object]] = []
        """For each file of the run that a reader has opened."""
        self.path = source.unpacked or source.path
        self.is_unpacked = source.unpacked is not None
        if not self.is_unpacked and (members := members_of(source)) is not None:
            self.path = self._unpack(members, with_peaks)
            self.is_unpacked = True

    def _unpack(self, members: Iterable[_Member], with_peaks: bool) -> Path:
        self._scratch = Scratch()
        root, names = self._scratch.path, []
        top = root / _safe(re.sub(r"(?i)(?:\.(?:zip|tar|tgz))+$", "", self.source.name))
        try:
            for name, _, content in members:
                names.append(name := _safe(name))
                (top / name).parent.mkdir(parents=True, exist_ok=True)
                with (top / name).open("wb") as file:
                    file.writelines(content if with_peaks or not _OF_PEAKS.search(name) else ())
        except OSError as error:
            remedy = f"{_MAKE_ROOM}, or unpack the run yourself."
            cause = f"The run cannot be unpacked: {error.strerror}."
            raise ReadError(self.source, cause, remedy, kind="unreadable") from None
        if len(runs := list(runs_among(names, with_files=True))) > 1:
            cause = f"The archive holds several runs: {listing(map(quote, runs), 'and')}."
            raise ReadError(self.source, cause, "Unpack it, and name the folder.", kind="vendor")
        run = (runs or names)[0]
        return top / (f"{run}2" if run not in names and f"{run}2" in names else run)  # .wiff2 without a .wiff

    @cached_property
    def _by_name(self) -> dict[str, Path]:
        paths = self.path.rglob("*") if self.path.is_dir() else self.path.parent.iterdir()
        root = self.path if self.path.is_dir() else self.path.parent
        return {path.relative_to(root).as_posix().lower(): path for path in sorted(paths)}

    def find(self, name: str) -> Path | None:
        """In the run's folder or beside its file, in any letter case."""
        return self._by_name.get(name.lower())

    def matching(self, pattern: str) -> list[Path]:
        return [path for name, path in self._by_name.items() if re.fullmatch(pattern, name)]

    def needed(self, name: str, holds: str) -> Path:
        if path := self.find(name):
            return path
        remedy = "Copy the run again, with all its files."
        raise ReadError(self.source, f"The run lacks {name}, which holds {holds}.", remedy, kind="unreadable")

    def binary(self, name: str, holds: str) -> Binary:
        return Binary(self, self.needed(name, holds))

    def close(self) -> None:
        for close in self.closers:
            close()

    def stamp(self) -> list[object]:
        """What differs once the run has grown."""
        path = self.source.path
        return stamp_of(path) + stamp_of(Path(f"{path}.scan"))

    def copy_to(self, folder: Path) -> None:
        """With the files that belong beside it."""
        try:
            if self.path.is_dir():
                shutil.copytree(self.path, folder / self.path.name, copy_function=shutil.copyfile)
                return
            folder.mkdir()
            for path in self.matching(re.escape(self.path.stem.lower()) + r"\.(?:wiff2?|wiff\.scan|timeseries\.data)"):
                shutil.copyfile(path, folder / path.name)
            if not (folder / self.path.name).exists():
                shutil.copyfile(self.path, folder / self.path.name)
        except OSError as error:
            cause = f"The run cannot be copied for msconvert: {error.strerror or error}."
            raise ReadError(self.source, cause, _MAKE_ROOM + ".", kind="unreadable") from None

    def unfinished(self, cause: str) -> ReadError:
        return ReadError(self.source, cause, WAIT_FOR_THE_END, kind="unreadable")

    def broken_off(self, what: str = "The acquisition") -> ReadError:
        cause = (
            f"{what} did not finish normally: it is still being acquired, was copied during acquisition, or was "
            "aborted."
        )
        return ReadError(self.source, cause, WAIT_FOR_THE_END, kind=BROKEN_OFF)

    @contextmanager
    def parsing(self, what: str, kind: str = "unreadable") -> Iterator[None]:
        try:
            yield
        except PARSING_FAULTS as error:
            raise self.fault(what, error, kind) from None

    def fault(self, what: str, error: Exception, kind: str) -> ReadError:
        if is_held_by_another_program(error):
            return self.unfinished(HELD)
        why = getattr(error, "strerror", None) or error
        return ReadError(self.source, f"{what} cannot be read ({why}).", COPY_AGAIN, kind=kind)


def _safe(name: str) -> str:
    """No part of a member's name may lead out of the folder."""
    parts = [re.sub(r"[\\:\0]", "_", part) for part in PurePosixPath(name).parts if part.strip("/.")]
    return "/".join(parts) or "run"


def members_of(source: Source) -> Iterable[_Member] | None:
    """The files of a run that is packed. None for one that lies on disk as it is."""
    content = source.head()
    if is_tar(content):
        return files_in_tar(source)
    if is_zip(source, content):
        parts = {name: Source(source.path, name) for name in archive_index(source.path) if not is_clutter(name)}
    elif source.path.is_dir() or source.is_plain:
        return None
    else:
        parts = parts_of(source) or {source.name: Source(source.path, source.member)}
    return [(name, part.size, part.chunks()) for name, part in parts.items()]


def _is_part_of(name: str, run: str) -> bool:
    return name.lower() in (run.lower(), f"{run.lower()}.scan")


def parts_of(source: Source) -> dict[str, Source] | None:
    """By their names in an archive of the run. None if the source is all of it in one file already."""
    if source.path.is_dir():
        root = source.path.absolute()
        return {path.relative_to(root.parent).as_posix(): Source(path) for path in root.rglob("*") if path.is_file()}
    if source.is_folder:
        inside = f"{source.member}/"
        names = (name for name in archive_index(source.path) if name.startswith(inside))
        return {f"{source.name}/{name.removeprefix(inside)}": Source(source.path, name) for name in names}
    parts = {other.name: other for other in source.neighbours() if _is_part_of(other.name, source.name)}
    return parts if len(parts) > 1 else None


def pack(parts: dict[str, Source], file: IO[bytes]) -> None:
    """As a zip archive. The same files always give the same bytes."""
    with ZipFile(file, "w") as archive:
        for name in sorted(parts):
            with archive.open(ZipInfo(name), "w", force_zip64=True) as member:
                member.writelines(parts[name].stored())
