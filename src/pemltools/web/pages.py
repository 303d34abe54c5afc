"""The pages of projects and documents."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request
from fastapi.responses import Response

import pemltools
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, naturally
from pemltools.formats.base.registry import formats
from pemltools.formats.experiment.peml import TEMPLATES
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.repository import blobs, folders, keeping, kept_files, maintenance, submitting
from pemltools.repository.access import VISIBILITIES, checked_name, not_found
from pemltools.repository.counting import count_once
from pemltools.repository.graph import Graph
from pemltools.repository.importing import Import
from pemltools.repository.tables import RESULTS
from pemltools.web import rest
from pemltools.web.common import Id, Number, Rights, go, page, scope_of, stored_file
from pemltools.web.graph_layout import boxes_of
from pemltools.web.submission import judged_build
from pemltools.web.submission_backends import InProject
from pemltools.workflows.quantify.options import PAIRS, REPORTERS

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


def _targets() -> dict[str, str]:
    return {name: format.title for name, format in formats().items() if format.is_written}


def _place_in_the_list(row: Any) -> tuple[object, ...]:
    """Searches, what was made of them, and last the runs, which are seldom ticked."""
    kind = 1 if row.lineage else {RESULTS: 0, "spectra": 3}.get(row.holds, 2)
    return kind, row.series if row.lineage else naturally(row.name.lower())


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
    graph = Graph.of(access, project)
    rows = sorted(graph.documents.values(), key=_place_in_the_list)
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
        "names": Counter(row.name for row in rows),
        "graph": graph,
        "boxes": boxes_of(graph),
        "counted": count_once(graph, (row for row in rows if row.counts.get("psms") and not graph.changes(row))),
        "can_be_updated": not all(map(graph.obstacle, graph.out_of_date())),
        "build": judged_build(InProject(access, project)) if project_row.may_write else None,
        "scope": scope_of(project),
    }
    return page(request, "project", project_row.name, project=project_row, **listed, **choices, **sharing)


@router.post("/projects/{project}/update")
def update_project(access: Rights, project: Id) -> Response:
    return go(f"/jobs/{keeping.start_updating(access, project)}")


@router.get("/projects/{project}/submission/files/{name}")
def submission_file(access: Rights, project: Id, name: str) -> Response:
    if not (sha256 := submitting.built_files(submitting.last_build(access, project)).get(name)):
        raise not_found(name)
    return stored_file(access, sha256, name, name.endswith(".html"))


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
        raise UsageError(project_row.name, "It was not deleted.", "Type its name to confirm.")
    maintenance.delete_project(access, project)
    return go("/")


@router.post("/projects/{project}/sharing")
def share(access: Rights, project: Id, visibility: Field, members: Field = "", seen: Field = "") -> Response:
    access.share(project, visibility, [name.strip() for name in members.splitlines() if name.strip()], seen)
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
    last, graph = versions[-1], Graph.of(access, project_row.id)
    files = kept_files.files_of(access, last)
    shown = {
        "versions": versions,
        "project": project_row,
        "formats": formats(),
        "scope": scope_of(project_row.id),
        "graph": graph,
        "lineage": graph.lineages.get(document),
        "made_of_it": graph.made_of(last),
        "tables": kept_files.tables_among(files),
        "downloads": kept_files.downloads_among(files),
    }
    return page(request, "document", last.name, **shown)


@router.post("/documents/{document}/update")
def update_document(access: Rights, document: Id) -> Response:
    return go(f"/jobs/{rest.update(access, document)['id']}")


@router.post("/documents/{document}/delete")
def delete(access: Rights, document: Id, outdates: Annotated[list[Number] | None, Form()] = None) -> Response:
    """`outdates` are the results that the page said were made of it."""
    row = access.document(document, to_write=True)
    if unsaid := [
        made for made in Graph.of(access, row.project_id).made_of(row) if made.series not in (outdates or ())
    ]:
        cause = f"It was not deleted: {listing((made.name for made in unsaid), 'and')} would be out of date."
        raise UsageError(row.name, cause, "Open its page again, and delete it there.", kind="conflict")
    maintenance.delete(access, document)
    return go(f"/projects/{row.project_id}")
