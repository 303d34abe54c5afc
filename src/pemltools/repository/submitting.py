"""A project's submission: its form, and the jobs that fill it in from the project's folder and build from it."""

import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.formats.experiment.px import PX, SUMMARY
from pemltools.io.source import Source
from pemltools.repository import blobs, folders
from pemltools.repository.access import Access
from pemltools.repository.job_context import JobContext, Result, for_users, without_folders
from pemltools.repository.submitted_files import SubmittedFiles, submitted_files
from pemltools.repository.tables import submission
from pemltools.workflows.submission import form
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.form_actions import build_from_fields, draft_fields
from pemltools.workflows.submission.form_toml import manifest_of
from pemltools.workflows.submission.last_build import MANIFEST

ARCHIVE = "submission.zip"


def fields_of(access: Access, project: int) -> Fields:
    query = sql.select(submission).filter_by(project_id=access.project(project, to_write=True).id)
    return dict(row.fields) if (row := access.database.row(query)) else {}


@contextmanager
def changing(access: Access, project: int) -> Iterator[tuple[Fields, Fields]]:
    """The form, and what the files last filled in. Nobody else changes them meanwhile."""
    database = access.database
    with database.transaction(writes=True) as connection:
        database.lock(connection)
        access.as_of_now().project(project, to_write=True)
        row = connection.execute(sql.select(submission).filter_by(project_id=project)).first()
        fields, draft = (dict(row.fields), dict(row.drafted)) if row else ({}, {})
        yield fields, draft
        connection.execute(database.put(submission, project_id=project, fields=fields, drafted=draft))


def is_partial(fields: Fields) -> bool:
    return fields.get("project.type") == "partial"


def files_of(access: Access, project: int) -> dict[str, str]:
    """The checksums of those that its form is of, by path."""
    return submitted_files(access, project, is_partial(fields_of(access, project))).files


def last_build(access: Access, project: int) -> Any:
    """Its row, or None. All members of the project see it."""
    row = access.database.row(sql.select(submission).filter_by(project_id=access.project(project, to_write=True).id))
    return row if row and row.built else None


def built_files(row: Any) -> dict[str, str]:
    return {ARCHIVE: row.archive_sha256, SUMMARY: row.summary_sha256} if row and row.archive_sha256 else {}


def _lay_out(work: JobContext, files: dict[str, str]) -> None:
    """So that the job's folder has just these."""
    for path in [path for path, sha256 in work.sums.items() if files.get(path) != sha256]:
        (work.inputs / path).unlink()
        del work.sums[path]
    work.fetch({path: sha256 for path, sha256 in files.items() if path not in work.sums})


def _draft(work: JobContext, chosen: SubmittedFiles) -> Fields:
    _lay_out(work, chosen.files)
    with work.following(work.inputs / path for path in chosen.files):
        draft = (draft_fields(work.inputs) if chosen.files else {}) | {form.FILES: form.stamp_of(chosen.files)}
    problems = [*form.items_of(without_folders(draft.get(form.PROBLEMS, ""))), *chosen.remarks]
    return draft | {form.PROBLEMS: "\n".join(problems)}


def _survey(work: JobContext) -> Result:
    """The job's own files join the folder first."""
    project = work.options["project"]
    folders.keep(work.access, project, work.sums, time.time())
    complete, partial = (submitted_files(work.access, project, wanted) for wanted in (False, True))
    new = _draft(work, chosen := complete)
    with changing(work.access, project) as (fields, draft):
        will_be_partial = is_partial(form.merged(draft, fields, new))
    if will_be_partial and partial != complete:
        new = _draft(work, chosen := partial) | {"project.type": new["project.type"]}
    files = chosen.files
    with changing(work.access, project) as (fields, draft):
        merged = form.merged(draft, fields, new, left_out=chosen.left_out)
        if not files:  # they were removed on purpose, with their rows
            merged = {key: text for key, text in merged.items() if not form.path_in(key)} | {form.PROBLEMS: ""}
        for stored, content in ((fields, merged), (draft, new)):
            stored.clear()
            stored.update(content)
    return {"summary": "The submission form has been filled in from the files."}


def _build(work: JobContext) -> Result:
    project, database = work.options["project"], work.access.database
    fields = fields_of(work.access, project)
    _lay_out(work, files := submitted_files(work.access, project, is_partial(fields)).files)
    out = work.inputs.with_name("submission")
    (work.inputs / MANIFEST).write_bytes(manifest_of(fields).encode(errors="replace"))
    outcome = build_from_fields(work.inputs, out, fields, lambda share, step: work.progress(0.9 * share, step))
    outcome = dict(for_users(outcome, database.folder)) | {"files": form.stamp_of(files), "created": time.time()}
    archive_sha256 = summary_sha256 = None
    if outcome["ready"]:
        work.progress(0.9, "Packing")
        pack(out, archive := out.with_name(ARCHIVE), fields.get(form.USERS_FOLDER) or ".")
        archive_sha256, summary_sha256 = (blobs.store(database, Source(path)) for path in (archive, out / SUMMARY))
    work.progress(1, "Finishing")
    work.access.as_of_now().project(project, to_write=True)
    built = {"built": outcome, "archive_sha256": archive_sha256, "summary_sha256": summary_sha256}
    database.change(submission.update().filter_by(project_id=project).values(built))
    return outcome


def pack(folder: Path, output: Path, users_folder: str) -> None:
    """PRIDE's tool wants each file's whole path, on the machine where it runs."""
    separator = "\\" if "\\" in users_folder else "/"
    theirs = " ".join(users_folder.strip('" ').split()).rstrip("/\\") + separator
    with zipfile.ZipFile(output, "w", strict_timestamps=False) as archive:
        for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
            if path.name == PX:
                archive.writestr(path.name, path.read_text(encoding="utf-8").replace(str(folder / "x")[:-1], theirs))
            else:
                archive.write(path, path.name)


ON_THE_FOLDER: dict[str, Callable[[JobContext], Result]] = {"survey": _survey, "build": _build}
