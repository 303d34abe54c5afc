"""Opening a repository, and taking things out of it."""

import os
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import sqlalchemy as sql

from pemltools.formats.registry import detect
from pemltools.formats.streams import Reading
from pemltools.io.scratch import clear_leftovers
from pemltools.io.source import Source
from pemltools.repository import blobs
from pemltools.repository.access import Access
from pemltools.repository.database import Database
from pemltools.repository.peml_tables import PREFIX, fingerprint, peml_rows, peml_tables
from pemltools.repository.tables import CURRENT, DERIVED, PENDING, border, document, draft, job, setting

_DAY, _DAYS_OF_A_JOB = 86_400, 30


def open_database(location: str | os.PathLike[str], create: bool = False) -> Database:
    database, stated = Database(location, create), sql.select(setting.c.value).where(setting.c.name == PREFIX)
    if database.rows(stated) != [(fingerprint(),)]:
        with database.transaction(writes=True) as connection:
            database.lock(connection)
            if connection.scalar(stated) != fingerprint():
                _mirror_experiments(database, connection)
    return database


def _mirror_experiments(database: Database, connection: sql.Connection) -> None:
    for name in sql.inspect(connection).get_table_names():
        if name.startswith(PREFIX):
            sql.Table(name, sql.MetaData()).drop(connection)
    for table in peml_tables().values():
        table.create(connection)
    for row in connection.execute(
        sql.select(document).where(document.c.state == CURRENT, document.c.holds == "experiments")
    ).all():
        source = Source(blobs.on_disk(database, row.sha256, row.name))
        contract = detect(source).format.experiment
        assert contract
        for table, rows in peml_rows(contract.read(Reading(source)), row.id).items():
            connection.execute(table.insert(), [dict(zip(table.c.keys(), values, strict=True)) for values in rows])
    connection.execute(database.put(setting, name=PREFIX, value=fingerprint()))


def unindex(connection: sql.Connection, id: int) -> None:
    for table in (*DERIVED, *peml_tables().values()):
        connection.execute(table.delete().where(table.c.document_id == id))


def drop_pending(database: Database, ids: Iterable[int]) -> None:
    pending = {row.id for row in database.rows(sql.select(document.c.id).where(document.c.state == PENDING))}
    for id in pending.intersection(ids):
        with database.transaction(writes=True) as connection:
            if connection.execute(document.delete().where(document.c.id == id, document.c.state == PENDING)).rowcount:
                unindex(connection, id)


def delete(access: Access, series: int) -> None:
    """With all its versions."""
    last = access.document(series, to_write=True)
    with access.database.transaction(writes=True) as connection:
        unindex(connection, last.id)
        for table in (document, draft, border):
            connection.execute(table.delete().where(table.c.series == series))


def sweep(database: Database) -> None:
    """Free the room of imports that were killed, of old jobs, and of files that nothing needs."""
    now = time.time()
    left = sql.select(document.c.id).where(document.c.state == PENDING, document.c.created < now - _DAY)
    drop_pending(database, (row.id for row in database.rows(left)))
    database.change(job.delete().where(job.c.heartbeat < now - _DAYS_OF_A_JOB * _DAY))
    blobs.sweep(database)
    clear_leftovers(Path(tempfile.gettempdir()))
