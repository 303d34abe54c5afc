"""Opening a repository, and taking things out of it."""

import os
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sql

from pemltools.core.errors import PemlError
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.io.scratch import clear_leftovers
from pemltools.io.source import Source
from pemltools.loading.data_sets import result_files_in
from pemltools.repository import blobs, folders
from pemltools.repository.access import Access
from pemltools.repository.database import Database
from pemltools.repository.peml_tables import PREFIX, fingerprint, peml_rows, peml_tables
from pemltools.repository.tables import (
    CURRENT,
    DERIVED,
    PENDING,
    RESULTS,
    border,
    document,
    draft,
    job,
    project,
    psm,
    result_file,
    search,
    setting,
)
from pemltools.workflows.submission.searches import preview_search

_DAY, _DAYS_OF_A_JOB = 86_400, 30


def open_database(location: str | os.PathLike[str], create: bool = False) -> Database:
    database = Database(location, create)
    stated = sql.select(setting.c.value).where(setting.c.name == PREFIX)
    if database.rows(stated) != [(fingerprint(),)]:
        with database.transaction(writes=True) as connection:
            database.lock(connection)
            if connection.scalar(stated) != fingerprint():
                _mirror_experiments(database, connection)
    _judge_earlier_searches(database)
    return database


def _judge_earlier_searches(database: Database) -> None:
    """The first format did not record which searches are filtered. The start of a file has its thresholds."""
    unjudged = sql.select(search.c.document_id).where(search.c.is_tested.is_(None))
    of_it = (psm.c.document_id == search.c.document_id) & (psm.c.search == search.c.number)
    rejects = sql.exists().where(of_it, psm.c.rank <= 1, ~psm.c.passes)
    for row in database.rows(sql.select(document).where(document.c.id.in_(unjudged))):
        is_stated = False
        with suppress(PemlError):
            if row.holds == RESULTS:
                seen = preview_search(result_files_in([blobs.on_disk(database, row.sha256, row.name)]))
                is_stated = bool(seen.stated.thresholds) or any(search.threshold for search in seen.searches)
        database.change(search.update().where(search.c.document_id == row.id).values(is_tested=is_stated or rejects))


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
    """Also the rows of those that have gone with their project."""
    published = sql.select(document.c.id).where(document.c.state != PENDING)
    for id in set(filter(None, ids)) - {row.id for row in database.rows(published)}:
        with database.transaction(writes=True) as connection:
            database.lock(connection)
            if not connection.scalar(published.where(document.c.id == id)):
                connection.execute(document.delete().where(document.c.id == id))
                unindex(connection, id)


def delete(access: Access, series: int) -> None:
    """With all its versions."""
    last = access.document(series, to_write=True)
    with access.database.transaction(writes=True) as connection:
        access.database.lock(connection)
        _delete(connection, series)
        folders.remove(connection, last.project_id, last.origins or [])


def _delete(connection: sql.Connection, series: int) -> None:
    for id in connection.scalars(sql.select(document.c.id).where(document.c.series == series)).all():
        unindex(connection, id)
    for table in (document, draft, border, result_file):
        connection.execute(table.delete().where(table.c.series == series))


def delete_project(access: Access, id: int) -> None:
    """With its documents, its folder, its submission and its jobs."""
    access.owned(id)
    with access.database.transaction(writes=True) as connection:
        access.database.lock(connection)
        for series in set(connection.scalars(sql.select(document.c.series).filter_by(project_id=id))) - {None}:
            _delete(connection, series)
        for job_row in connection.execute(sql.select(job.c.id, job.c.options)).all():
            if id in (job_row.options.get("project"), *job_row.options.get("projects", ())):
                connection.execute(job.delete().where(job.c.id == job_row.id))
        connection.execute(project.delete().where(project.c.id == id))


def sweep(database: Database) -> None:
    """Free the room of imports that were killed, of old jobs, and of files that nothing needs."""
    now = time.time()
    left = sql.select(document.c.id).where(document.c.state == PENDING, document.c.created < now - _DAY)
    drop_pending(database, (row.id for row in database.rows(left)))
    database.change(job.delete().where(job.c.heartbeat < now - _DAYS_OF_A_JOB * _DAY))
    blobs.sweep(database)
    clear_leftovers(Path(tempfile.gettempdir()))
