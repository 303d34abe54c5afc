"""Drafts and temporary folders. Each is claimed by its process, so that the next can clear what a killed one left."""

import os
import re
import shutil
import stat
import tempfile
import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from pemltools.io.claims import Taken, claimed

_NAME = re.compile(r"\.?pemltools-(?:job-)?[0-9a-f]{16}\.part")
_SECONDS_WITHOUT_LOCKS, _REST_FOR_A_SECOND_OF_CLEARING = 7 * 86_400, 100
_next_clearing: dict[Path, float] = {}


class Scratch:
    """A new, empty folder or file: hidden in `beside`, or else among the system's temporary files.

    It goes at the end of its block, when it is collected, or when Python exits.
    """

    def __init__(
        self, beside: Path | None = None, is_file: bool = False, kind: str = "", is_private: bool = False
    ) -> None:
        folder, claim = beside or Path(tempfile.gettempdir()), ExitStack()
        clear_leftovers(folder)
        while True:
            self.path = folder / f"{'.' * bool(beside)}pemltools-{kind}{os.urandom(8).hex()}.part"
            self.remove = weakref.finalize(self, _remove, self.path, claim)
            mode = 0o666 if beside and not is_private else 0o600
            self.path.touch(mode, exist_ok=False) if is_file else self.path.mkdir(0o700)
            with suppress(FileNotFoundError):  # another process has cleared it before it was claimed
                claim.enter_context(claimed(self.path, waits=True))
                return

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *failure: object) -> None:
        self.remove()


def _remove(path: Path, claim: ExitStack | None = None) -> None:
    with claim or ExitStack(), suppress(OSError):
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


def clear_leftovers(folder: Path) -> None:
    """Thousands of outputs in one folder do not each list it."""
    if (start := time.monotonic()) < _next_clearing.get(folder, 0):
        return
    with suppress(OSError):
        for name in filter(_NAME.fullmatch, os.listdir(folder)):  # noqa: PTH208 (most names need no Path)
            with suppress(OSError, Taken):
                _clear(folder / name)
    if len(_next_clearing) > 1000:
        _next_clearing.clear()
    _next_clearing[folder] = start + (time.monotonic() - start) * _REST_FOR_A_SECOND_OF_CLEARING


def _clear(path: Path) -> None:
    found = path.lstat()
    if stat.S_ISREG(found.st_mode) or stat.S_ISDIR(found.st_mode):
        with claimed(path) as is_certain:
            if is_certain or found.st_mtime < time.time() - _SECONDS_WITHOUT_LOCKS:
                _remove(path)
