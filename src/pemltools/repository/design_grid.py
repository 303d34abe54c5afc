"""A project's design as the cells of a grid. It is saved as a table like any other, design.tsv."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from pemltools.algorithms.reporters import PLEXES
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, naturally, one_line
from pemltools.formats.experiment.design_table import COLUMNS as SPELLINGS
from pemltools.formats.experiment.design_table import design_header, design_rows
from pemltools.formats.experiment.measurement_tables import channel_key
from pemltools.formats.tabular.writer import Sheet, write_tsv
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.model.results.identifications import run_key
from pemltools.repository import blobs, result_tables
from pemltools.repository.access import Access
from pemltools.repository.graph import Graph
from pemltools.repository.importing import Import
from pemltools.repository.tables import DESIGN, RESULTS
from pemltools.workflows.quantify.options import PAIRS

NAME = "design.tsv"
COLUMNS = {name: name.capitalize() for name in ("sample", "condition", "replicate", "fraction", "batch")}
Assay = tuple[str, str]
"""A run and a label."""


def cell_key(assay: Assay, column: str) -> str:
    """As the sample sheet has them."""
    run, label = assay
    return f"file|{column}{f'@{label}' if label else ''}|{run}"


class DesignGrid:
    def __init__(self, access: Access, project: int, labelling: str = "") -> None:
        """`labelling` gives channels to the runs that neither a tool nor the design has given any."""
        self._access = access
        self._project = access.project(project, to_write=True).id
        graph = Graph.of(access, project)
        self.document = next((row for row in graph.holding(DESIGN) if row.name == NAME), None)
        self.cells: dict[str, str] = {}
        saved = self._read() if self.document else []
        labels = _labels_of(labelling) or list(dict.fromkeys(label for _, label in saved)) or [""]
        assays = {(run_key(run), channel_key(label)): (run, label) for run, label in _measured(graph, labels)}
        assays |= {(run_key(run), channel_key(label)): (run, label) for run, label in saved}
        self.assays = sorted(assays.values(), key=lambda assay: naturally(assay[0].lower()))

    def _read(self) -> list[Assay]:
        assert self.document
        source = Source(blobs.on_disk(self._access.database, self.document.sha256, NAME))
        table = design_header(source)
        shown = {table.position(name, *SPELLINGS.get(name, ())) for name in ("file", "label", *COLUMNS)}
        others = [name for position, name in enumerate(table.names) if position not in shown]
        if others or table.position("file", *SPELLINGS["file"]) is None:
            cause = f"The grid has no place for {listing(others, 'and')}." if others else "It has no column named file."
            raise UsageError(NAME, cause, "Change it in a spreadsheet, and import it again.")
        rows = {(row.text("file"), row.text("label")): row for row in design_rows(source, {"batch": ()})}
        self.cells = {cell_key(assay, column): row.text(column) for assay, row in rows.items() for column in COLUMNS}
        return list(rows)

    def change(self, changes: Iterable[tuple[str, str, str]]) -> list[str]:
        """Each is a key, the text that the user saw, and the new one. Returns those that someone else has changed."""
        known = {cell_key(assay, column) for assay in self.assays for column in COLUMNS}
        before, conflicts = dict(self.cells), []
        for key, was, now in changes:
            if key in known and self.cells.get(key, "") in (was, now):
                self.cells[key] = one_line(now)
            else:
                conflicts.append(key)
        if any(text != before.get(key, "") for key, text in self.cells.items()):
            self._save()
        return conflicts

    def _save(self) -> None:
        rows: list[dict[str, Any]] = [
            {"file": assay[0], "label": assay[1]} | cells
            for assay in self.assays
            if any((cells := {name: self.cells.get(cell_key(assay, name), "") for name in COLUMNS}).values())
        ]
        if not rows:
            raise UsageError(NAME, "Every cell is empty.", "Fill some in, or delete the document.")
        header = [name for name in rows[0] if any(row[name] for row in rows)]
        with Scratch(kind="job-") as folder:
            (path := Path(folder, "in", NAME)).parent.mkdir()
            with path.open("wb") as file:
                write_tsv(Sheet("Design", header, ([row[name] for name in header] for row in rows)), file)
            replaced = self.document.id if self.document else None
            (saved,) = Import(self._access, self._project, replaces=replaced).run([Source(path)])
        if saved.name != NAME:
            raise UsageError(
                NAME, f"It was not saved, because {saved.name} has the same design.", "Delete one of the two."
            )
        self.document = saved


def _labels_of(labelling: str) -> list[str]:
    if labelling in PAIRS:
        return ["light", "heavy"] if len(PAIRS[labelling]) == 2 else ["light", "medium", "heavy"]
    return list(PLEXES.get(labelling, ()))


def _measured(graph: Graph, labels: list[str]) -> Iterable[Assay]:
    """The assays that a tool has quantified, and the runs that were only searched."""
    uploads = [row for row in graph.holding(RESULTS) if not row.lineage]
    of_tools = [
        (assay["run"], assay["label"] or "")
        for row in uploads
        if row.counts.get("quantities") or not row.counts.get("psms")
        if (path := result_tables.path_of(graph.access.database, row, "assays"))
        for assay in pq.read_table(path).to_pylist()
        if assay["run"]
    ]
    quantified = {run_key(run) for run, _ in of_tools}
    searched = (run for row in uploads for run in graph.runs(row).values() if run and run_key(run) not in quantified)
    return [*of_tools, *((run, label) for run in searched for label in labels)]
