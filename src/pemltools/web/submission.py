"""The routes of a submission's form, wherever that is kept."""

from collections.abc import Callable
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Body, Depends, Request
from fastapi.responses import Response
from pydantic import Field

from pemltools.core.errors import UsageError
from pemltools.web.common import Text, page
from pemltools.web.submission_backends import InFolder, InProject, Json
from pemltools.workflows.submission import form
from pemltools.workflows.submission.form_actions import faults_of
from pemltools.workflows.submission.form_sheet import COLUMNS, pasted_cells, sheet_of
from pemltools.workflows.submission.questions import SECTIONS, in_words_of_the_form
from pemltools.workflows.submission.term_suggestions import suggestions

Backend = InProject | InFolder
_LONGEST_TEXT = 1_000_000
PastedText = Annotated[str, Body(embed=True, max_length=_LONGEST_TEXT)]


class Change(NamedTuple):
    key: Text
    was: Text
    now: Annotated[Text, Field(max_length=_LONGEST_TEXT)]


def submission_form(prefix: str, backend_of: Callable[..., Backend]) -> APIRouter:
    opened = Depends(backend_of)
    router = APIRouter(prefix=prefix, include_in_schema=False, dependencies=[opened])

    @router.get("")
    def show(request: Request, backend: Backend = opened) -> Response:
        return page(request, "submission", f"Submit {backend.name} to PRIDE", backend=backend)

    @router.get("/questions")
    def questions(backend: Backend = opened) -> Json:
        """A folder of this computer is built where it will be uploaded from."""
        asked = {
            title: [question._asdict() for question in some if backend.project or question.key != form.USERS_FOLDER]
            for title, some in SECTIONS.items()
        }
        return {"sections": asked, "columns": COLUMNS}

    @router.get("/state")
    def state(backend: Backend = opened) -> Json:
        return _state(backend)

    @router.get("/task")
    def task(backend: Backend = opened) -> Json:
        return _work(backend)

    @router.post("/cells")
    def cells(text: PastedText) -> list[list[str]]:
        return pasted_cells(text)

    @router.get("/terms")
    def look_up(of: Text, text: Text = "", backend: Backend = opened) -> list[dict[str, str]]:
        return suggestions(of, text, backend.databases(backend.fields()) if of == "species" else ())

    @router.post("/changes")
    def change(changes: Annotated[list[Change], Body(embed=True)], backend: Backend = opened) -> Json:
        """A change of a field that someone else has changed meanwhile is not made, and its key is given back."""
        conflicts = []
        with backend.changing() as fields:
            for key, was, now in changes:
                if form.is_typed(key, fields) and fields.get(key, "") in (was, now):
                    fields[key] = now
                else:
                    conflicts.append(key)
        return _state(backend) | {"conflicts": conflicts}

    @router.post("/start/{kind}")
    def start(kind: Literal["survey", "build"], backend: Backend = opened) -> Json:
        if kind == "build" and _state(backend)["faults"]:
            raise UsageError("The form", "It is not complete.", "Correct the fields that are marked.")
        backend.start(kind)
        return _work(backend)

    @router.post("/cancel")
    def cancel(backend: Backend = opened) -> Json:
        backend.cancel()
        return {}

    return router


def _faults(backend: Backend, fields: form.Fields) -> form.Fields:
    lacks_a_folder = backend.project and not fields.get(form.USERS_FOLDER, "").strip()
    return faults_of(fields) | ({form.USERS_FOLDER: "It is needed."} if lacks_a_folder else {})


def _state(backend: Backend) -> Json:
    work = _work(backend)  # first, so that the fields are at least as new as the end of a task
    fields = backend.fields()
    sheet = sheet_of(fields, backend.file_named)
    faults = _faults(backend, fields) | sheet.faults if fields else {}
    return {
        "fields": fields,
        "faults": {key: in_words_of_the_form(text) for key, text in faults.items()},
        "sheet": {"rows": sheet.rows, "clashes": sheet.clashes, "hidden": sheet.hidden},
        "work": work,
    }


def judged_build(backend: Backend) -> Json | None:
    """The last build, with whatever has outdated it."""
    if not (build := backend.last_build()):
        return None
    changes = {
        "The files have changed": build.get("files") != backend.files_stamp(),
        "The form has changed": build["stamp"] != form.stamp_of(backend.fields()),
        "The submission has been changed or deleted": build["ready"] and not build["is_whole"],
    }
    return build | {"outdated": next((change for change, has_happened in changes.items() if has_happened), "")}


def _work(backend: Backend) -> Json:
    """The task, the last build, and the files' stamp if the form has not seen them."""
    task = backend.task()
    files = backend.files_stamp()
    is_new = files != backend.fields().get(form.FILES, form.stamp_of({}))
    return {"task": task, "build": judged_build(backend), "new_files": files if is_new else ""}
