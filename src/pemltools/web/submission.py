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
from pemltools.workflows.submission.form_actions import faults_of, stamp_of
from pemltools.workflows.submission.questions import SECTIONS
from pemltools.workflows.submission.term_suggestions import suggestions

Desk = InProject | InFolder


class Change(NamedTuple):
    key: Text
    was: Text
    now: Annotated[Text, Field(max_length=1_000_000)]


def submission_form(prefix: str, desk_of: Callable[..., Desk]) -> APIRouter:
    opened = Depends(desk_of)
    router = APIRouter(prefix=prefix, include_in_schema=False, dependencies=[opened])

    @router.get("")
    def show(request: Request, desk: Desk = opened) -> Response:
        return page(request, "submission", f"Submit {desk.name} to PRIDE", desk=desk)

    @router.get("/questions")
    def questions(desk: Desk = opened) -> Json:
        """A folder of this computer is built where it will be uploaded from."""
        asked = {
            title: [own._asdict() for own in some if desk.project or own.key != form.USERS_FOLDER]
            for title, some in SECTIONS.items()
        }
        return {"sections": asked}

    @router.get("/state")
    def state(desk: Desk = opened) -> Json:
        return _state(desk)

    @router.get("/task")
    def task(desk: Desk = opened) -> Json | None:
        return desk.task()

    @router.get("/terms")
    def look_up(of: Text, text: Text = "", desk: Desk = opened) -> list[dict[str, str]]:
        return suggestions(of, text, desk.databases(desk.fields()) if of == "species" else ())

    @router.post("/changes")
    def change(changes: Annotated[list[Change], Body(embed=True)], desk: Desk = opened) -> Json:
        """A change of a field that someone else has changed meanwhile is not made, and its key is given back."""
        conflicts = []
        with desk.changing() as fields:
            for key, was, now in changes:
                if form.is_typed(key, fields) and fields.get(key, "") in (was, now):
                    fields[key] = now
                else:
                    conflicts.append(key)
        return _state(desk) | {"conflicts": conflicts}

    @router.post("/start/{kind}")
    def start(kind: Literal["survey", "build"], desk: Desk = opened) -> Json | None:
        if kind == "build" and _faults(desk, desk.fields()):
            raise UsageError("The form", "It is not complete.", "Mend the fields that are marked.")
        desk.start(kind)
        return desk.task()

    @router.post("/cancel")
    def cancel(desk: Desk = opened) -> Json:
        desk.cancel()
        return {}

    return router


def _faults(desk: Desk, fields: form.Fields) -> form.Fields:
    lacks_a_folder = desk.project and not fields.get(form.USERS_FOLDER, "").strip()
    return faults_of(fields) | ({form.USERS_FOLDER: "It is needed."} if lacks_a_folder else {})


def _state(desk: Desk) -> Json:
    task, fields = desk.task(), desk.fields()
    own = {"fields": fields, "faults": _faults(desk, fields) if fields else {}, "stamp": stamp_of(fields)}
    return own | {"task": task, "is_stale": desk.is_stale(fields)}
