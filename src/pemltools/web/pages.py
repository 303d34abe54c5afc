"""The pages of projects, documents and jobs."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Request
from fastapi.responses import Response

import pemltools
from pemltools.formats.experiment.peml import TEMPLATES
from pemltools.formats.registry import formats
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.repository import blobs, jobs, upkeep
from pemltools.repository.access import VISIBILITIES, checked_name
from pemltools.repository.importing import Import
from pemltools.repository.tables import document as documents_table
from pemltools.web import rest
from pemltools.web.common import Id, MaybeNumber, Number, Rights, Text, go, page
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
    own, rows = access.project(project), access.documents(documents_table.c.project_id == project)
    choices = {
        "targets": _targets(),
        "templates": TEMPLATES,
        "labels": [*PAIRS, *REPORTERS],
        "visibilities": VISIBILITIES,
    }
    sharing = {"members": access.members(project), "may_share": access.may_share(own), "seen": access.sharing(project)}
    return page(request, "project", own.name, project=own, documents=rows, formats=formats(), **choices, **sharing)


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
    own = access.project(versions[-1].project_id)
    return page(request, "document", versions[-1].name, versions=versions, project=own, formats=formats())


@router.post("/documents/{document}/delete")
def delete(access: Rights, document: Id) -> Response:
    project = access.document(document).project_id
    upkeep.delete(access, document)
    return go(f"/projects/{project}")


@router.post("/uploads")
def upload(started: Annotated[dict[str, Any], Depends(rest.upload)]) -> Response:
    return go(f"/jobs/{started['id']}")


@router.post("/jobs")
def start_job(
    access: Rights,
    kind: Field,
    documents: Annotated[list[Number] | None, Form()] = None,
    q: Annotated[MaybeNumber, Form()] = None,
    label: Annotated[Text, Form()] = "",
) -> Response:
    if kind == "browse":
        return go("/proteins?passing=true" + "".join(f"&documents={number}" for number in documents or ()))
    return go(f"/jobs/{rest.start_job(access, kind, documents or [], q, label)['id']}")


@router.get("/jobs")
def list_jobs(request: Request, access: Rights) -> Response:
    return page(request, "jobs", "Jobs", jobs=jobs.jobs_of(access))


@router.get("/jobs/{job}")
def show_job(request: Request, access: Rights, job: Id) -> Response:
    row = jobs.one_job(access, job)
    files = {name: jobs.files_of(access.database, job, name == "outputs") for name in ("inputs", "outputs")}
    return page(request, "job", f"Job {job}: {row.kind}", job=row, **files)


@router.post("/jobs/{job}/cancel")
def cancel(access: Rights, job: Id) -> Response:
    jobs.cancel(access, job)
    return go(f"/jobs/{job}")


@router.post("/jobs/{job}/again")
def again(access: Rights, job: Id, manifest: Field = "", folder: Annotated[Text, Form()] = "") -> Response:
    """With repair, or with the manifest filled in."""
    return go(f"/jobs/{jobs.again(access, job, repair=True, manifest=manifest, folder=folder)}")
