"""Output that appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from gzip import GzipFile
from pathlib import Path
from typing import IO, cast

from pemltools.core import progress
from pemltools.core.errors import UsageError, WriteError
from pemltools.core.mentions import mention
from pemltools.io.locks import Locked, locked
from pemltools.io.scratch import Scratch, clear_leftovers, lock_file_in

STANDARD_OUTPUT = Path("-")


def is_stream(path: Path) -> bool:
    """Standard output, a pipe or a device: what is written to, and never replaced."""
    return path == STANDARD_OUTPUT or path.is_fifo() or path.is_char_device()


def folder_of(output: Path) -> Path | None:
    """Where its drafts belong: beside the file that it is or links to. A stream has no such place."""
    return None if is_stream(output) else Path(os.path.realpath(output)).parent


def stamp_of(path: Path) -> list[object]:
    """What differs once a file, or one in a folder, has changed. Empty if there is none."""
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    return [[file.name, (stat := file.stat()).st_size, stat.st_mtime_ns] for file in files if file.exists()]


def _exists_already(path: Path) -> UsageError:
    remedy = f"Choose another name, or replace it with {mention('--force')} (force=True in Python)."
    return UsageError(path, "The output already exists.", remedy)


def refuse_to_replace(path: Path, force: bool) -> None:
    """It also clears what a killed run has left there."""
    if folder := folder_of(path):
        clear_leftovers(folder)
        if path.is_dir():
            raise UsageError(path, "This is a folder, but a file name is needed.", "Choose another name.")
        if path.exists() and not force:
            raise _exists_already(path)


@contextmanager
def atomic_output(
    path: Path, force: bool = False, compresses: bool = True, is_private: bool = False
) -> Iterator[IO[bytes]]:
    """Write to a hidden draft that becomes `path` only if the block succeeds. A name ending in .gz is gzipped.

    Only its owner can read an output that `is_private`.
    """
    refuse_to_replace(path, force)
    progress.report(path.name, 0)
    try:
        with Scratch(folder_of(path), is_file=True, is_private=is_private) as draft:
            progress.begin(lambda: f"writing {path.name}, {draft.stat().st_size / 1e6:,.0f} MB")
            with ExitStack() as stack:
                file: IO[bytes] = stack.enter_context(draft.open("wb", buffering=1 << 20))
                if compresses and path.suffix.lower() == ".gz":
                    file = cast(IO[bytes], stack.enter_context(GzipFile("", "wb", 6, file, mtime=0)))
                yield file
            publish(draft, path, force, keeps_mode=not is_private)
            progress.begin("")
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = remedy_for(error, "Check that its folder exists, is writable and has enough space.")
        raise WriteError(path, f"The file cannot be written: {error.strerror or error}.", remedy) from None


def remedy_for(error: OSError, otherwise: str) -> str:
    """Windows does not let a file be replaced while a program has it open."""
    if isinstance(error, PermissionError) and error.filename2 and Path(error.filename2).is_file():
        name = Path(error.filename2).name
        return f"If another program, such as Excel, has {name} open, close it there. Or choose another name."
    return otherwise


def publish(draft: Path, path: Path, force: bool, keeps_mode: bool = True) -> None:
    """Without `force`, only the first of several that were begun at once gets the name."""
    if is_stream(path):
        with (
            draft.open("rb") as content,
            open(1 if path == STANDARD_OUTPUT else path, "wb", closefd=path != STANDARD_OUTPUT) as stream,
        ):
            shutil.copyfileobj(content, stream)
        return
    target = Path(os.path.realpath(path))
    try:
        if force:
            if keeps_mode:
                with suppress(OSError):
                    shutil.copymode(target, draft)
        elif _is_linked(draft, target):
            return
        else:
            target.touch(exist_ok=False)
    except FileExistsError:
        raise _exists_already(path) from None
    draft.replace(target)


def _is_linked(draft: Path, target: Path) -> bool:
    try:
        os.link(draft, target)
    except OSError:  # the name is taken, or the disk has no hard links
        return False
    return True


@contextmanager
def updating(path: Path) -> Iterator[Callable[[], None]]:
    """Others who would update the file wait. Call what it gives before writing, in case one has not waited."""
    target = Path(os.path.realpath(path))
    with locked(lock_file_in(target.parent, target.name), waits=True):
        before = path.read_bytes()

        def check_unchanged() -> None:
            if path.read_bytes() != before:
                raise UsageError(path.name, "Someone has just changed it.", "Try again.", kind="conflict")

        yield check_unchanged


@contextmanager
def alone_in(folder: Path, work: str) -> Iterator[None]:
    """Make a folder, and keep others out of it."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(lock_file_in(folder, work)))
        except Locked:
            raise UsageError(folder, f"Another {work} is writing here.", "Wait until it has finished.") from None
        except OSError as error:
            remedy = "Check the path and its permissions."
            raise WriteError(folder, f"The folder cannot be written: {error.strerror}.", remedy) from None
        yield


def spool_in(folder: Path | None) -> IO[bytes]:
    return tempfile.TemporaryFile(dir=folder, buffering=1 << 20)


class TextSink:
    """Gathers small pieces of text, writes them as UTF-8, and can say how many bytes came so far."""

    def __init__(self, file: IO[bytes], on_bytes: Callable[[bytes], None] | None = None) -> None:
        self._file, self._on_bytes = file, on_bytes
        self._pieces: list[str] = []
        self._size = self._written = 0

    def write(self, text: str) -> None:
        self._pieces.append(text)
        self._size += len(text)
        if self._size > 100_000:  # larger pieces no longer fit the processor's cache
            self.flush()

    def flush(self) -> int:
        """Write what is gathered, and return the offset of whatever comes next."""
        data = "".join(self._pieces).encode()
        self._pieces.clear()
        self._size = 0
        self._file.write(data)
        if self._on_bytes:
            self._on_bytes(data)
        self._written += len(data)
        return self._written
