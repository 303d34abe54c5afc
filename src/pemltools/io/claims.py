"""Locks that end with their process, however it ends. Windows has none of this kind, and nothing is claimed there."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

if sys.platform != "win32":
    import fcntl


class Taken(Exception):
    """Another claim is in the way."""


@contextmanager
def claimed(path: Path, waits: bool = False) -> Iterator[bool]:
    """Hold a file or folder that exists. Gives False where the system, or the disk, has no locks."""
    if sys.platform == "win32":
        yield False
        return
    while True:
        # NFS locks only what is open for writing.
        handle = os.open(path, os.O_RDWR if path.is_file() and os.access(path, os.W_OK) else os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
                is_locked = True
            except BlockingIOError:
                raise Taken from None
            except OSError:
                is_locked = False
            if os.path.samestat(os.fstat(handle), path.stat()):  # or its last holder has replaced it
                yield is_locked
                return
        finally:
            os.close(handle)
