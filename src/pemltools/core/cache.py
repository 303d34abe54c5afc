"""A disk cache for parsed schemas and vocabularies. Whatever happens to it changes only speed."""

import os
import pickle
import sys
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import platformdirs

from pemltools.core.version import __version__

T = TypeVar("T")


def cached(name: str, inputs: Iterable[Path], build: Callable[[], T]) -> T:
    """Return `build()`, from disk if none of `inputs` has changed since it was stored."""
    stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in inputs]
    stamp = repr((__version__, sys.version_info[:2], stamps)).encode()
    try:
        # Each installation gets its own file, so that two of them do not keep evicting each other.
        path = cache_folder() / f"{name}-{zlib.crc32(os.fsencode(__file__)):08x}.pickle"
    except RuntimeError:  # no home folder
        return build()
    with suppress(Exception):
        stored = path.read_bytes()
        if stored[:4] == _seal(stamp, stored[4:]):
            return cast(T, pickle.loads(stored[4:]))
    value = build()
    _store(path, stamp, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
    return value


def _seal(stamp: bytes, payload: bytes) -> bytes:
    """Differs if either the inputs have changed or the payload is damaged."""
    return zlib.crc32(payload, zlib.crc32(stamp)).to_bytes(4)


def _store(path: Path, stamp: bytes, payload: bytes) -> None:
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(_seal(stamp, payload) + payload)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def cache_folder() -> Path:
    return Path(os.environ.get("PEMLTOOLS_CACHE") or platformdirs.user_cache_dir("pemltools", appauthor=False))
