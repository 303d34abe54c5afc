"""The queue of background jobs. It is a table, with the jobs' files, so a restart loses none."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.io.source import Source
from pemltools.repository import blobs
from pemltools.repository.access import Access, not_found
from pemltools.repository.database import Database
from pemltools.repository.tables import job, job_file

QUEUED = "queued"
RUNNING = "running"
DONE = "done"
FAILED = "failed"
CANCELLED = "cancelled"
SILENT_SECONDS, MOST_ATTEMPTS = 20, 3


def submit(access: Access, kind: str, options: dict[str, Any], files: dict[str, str] | None = None) -> int:
    """`files` has the checksums of stored inputs, by name."""
    access.must_work()
    if options.get("project"):
        access.project(options["project"], to_write=True)
    # By these it is judged later who may see the job, even once its documents are gone.
    options = options | {
        "projects": sorted({access.document(series).project_id for series in options.get("documents", ())})
    }
    with access.database.transaction(writes=True) as connection:
        values = {
            "kind": kind,
            "options": options,
            "state": QUEUED,
            "attempt": 0,
            "progress": 0,
            "log": "",
            "result": {},
        }
        made = job.insert().values(account_id=access.user.id, created=time.time(), **values).returning(job.c.id)
        id: int = connection.execute(made).scalar_one()
        for name, sha256 in (files or {}).items():
            connection.execute(job_file.insert().values(job_id=id, is_output=False, name=name, sha256=sha256))
    return id


def stored(database: Database, paths: Sequence[Path]) -> dict[str, str]:
    if len({path.name.lower() for path in paths}) < len(paths):
        raise UsageError(
            "The files", "Two of the files have the same name.", "Rename one, or send them in a zip archive."
        )
    return {path.name: blobs.store(database, Source(path)) for path in paths}


def jobs_of(access: Access, *conditions: sql.ColumnElement[bool]) -> Sequence[Any]:
    """A job is its user's alone, since it may hold files of no project, and only while that user sees its projects."""
    is_own = sql.true() if access.is_administrator else job.c.account_id == access.user.id
    rows = access.database.rows(sql.select(job).where(is_own, *conditions).order_by(job.c.id.desc()).limit(200))
    visible = {project.id for project in access.projects()}
    return [row for row in rows if access.is_administrator or _projects_of(row.options) <= visible]


def _projects_of(options: dict[str, Any]) -> set[int | None]:
    """None stands for a project that is no longer known."""
    return {*options["projects"], *filter(None, [options.get("project")])}


def one_job(access: Access, id: int) -> Any:
    if not (rows := jobs_of(access, job.c.id == id)):
        raise not_found(f"Job {id}")
    return rows[0]


def files_of(database: Database, id: int, is_output: bool) -> dict[str, str]:
    query = sql.select(job_file).where(job_file.c.job_id == id, job_file.c.is_output == is_output)
    return {row.name: row.sha256 for row in database.rows(query.order_by(job_file.c.name))}


def again(access: Access, id: int, **more: Any) -> int:
    old = one_job(access, id)
    return submit(access, old.kind, old.options | more, files_of(access.database, id, False))


def cancel(access: Access, id: int) -> None:
    stop(access.database, one_job(access, id).id)


def stop(database: Database, id: int) -> None:
    unfinished = job.update().where(job.c.id == id, job.c.state.in_((QUEUED, RUNNING)))
    database.change(unfinished.values(state=CANCELLED, heartbeat=time.time(), log=job.c.log + "Cancelled.\n"))


def is_mine(id: int, attempt: int) -> sql.ColumnElement[bool]:
    """A worker that was given up for dead, or whose job was cancelled, can change nothing."""
    return (job.c.id == id) & (job.c.attempt == attempt) & (job.c.state == RUNNING)


def claim(database: Database) -> tuple[int, int] | None:
    """The oldest waiting job, and which attempt this is."""
    for row in database.rows(
        sql.select(job.c.id, job.c.attempt).where(job.c.state == QUEUED).order_by(job.c.id).limit(5)
    ):
        waiting = job.update().where(job.c.id == row.id, job.c.state == QUEUED, job.c.attempt == row.attempt)
        if database.change(waiting.values(state=RUNNING, attempt=row.attempt + 1, heartbeat=time.time())):
            return row.id, row.attempt + 1
    return None


def requeue(database: Database, lost: sql.ColumnElement[bool], counts: bool = True) -> None:
    """`counts` is false if the server was stopped in good order."""
    if database.row(sql.select(job.c.id).where(lost)):
        hopeless = lost & (job.c.attempt >= MOST_ATTEMPTS) if counts else sql.false()
        said = job.c.log + "Its worker died again, probably for lack of memory.\n"
        database.change(
            job.update().where(hopeless).values(state=FAILED, log=said),
            job.update()
            .where(lost)
            .values(state=QUEUED, progress=0, log=job.c.log + "Interrupted; it starts again.\n"),
        )
