"""A back-up is a zip archive with each table as lines of JSON. It restores into either kind of database."""

import base64
import json
import os
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import ReadError, UsageError
from pemltools.io.output import atomic_output
from pemltools.repository.database import Database
from pemltools.repository.maintenance import open_database
from pemltools.repository.peml_tables import PREFIX
from pemltools.repository.tables import REVISION, metadata

_ABOUT = "backup.json"
_LEFT_OUT = ("token", "setting", "alembic_version")
_BYTES_AT_ONCE = 4 << 20


def back_up(database: Database, output: Path, force: bool) -> None:
    """Of one moment, while the server runs. It has the hashes of the passwords, so only its owner can read it."""
    with (
        atomic_output(output, force, is_private=True) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        database.transaction(is_snapshot=True) as connection,
    ):
        archive.writestr(_ABOUT, json.dumps({"revision": REVISION}))
        for table in (table for table in metadata.sorted_tables if table.name not in _LEFT_OUT):
            with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as member:
                for rows in _pages(connection, table):
                    lines = (
                        json.dumps(row._asdict(), default=lambda data: base64.b64encode(data).decode()) for row in rows
                    )
                    member.write("".join(f"{line}\n" for line in lines).encode())


def _pages(connection: sql.Connection, table: sql.Table) -> Iterator[Iterable[Any]]:
    keys = list(table.primary_key)
    size = 4 if table.name == "chunk" else 20_000
    query = sql.select(table).order_by(*keys).limit(size)
    rows = connection.execute(query).all()
    while rows:
        yield rows
        rows = connection.execute(query.where(sql.tuple_(*keys) > tuple(rows[-1]._mapping[key] for key in keys))).all()


def restore(path: Path, location: str | os.PathLike[str]) -> None:
    """Into a new repository, in one transaction. A back-up of an earlier release is then migrated."""
    if not path.is_file():
        raise UsageError(path, "There is no such file.", "Check the spelling of the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            database = Database(location, create=True, revision=json.loads(archive.read(_ABOUT))["revision"])
            with database.transaction(writes=True) as connection:
                database.lock(connection)
                (schema := sql.MetaData()).reflect(connection)
                tables = [t for t in schema.sorted_tables if t.name not in _LEFT_OUT and not t.name.startswith(PREFIX)]
                if any(connection.execute(sql.select(table).limit(1)).first() for table in tables):
                    raise UsageError(database.name, "This repository is not empty.", "Restore into a new one.")
                connection.execute(schema.tables["setting"].delete())
                for table in tables:
                    with archive.open(f"{table.name}.jsonl") as member:
                        _fill(connection, table, iter(lambda: member.readlines(_BYTES_AT_ONCE), []))
            database.close()
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError):
        raise ReadError(
            path, "This is not a complete backup of a repository.", "Copy it again, or use another backup."
        ) from None
    open_database(location).close()


def _fill(connection: sql.Connection, table: sql.Table, batches: Iterable[list[bytes]]) -> None:
    binary = [column.name for column in table.c if isinstance(column.type, sql.LargeBinary)]
    for lines in batches:
        rows = [row | {name: base64.b64decode(row[name]) for name in binary} for row in map(json.loads, lines)]
        for start in range(0, len(rows), 1000):
            if connection.dialect.name == "sqlite":
                connection.execute(table.insert(), rows[start : start + 1000])
            else:  # its driver would send the rows one by one
                connection.execute(table.insert().returning(sql.literal(1)), rows[start : start + 1000])
    if "id" in table.c and connection.dialect.name == "postgresql":
        sequence = sql.func.pg_get_serial_sequence(table.name, "id")
        connection.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))
