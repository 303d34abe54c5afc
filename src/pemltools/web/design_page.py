"""The page on which a project's design is filled in, in the grid of the sample sheet."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from fastapi.responses import Response

from pemltools.repository.design_grid import COLUMNS, NAME, DesignGrid, cell_key
from pemltools.repository.graph import Graph
from pemltools.repository.tables import DESIGN
from pemltools.web.common import Id, Rights, page, scope_of
from pemltools.web.submission import Change, PastedText
from pemltools.workflows.quantify.options import PAIRS, REPORTERS
from pemltools.workflows.submission.form_sheet import pasted_cells

router = APIRouter(prefix="/projects/{project}/design", include_in_schema=False)


@router.get("")
def show(request: Request, access: Rights, project: Id, label: str = "") -> Response:
    shown = {"project": access.project(project, to_write=True), "label": label, "labels": [*PAIRS, *REPORTERS]}
    shown["others"] = [row for row in Graph.of(access, project).holding(DESIGN) if row.name != NAME]
    return page(request, "design", "Design", scope=scope_of(project), **shown)


@router.get("/state")
def state(access: Rights, project: Id, label: str = "") -> dict[str, Any]:
    return _state(DesignGrid(access, project, label))


@router.post("/changes")
def change(
    access: Rights, project: Id, changes: Annotated[list[Change], Body(embed=True)], label: str = ""
) -> dict[str, Any]:
    grid = DesignGrid(access, project, label)
    conflicts = grid.change(changes)
    return _state(grid) | {"conflicts": conflicts}


@router.post("/cells")
def cells(access: Rights, project: Id, text: PastedText) -> list[list[str]]:
    access.project(project, to_write=True)
    return pasted_cells(text)


def _state(grid: DesignGrid) -> dict[str, Any]:
    rows = [
        {"path": run, "label": label, "keys": [cell_key((run, label), column) for column in COLUMNS]}
        | {"defaults": [""] * len(COLUMNS)}
        for run, label in grid.assays
    ]
    fields = grid.cells | {f"file|type|{run}": "raw" for run, _ in grid.assays}
    saved = grid.document and {"series": grid.document.series, "version": grid.document.version}
    return {"fields": fields, "rows": rows, "columns": COLUMNS, "document": saved}
