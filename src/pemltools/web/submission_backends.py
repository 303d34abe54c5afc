"""Where a submission's form, files and work are: in a project of a repository, or in a folder of this computer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock, RLock, Thread
from typing import Any

from pemltools.core.errors import PemlError, UsageError
from pemltools.io.output import atomic_output, updating
from pemltools.repository import folders, jobs, submitting, views
from pemltools.repository.tables import job
from pemltools.web.common import Id, Rights
from pemltools.workflows.submission import form
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.form_actions import build_from_fields, draft_fields, stamp_of
from pemltools.workflows.submission.form_toml import manifest_of
from pemltools.workflows.submission.manifest import MANIFEST, open_manifest
from pemltools.workflows.submission.questions import in_words_of_the_form

Json = dict[str, Any]
SURVEY, BUILD = "survey", "build"


def _busy(name: str) -> UsageError:
    return UsageError(name, "It is being worked on.", "Wait until that has ended.", kind="conflict")


class InProject:
    def __init__(self, access: Rights, project: Id) -> None:
        self._access = access
        project_row = access.project(project, to_write=True)
        self.name: str = project_row.name
        self.project: int | None = project
        self._id = project

    def fields(self) -> Fields:
        return submitting.fields_of(self._access, self._id)

    @contextmanager
    def changing(self) -> Iterator[Fields]:
        with submitting.changing(self._access, self._id) as (fields, _):
            yield fields

    def is_stale(self, fields: Fields) -> bool:
        files = folders.files_of(self._access, self._id)
        return bool(files or fields) and stamp_of(files) != fields.get(submitting.FILES)

    def _job(self) -> Any:
        mine = jobs.jobs_of(self._access, job.c.kind.in_((SURVEY, BUILD)), job.c.account_id == self._access.user.id)
        return next((row for row in mine if row.options["project"] == self._id), None)

    def task(self) -> Json | None:
        if not (row := self._job()):
            return None
        links = {
            name: f"/api/jobs/{row.id}/files/{name}" for name in jobs.files_of(self._access.database, row.id, True)
        }
        result: Json = row.result | {"summary": in_words_of_the_form(row.result.get("summary", ""))}
        step = row.log.strip().rpartition("\n")[2]
        return {
            "kind": row.kind,
            "state": row.state,
            "progress": row.progress,
            "step": step,
            "links": links,
        } | result

    def start(self, kind: str) -> None:
        if (row := self._job()) and row.state in (jobs.QUEUED, jobs.RUNNING):
            raise _busy(self.name)
        jobs.submit(self._access, kind, {"project": self._id})

    def cancel(self) -> None:
        if row := self._job():
            jobs.cancel(self._access, row.id)

    def databases(self, fields: Fields) -> list[Path]:
        return views.databases_of(self._access, self._id, _paths_of_databases(fields))


class _Cancelled(BaseException):
    """No handler of damaged files may take it for a fault."""


class InFolder:
    """The form is the folder's manifest, which the command line can build too. No other file is copied or changed."""

    project: int | None = None

    def __init__(self, folder: Path, out: Path) -> None:
        self.name = folder.name
        self.out = out
        self._folder = folder
        self._manifest = folder / MANIFEST
        self._writing = RLock()
        self._working = Lock()
        self._is_cancelled = False
        self._of_the_build: Fields = {}
        self._task: Json | None = None
        self._draft = draft_fields(folder)
        self.fields()  # a manifest that cannot be read is said at once

    def fields(self) -> Fields:
        if not self._manifest.exists():
            return self._draft | self._of_the_build
        typed = form.fields_of(open_manifest(self._manifest))
        listed = form.by_file(typed)
        # What the manifest does not list is offered, as left out.
        shown = {
            key: "" if key.startswith("file|type|") else text
            for key, text in self._draft.items()
            if key.startswith(("draft.", "file|format|"))
            or (key.startswith("file|") and key.split("|", 2)[2] not in listed)
        }
        return shown | typed | self._of_the_build

    @contextmanager
    def changing(self) -> Iterator[Fields]:
        with self._writing:
            if not self._manifest.exists():
                self._write(manifest_of(self._draft), force=False)
            with updating(self._manifest):
                yield (fields := self.fields())
                self._write(manifest_of(fields, open_manifest(self._manifest)), force=True)
                self._of_the_build = {key: text for key, text in fields.items() if key.startswith("build.")}

    def _write(self, text: str, force: bool) -> None:
        with atomic_output(self._manifest, force) as file:
            file.write(text.encode(errors="replace"))

    def is_stale(self, fields: Fields) -> bool:
        return False

    def task(self) -> Json | None:
        return self._task

    def start(self, kind: str) -> None:
        if not self._working.acquire(blocking=False):
            raise _busy(self.name)
        self._task = {"kind": kind, "state": jobs.RUNNING, "progress": 0, "step": "", "links": {}}
        self._is_cancelled = False
        Thread(
            target=self._perform, args=(self._task, self._build if kind == BUILD else self._survey), daemon=True
        ).start()

    def cancel(self) -> None:
        self._is_cancelled = True

    def _perform(self, task: Json, work: Callable[[Json], Json]) -> None:
        outcome = {"state": jobs.FAILED, "summary": "pemltools failed. Please report what its terminal shows."}
        try:
            outcome = work(task) | {"state": jobs.DONE}
        except PemlError as error:
            outcome["summary"] = in_words_of_the_form(str(error))
        except _Cancelled:
            outcome = {"state": jobs.CANCELLED}
        finally:
            self._task = task | outcome
            self._working.release()

    def _survey(self, task: Json) -> Json:
        new = draft_fields(self._folder)
        with self.changing() as fields:
            known = form.by_file(self._draft)
            added = [path for path in form.by_file(fields) if path not in known and (self._folder / path).exists()]
            by_hand = {key: text for key, text in fields.items() if key.split("|", 2)[-1] in added}
            merged = form.merged(self._draft, fields, new) | by_hand
            self._draft = new
            fields.clear()
            fields.update(merged)
        return {}

    def _build(self, task: Json) -> Json:
        def progress(share: float, step: str) -> None:
            if self._is_cancelled:
                raise _Cancelled
            task.update(progress=share, step=step)

        with self.changing():
            pass  # that writes the manifest, if there is none yet
        outcome = build_from_fields(self._folder, self.out, self.fields(), progress, jobs=None)
        return outcome | (
            {"folder": str(self.out), "links": {"summary.html": "/summary.html"}} if outcome["ready"] else {}
        )

    def databases(self, fields: Fields) -> list[Path]:
        return [path for name in _paths_of_databases(fields) if (path := self._folder / name).is_file()]


def _paths_of_databases(fields: Fields) -> list[str]:
    return [path for path, texts in form.by_file(fields).items() if texts.get("type") == "fasta"]
