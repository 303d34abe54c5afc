"""Original files, kept once under their SHA-256. They lie in the database, so that one back-up has everything."""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import sqlalchemy as sql
import zstandard

from pemltools.core.cache import cache_folder
from pemltools.core.errors import PemlError, ReadError
from pemltools.io.output import atomic_output
from pemltools.io.source import Source
from pemltools.repository.database import Database
from pemltools.repository.tables import blob, chunk, document, job_file, project_file, result_file, submission

UPLOAD = "upload-"
"""Begins the name of a blob that has no checksum yet."""
_CACHE_BYTES = 10 << 30
_DAY = 86_400
_DEEPEST = 10


def safe_name(name: str) -> str:
    """A file's name without folders, and without what some system does not allow in one."""
    plain = re.sub(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]', "_", PureWindowsPath(name).name).strip(". ")
    plain = plain.encode()[-200:].decode(errors="ignore").lstrip(". ")
    return ("_" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", plain) else "") + plain or "file"


def safe_path(path: str) -> str:
    """Likewise, but with its folders, none of which leads upwards."""
    parts = [safe_name(part) for part in re.split(r"[\\/]", path) if part.strip(". ")]
    return "/".join(parts[-_DEEPEST:]) or "file"


def checksum(source: Source) -> str:
    digest = hashlib.sha256()
    for piece in source.stored():
        digest.update(piece)
    return digest.hexdigest()


def store(database: Database, source: Source, sha256: str | None = None) -> str:
    sha256 = sha256 or checksum(source)
    database.change(database.put(blob, sha256=sha256, touched=time.time()))
    mine = blob.c.sha256 == sha256
    if not database.row(sql.select(blob.c.is_whole).where(mine)).is_whole:
        digest = hashlib.sha256()
        size = 0
        number = -1
        for number, piece in enumerate(source.stored()):
            digest.update(piece)
            size += len(piece)
            database.change(database.put(chunk, sha256=sha256, number=number, zstd=zstandard.compress(piece, 1)))
        if digest.hexdigest() != sha256:
            raise ReadError(
                source,
                "The file changed while it was being stored.",
                "Wait until it has been written, and import it again.",
            )
        stale = chunk.delete().where(chunk.c.sha256 == sha256, chunk.c.number > number)
        database.change(stale, blob.update().where(mine).values(is_whole=True, size=size))
    return sha256


def content(database: Database, sha256: str) -> Iterator[bytes]:
    digest, number = hashlib.sha256(), 0
    while row := database.row(sql.select(chunk.c.zstd).where(chunk.c.sha256 == sha256, chunk.c.number == number)):
        with suppress(zstandard.ZstdError):
            digest.update(piece := zstandard.decompress(row.zstd))
            yield piece
        number += 1
    if digest.hexdigest() != sha256 and not sha256.startswith(UPLOAD):
        raise PemlError(database.name, f"The stored file {sha256[:12]} is damaged.", "Restore a back-up.")


def write_out(database: Database, sha256: str, path: Path, force: bool = False) -> Path:
    with atomic_output(path, force, compresses=False) as file:
        file.writelines(content(database, sha256))
    return path


def cache_entry(database: Database, name: str) -> Path:
    """A folder in a cache that can be deleted at any time."""
    root = database.folder / "cache" if database.folder else cache_folder() / "repository"
    if not (folder := root / name).is_dir():
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(OSError):  # another process may be doing the same
            _prune(sorted(root.iterdir(), key=lambda other: -other.stat().st_mtime))
        folder.mkdir(exist_ok=True)
    os.utime(folder)
    return folder


def on_disk(database: Database, sha256: str, name: str) -> Path:
    """A copy to read from."""
    if not (path := cache_entry(database, sha256) / name).exists():
        write_out(database, sha256, path, force=True)
    return path


def _prune(newest_first: Iterable[Path]) -> None:
    total = 0
    for folder in newest_first:
        total += sum(file.stat().st_size for file in folder.iterdir())
        if total > _CACHE_BYTES and folder.stat().st_mtime < time.time() - _DAY:
            shutil.rmtree(folder)


def sweep(database: Database) -> None:
    """Delete what nothing has needed for a day."""
    uses = [document.c.sha256, document.c.unrepaired_sha256, document.c.database_sha256, job_file.c.sha256]
    uses += [project_file.c.sha256, result_file.c.sha256, submission.c.archive_sha256, submission.c.summary_sha256]
    unused = [blob.c.sha256.not_in(sql.select(use).where(use.is_not(None))) for use in uses]
    with database.transaction(writes=True) as connection:
        old = blob.delete().where(blob.c.touched < time.time() - _DAY, *unused).returning(blob.c.sha256)
        for sha256 in connection.scalars(old).all():
            connection.execute(chunk.delete().where(chunk.c.sha256 == sha256))
