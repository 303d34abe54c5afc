"""Files that arrive piece by piece, so that an upload goes on after a broken connection.

Until its job takes it over, such a file is a blob under a name of its user's choosing, and is swept like any other.
"""

import hashlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sql
import zstandard

from pemltools.core.errors import UsageError
from pemltools.io.source import Source
from pemltools.repository import blobs
from pemltools.repository.access import Access
from pemltools.repository.database import Database
from pemltools.repository.tables import blob, chunk, job_file

MOST_FILES, LARGEST_PIECE = 100_000, 8 << 20
_AT_ONCE = 1000


class SentFile(NamedTuple):
    token: str
    path: str
    size: int


def _key(access: Access, token: str) -> str:
    return blobs.UPLOAD + hashlib.sha256(ascii((access.user.id, token)).encode()).hexdigest()


def received(access: Access, tokens: Sequence[str]) -> list[int]:
    """How many bytes of each are here."""
    access.must_work()
    keys = [_key(access, token) for token in tokens]
    sizes: dict[str, int] = {}
    for start in range(0, len(keys), _AT_ONCE):
        query = sql.select(blob.c.sha256, blob.c.size).where(blob.c.sha256.in_(keys[start : start + _AT_ONCE]))
        sizes.update(access.database.rows(query))
    return [sizes.get(key, 0) for key in keys]


def append(access: Access, token: str, offset: int, piece: bytes) -> int:
    """A piece that does not join the end is passed over, so one may be sent twice. Returns where the end is."""
    access.must_work()
    database = access.database
    key = _key(access, token)
    packed = zstandard.compress(piece, 1)
    with database.transaction(writes=True) as connection:
        connection.execute(database.put(blob, sha256=key, touched=time.time()))
        size: int = connection.scalar(sql.select(blob.c.size).where(blob.c.sha256 == key)) or 0
        if size == offset:
            number = connection.scalar(sql.select(sql.func.count()).where(chunk.c.sha256 == key))
            connection.execute(chunk.insert().values(sha256=key, number=number, zstd=packed))
            size += len(piece)
        connection.execute(blob.update().where(blob.c.sha256 == key).values(size=size))
    return size


def whole(access: Access, files: Sequence[SentFile]) -> dict[str, str]:
    """The inputs of a job, by their paths."""
    if not 0 < len(files) <= MOST_FILES:
        raise UsageError("The upload", f"It has {len(files):,} files.", f"Send 1 to {MOST_FILES:,}.")
    for file, size in zip(files, received(access, [file.token for file in files]), strict=True):
        if size != file.size:
            raise UsageError(file.path, f"Only {size:,} of its {file.size:,} bytes have arrived.", "Send it again.")
    keys = {blobs.safe_path(file.path): _key(access, file.token) for file in files}
    paths = {path.lower() for path in keys}
    if len(paths) < len(files) or any(parent.as_posix() in paths for path in paths for parent in Path(path).parents):
        raise UsageError(
            "The files", "Two of the files have the same name.", "Rename one, or drop the folder that has both."
        )
    return keys


def take_over(database: Database, job: int, key: str, path: Path) -> str:
    """Store what was written out to `path` under its checksum."""
    sha256 = blobs.store(database, Source(path))
    database.change(job_file.update().where(job_file.c.job_id == job, job_file.c.sha256 == key).values(sha256=sha256))
    database.change(blob.update().where(blob.c.sha256 == key).values(touched=0))  # the next sweep frees it
    return sha256
