"""A project's submission: its form, and the jobs that fill it in from the project's folder and build from it."""

import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sql

from pemltools.formats.experiment.px import PX, SUMMARY
from pemltools.repository import folders
from pemltools.repository.access import Access
from pemltools.repository.job_context import JobContext, Result, without_folders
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


def _fetch_the_rest(work: JobContext) -> dict[str, str]:
    files = folders.files_of(work.access, work.options["project"])
    work.fetch({path: sha256 for path, sha256 in files.items() if path not in work.sums})
    return files


def _survey(work: JobContext) -> Result:
    """The job's own files join the folder first."""
    project = work.options["project"]
    folders.keep(work.access, project, work.sums, time.time())
    files = _fetch_the_rest(work)
    with work.following(work.inputs / path for path in files):
        new = (draft_fields(work.inputs) if files else {}) | {form.FILES: form.stamp_of(files)}
    new[form.PROBLEMS] = without_folders(new.get(form.PROBLEMS, ""))
    with changing(work.access, project) as (fields, draft):
        merged = form.merged(draft, fields, new)
        if not files:  # they were removed on purpose, with their rows
            merged = {key: text for key, text in merged.items() if not form.path_in(key)} | {form.PROBLEMS: ""}
        for stored, content in ((fields, merged), (draft, new)):
            stored.clear()
            stored.update(content)
    return {"summary": "The form of the submission has what the files know."}


def _build(work: JobContext) -> Result:
    fields = fields_of(work.access, work.options["project"])
    files = _fetch_the_rest(work)
    out = work.inputs.with_name("submission")
    (work.inputs / MANIFEST).write_bytes(manifest_of(fields).encode(errors="replace"))
    outcome = build_from_fields(work.inputs, out, fields, lambda share, step: work.progress(0.9 * share, step))
    if outcome["ready"]:
        work.progress(0.9, "Packing")
        pack(out, work.outputs / ARCHIVE, fields.get(form.USERS_FOLDER) or ".")
        (out / SUMMARY).replace(work.outputs / SUMMARY)
    return outcome | {"files": form.stamp_of(files)}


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
