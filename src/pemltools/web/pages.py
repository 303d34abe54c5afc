"""The pages of projects and documents."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Request
from fastapi.responses import Response

import pemltools
from pemltools.core.errors import UsageError
from pemltools.formats.base.registry import formats
from pemltools.formats.experiment.peml import TEMPLATES
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.repository import blobs, folders, maintenance
from pemltools.repository.access import VISIBILITIES, checked_name
from pemltools.repository.importing import Import
from pemltools.repository.selection import superseded
from pemltools.repository.tables import document as documents_table
from pemltools.web.common import Id, Rights, go, page, scope_of
from pemltools.workflows.quantify.options import PAIRS, REPORTERS

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


def _targets() -> dict[str, str]:
    return {name: format.title for name, format in formats().items() if format.is_written}


@router.get("/")
def home(request: Request, access: Rights) -> Response:
    if not (projects := access.projects()) and not access.user.id:
        return go("/sign-in")
    sizes = [row.project_id for row in access.documents()]
    return page(request, "home", "Projects", projects=projects, sizes=sizes, targets=_targets())


@router.post("/projects")
def add_project(access: Rights, name: Field) -> Response:
    return go(f"/projects/{access.add_project(name)}")


@router.get("/projects/{project}")
def show_project(request: Request, access: Rights, project: Id) -> Response:
    project_row = access.project(project)
    rows = access.documents(documents_table.c.project_id == project)
    choices = {
        "targets": _targets(),
        "templates": TEMPLATES,
        "labels": [*PAIRS, *REPORTERS],
        "visibilities": VISIBILITIES,
    }
    sharing = {
        "members": access.members(project),
        "may_share": access.may_share(project_row),
        "seen": access.sharing(project),
    }
    listed = {
        "documents": rows,
        "superseded": superseded(rows),
        "formats": formats(),
        "scope": scope_of(project_row.name),
    }
    return page(request, "project", project_row.name, project=project_row, **listed, **choices, **sharing)


@router.post("/projects/{project}/name")
def rename(access: Rights, project: Id, name: Field) -> Response:
    access.rename(project, name)
    return go(f"/projects/{project}")


@router.post("/projects/{project}/files/delete")
def empty_folder(access: Rights, project: Id) -> Response:
    folders.empty(access, project)
    return go(f"/projects/{project}/submission")


@router.post("/projects/{project}/delete")
def delete_project(access: Rights, project: Id, name: Field = "") -> Response:
    if name.strip() != (project_row := access.owned(project)).name:
        raise UsageError(project_row.name, "It was not deleted.", "Type its name, to show that you mean it.")
    maintenance.delete_project(access, project)
    return go("/")


@router.post("/projects/{project}/sharing")
def share(access: Rights, project: Id, visibility: Field, members: Field = "", seen: Field = "") -> Response:
    access.share(project, visibility, [name.strip() for name in members.split(",") if name.strip()], seen)
    return go(f"/projects/{project}")


@router.post("/projects/{project}/experiments")
def new_experiment(access: Rights, project: Id, template: Field, name: Field) -> Response:
    access.project(project, to_write=True)
    with Scratch() as folder:
        path = Path(folder, blobs.safe_name(f"{checked_name(name, 'The experiment')}.peml"))
        pemltools.new_experiment(path, template=template, title=name)
        (row,) = Import(access, project).run([Source(path)])
    return go(f"/documents/{row.series}/edit")


@router.get("/documents/{document}")
def show_document(request: Request, access: Rights, document: Id) -> Response:
    versions = access.versions(document)
    project_row = access.project(versions[-1].project_id)
    shown = {"versions": versions, "project": project_row, "formats": formats(), "scope": scope_of(project_row.name)}
    return page(request, "document", versions[-1].name, **shown)


@router.post("/documents/{document}/delete")
def delete(access: Rights, document: Id) -> Response:
    project = access.document(document).project_id
    maintenance.delete(access, document)
    return go(f"/projects/{project}")
