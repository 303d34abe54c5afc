"""Drafts and temporary folders. Each is locked by its process, so that the next can clear what a killed one left."""

import hashlib
import os
import re
import shutil
import stat
import tempfile
import time
import weakref
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path

from pemltools.core.interrupts import before_a_forced_end
from pemltools.io.locks import Locked, locked

_NAME = re.compile(r"\.?pemltools-(?:job-)?[0-9a-f]{16}\.(?:part|lock)")
_SECONDS_WITHOUT_LOCKS = 7 * 86_400
_REST_FOR_A_SECOND_OF_CLEARING = 100
_next_clearing: dict[Path, float] = {}
_in_use: "weakref.WeakSet[Scratch]" = weakref.WeakSet()
before_a_forced_end(lambda: [scratch.remove() for scratch in list(_in_use)])


class Scratch:
    """A new, empty folder or file: hidden in `beside`, or else among the system's temporary files.

    It goes at the end of its block, when it is collected, or when Python exits.
    """

    def __init__(
        self, beside: Path | None = None, is_file: bool = False, kind: str = "", is_private: bool = False
    ) -> None:
        folder = beside or Path(tempfile.gettempdir())
        lock = ExitStack()
        clear_leftovers(folder)
        self.path = folder / f"{'.' if beside else ''}pemltools-{kind}{os.urandom(8).hex()}.part"
        self.remove: Callable[[], object] = weakref.finalize(self, _remove, self.path, lock)
        _in_use.add(self)
        lock.enter_context(locked(self.path.with_suffix(".lock"), waits=True))
        if is_file:
            self.path.touch(0o666 if beside and not is_private else 0o600, exist_ok=False)
        else:
            self.path.mkdir(0o700)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *failure: object) -> None:
        self.remove()


def _remove(path: Path, lock: ExitStack | None = None) -> None:
    with lock or ExitStack(), suppress(OSError):
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


def clear_leftovers(folder: Path) -> None:
    """Thousands of outputs in one folder do not each list it."""
    if (start := time.monotonic()) < _next_clearing.get(folder, 0):
        return
    with suppress(OSError):
        for name in filter(_NAME.fullmatch, os.listdir(folder)):  # noqa: PTH208 (most names need no Path)
            with suppress(OSError, Locked):
                _clear(folder / name)
    if len(_next_clearing) > 1000:
        _next_clearing.clear()
    _next_clearing[folder] = start + (time.monotonic() - start) * _REST_FOR_A_SECOND_OF_CLEARING


def _clear(path: Path) -> None:
    """`path` is a draft or a lock file. Without a lock, only a draft's age shows that its process has ended."""
    status = path.lstat()
    if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
        lock_file = path.with_suffix(".lock")
        with locked(lock_file) if lock_file.exists() else nullcontext(False) as is_certain:
            if is_certain or status.st_mtime < time.time() - _SECONDS_WITHOUT_LOCKS:
                _remove(path.with_suffix(".part"))


def lock_file_in(folder: Path, name: str) -> Path:
    """The lock for that name in the folder. If its holder is killed, `clear_leftovers` removes it."""
    return folder / f".pemltools-{hashlib.sha256(os.fsencode(name)).hexdigest()[:16]}.lock"
