"""Where a submission's form, files and work are: in a project of a repository, or in a folder of this computer."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath
from threading import Lock, Thread
from typing import Any

from pemltools.core.errors import PemlError, UsageError
from pemltools.formats.experiment.px import SUMMARY
from pemltools.repository import blobs, jobs, submitting, views
from pemltools.repository.folders import Folder
from pemltools.repository.tables import job
from pemltools.web.common import Id, Rights
from pemltools.workflows.submission import form
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.form_actions import build_from_fields
from pemltools.workflows.submission.form_in_folder import FormInFolder
from pemltools.workflows.submission.last_build import folder_stamp
from pemltools.workflows.submission.questions import in_words_of_the_form

Json = dict[str, Any]
SURVEY, BUILD = "survey", "build"


def _busy(name: str) -> UsageError:
    return UsageError(name, "It is being worked on.", "Wait until that has finished.", kind="conflict")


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

    def files_stamp(self) -> str:
        return form.stamp_of(submitting.files_of(self._access, self._id))

    def _job(self) -> Any:
        """The last of any member, since they share the form."""
        of_the_form = job.select().where(
            job.c.kind.in_((SURVEY, BUILD)), job.c.options["project"].as_integer() == self._id
        )
        return self._access.database.row(of_the_form.order_by(job.c.id.desc()).limit(1))

    def task(self) -> Json | None:
        if not (row := self._job()):
            return None
        summary = in_words_of_the_form(row.result.get("summary", ""))
        step = row.log.strip().rpartition("\n")[2]
        return {"kind": row.kind, "state": row.state, "progress": row.progress, "step": step, "summary": summary}

    def last_build(self) -> Json | None:
        if not (row := submitting.last_build(self._access, self._id)):
            return None
        names = submitting.built_files(row)
        links = {name: f"/projects/{self._id}/submission/files/{name}" for name in names}
        return dict(row.built, links=links, is_whole=bool(names))

    def start(self, kind: str) -> None:
        if not (row := self._job()) or row.state not in (jobs.QUEUED, jobs.RUNNING):
            jobs.submit(self._access, kind, {"project": self._id})
        elif row.kind != kind:  # the same again, as by a double click, is that very job
            raise _busy(self.name)

    def cancel(self) -> None:
        if row := self._job():
            jobs.stop(self._access.database, row.id)

    def databases(self, fields: Fields) -> list[Path]:
        return views.databases_of(self._access, self._id, _paths_of_databases(fields))

    def file_named(self, path: str) -> Path | None:
        sha256 = Folder(self._access, self._id).files.get(path)
        return blobs.on_disk(self._access.database, sha256, PurePosixPath(path).name) if sha256 else None


class _Cancelled(BaseException):
    """No handler of damaged files may take it for a fault."""


class InFolder:
    """The form is the folder's manifest, which the command line can build too. No file of the user's is changed."""

    project: int | None = None

    def __init__(self, folder: Path, out: Path) -> None:
        self.name = folder.name
        self.out = out
        self._folder = folder
        self._form = FormInFolder(folder, out)
        self._starting = Lock()
        self._is_cancelled = False
        self._task: Json | None = None

    def fields(self) -> Fields:
        return self._form.fields()

    def changing(self) -> AbstractContextManager[Fields]:
        return self._form.changing()

    def files_stamp(self) -> str:
        return self._form.files_stamp()

    def task(self) -> Json | None:
        return self._task

    def last_build(self) -> Json | None:
        if not (outcome := self._form.last_build()):
            return None
        links = {SUMMARY: f"/{SUMMARY}"}
        return outcome | {
            "folder": str(self.out),
            "links": links,
            "is_whole": outcome["output"] == folder_stamp(self.out),
        }

    def start(self, kind: str) -> None:
        with self._starting:
            if not self._task or self._task["state"] != jobs.RUNNING:
                self._task = {"kind": kind, "state": jobs.RUNNING, "progress": 0, "step": ""}
                self._is_cancelled = False
                work = self._build if kind == BUILD else lambda task: self._form.look_again()
                Thread(target=self._perform, args=(self._task, work), daemon=True).start()
            elif self._task["kind"] != kind:  # the same again, as by a double click, is that very task
                raise _busy(self.name)

    def cancel(self) -> None:
        self._is_cancelled = True

    def _perform(self, task: Json, work: Callable[[Json], None]) -> None:
        outcome = {"state": jobs.FAILED, "summary": "pemltools failed. Please report what its terminal shows."}
        try:
            work(task)
            outcome = {"state": jobs.DONE}
        except PemlError as error:
            outcome["summary"] = in_words_of_the_form(str(error))
        except _Cancelled:
            outcome = {"state": jobs.CANCELLED}
        finally:
            self._task = task | outcome

    def _build(self, task: Json) -> None:
        def progress(share: float, step: str) -> None:
            if self._is_cancelled:
                raise _Cancelled
            task.update(progress=share, step=step)

        files = self.files_stamp()
        if files != self.fields().get(form.FILES):
            self._form.look_again()
        with self.changing():
            pass  # that writes the manifest, if there is none yet
        self._form.keep_build(None)
        outcome = build_from_fields(self._folder, self.out, self.fields(), progress, jobs=None)
        self._form.keep_build(outcome | {"files": files, "output": folder_stamp(self.out)})

    def databases(self, fields: Fields) -> list[Path]:
        return list(filter(None, map(self.file_named, _paths_of_databases(fields))))

    def file_named(self, path: str) -> Path | None:
        return self._folder / path if os.path.isfile(self._folder / path) else None  # noqa: PTH113 (never raises)


def _paths_of_databases(fields: Fields) -> list[str]:
    return [path for path, texts in form.by_file(fields).items() if texts.get("type") == "fasta"]
