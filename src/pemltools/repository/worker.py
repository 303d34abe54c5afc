"""Carries out one job, in a process of its own or on a Dask worker."""

import time
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import PemlError
from pemltools.core.mentions import mentioned_as
from pemltools.io.scratch import Scratch
from pemltools.io.xml_text import without_forbidden
from pemltools.repository import jobs
from pemltools.repository.access import Access
from pemltools.repository.accounts import user_with
from pemltools.repository.database import Database
from pemltools.repository.job_context import JobContext, for_users, without_folders
from pemltools.repository.job_options import names_on_the_site
from pemltools.repository.submitting import ON_THE_FOLDER
from pemltools.repository.tables import account, job, job_file
from pemltools.repository.tasks import ON_DOCUMENTS, ON_KEPT_RESULTS, ON_UPLOADS
from pemltools.repository.versions import NAME_IN_DOUBT


class _Stopped(BaseException):
    """No handler of damaged files may take it for a fault."""


class _Reporter:
    """Writes progress and log twice a second, which also shows that the worker lives."""

    def __init__(self, database: Database, id: int, attempt: int) -> None:
        self._database = database
        self.mine = jobs.is_mine(id, attempt)
        self._share = 0.0
        self._steps: set[str] = set()
        self._lines: list[str] = []
        self._lock = Lock()
        self.is_over = Event()
        Thread(target=self._beat, daemon=True).start()

    def log(self, line: str) -> None:
        with self._lock:  # the server's folders are no business of the user
            self._lines.append(without_forbidden(without_folders(line, self._database.folder)) + "\n")

    def progress(self, share: float, step: str) -> None:
        if share == 1:
            self.flush()
        if self.is_over.is_set():
            raise _Stopped
        if step not in self._steps:
            self.log(step)
            self._steps.add(step)
        self._share = max(self._share, min(share, 0.99))

    def flush(self, **values: Any) -> None:
        with self._lock:
            beat = {"progress": self._share, "heartbeat": time.time(), "log": job.c.log + "".join(self._lines)}
            if not self._database.change(job.update().where(self.mine).values(beat | values)):
                self.is_over.set()
            self._lines.clear()

    def _beat(self) -> None:
        while not self.is_over.wait(0.5):
            with suppress(PemlError):
                self.flush()


def perform(location: str, id: int, attempt: int) -> None:
    database = Database(location)
    reporter = _Reporter(database, id, attempt)
    row = database.row(sql.select(job).where(job.c.id == id))
    try:
        with Scratch(kind="job-") as folder:
            inputs = Path(folder, "in")
            outputs = Path(folder, "out")
            access = Access(database, user_with(database, account.c.id == row.account_id))
            work = JobContext(access, id, row.kind, row.options, inputs, outputs, reporter.progress, reporter.log)
            state, result = _outcome(row, work)
            for name, sha256 in work.stored_outputs().items():
                database.change(database.put(job_file, job_id=id, is_output=True, name=name, sha256=sha256))
            lineage = work.lineage and work.lineage.stored()
            reporter.flush(state=state, result=for_users(result, database.folder), lineage=lineage, progress=1)
    except _Stopped:
        pass
    finally:
        reporter.is_over.set()
        database.close()


def _outcome(row: Any, work: JobContext) -> tuple[str, dict[str, Any]]:
    try:
        work.inputs.mkdir()
        work.outputs.mkdir()
        work.access.must_work()
        work.fetch(jobs.files_of(work.access.database, row.id, False))
        # A submission's form words the messages of its manifest itself.
        with mentioned_as({} if row.kind in ON_THE_FOLDER else names_on_the_site(row.kind)):
            return jobs.DONE, (ON_UPLOADS | ON_DOCUMENTS | ON_THE_FOLDER | ON_KEPT_RESULTS)[row.kind](work)
    except PemlError as error:
        said = str(error)
        more: dict[str, Any] = {"repairable": getattr(error, "repairable", False) and not row.options.get("repair")}
        more |= {"asks": "same_name"} if error.kind == NAME_IN_DOUBT else {}
    except Exception as error:  # a bug of ours is not worth two more attempts
        said = f"pemltools failed with {error!r:.200}. Please report it."
        more = {}
    manifest = {"manifest": row.options["manifest"]} if row.options.get("manifest") else {}
    return jobs.FAILED, {"summary": without_forbidden(said), **more, **manifest}
