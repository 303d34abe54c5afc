"""Locks that end with their process, however it ends. Each is a hidden file that is removed when it is released."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor


class Locked(Exception):
    """Another process, or another thread, holds the lock."""


@contextmanager
def locked(lock_file: Path, waits: bool = False) -> Iterator[bool]:
    """Hold a lock for the length of the block. Gives False where the disk has no locks."""
    while True:
        descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        is_ours = False
        try:
            try:
                if not lock_descriptor(descriptor, blocking=waits, poll_interval=0.01):
                    raise Locked
                has_locks = True
            except OSError:
                has_locks = False
            # Its last holder may have removed the file that we waited for.
            is_ours = lock_file.exists() and os.path.samestat(os.fstat(descriptor), lock_file.stat())
            if is_ours:
                yield has_locks
                return
        finally:
            _release(descriptor, lock_file if is_ours else None)


def _release(descriptor: int, lock_file: Path | None) -> None:
    """The file goes while it is still locked. Windows removes only one that nobody has open, which is as safe."""
    try:
        if lock_file and os.name != "nt":
            with suppress(OSError):
                lock_file.unlink()
    finally:
        os.close(descriptor)
    if lock_file and os.name == "nt":
        with suppress(OSError):
            lock_file.unlink()
