"""Which of a project's files go into its submission: each search once, as it was kept or else as it was uploaded."""

from typing import Any, NamedTuple

from pemltools.core.wording import listing
from pemltools.repository.access import Access
from pemltools.repository.counting import count_once
from pemltools.repository.folders import folders_of
from pemltools.repository.graph import Graph
from pemltools.repository.tables import RESULTS


class SubmittedFiles(NamedTuple):
    files: dict[str, str]
    """The checksums, by path."""
    left_out: set[str]
    """The paths of the results that others take the place of, or that cannot be submitted."""
    remarks: list[str]


def submitted_files(access: Access, project: int, is_partial: bool) -> SubmittedFiles:
    graph = Graph.of(access, project)
    folder = graph.folder(project)
    results = graph.holding(RESULTS)
    reasons = {row.series: _why_not(graph, row, is_partial) for row in results if row.lineage}
    counted = count_once(graph, (row for row in results if not reasons.get(row.series)), takes_parts=False)
    replaced = [row for row in results if row.series in counted and counted[row.series].replaced_by]
    kept = [row for row in results if row.lineage and row.series in counted and row not in replaced]
    for row in kept:
        folder.paths_of[row.series] = [folder.add(row, _folders_for(graph, row))]
    left_out = {path for row in replaced for path in folder.paths_of.pop(row.series, ())}
    left_out -= {path for paths in folder.paths_of.values() for path in paths}  # searches may share their settings
    remarks = [f"{graph.documents[series].name} is left out. {reason}" for series, reason in reasons.items() if reason]
    for row in kept:
        names = [other.name for other in replaced if row in counted[other.series].replaced_by]
        remarks.append(f"{row.name} is submitted in place of {listing(names, 'and')}.")
    withheld = {"/".join((*_folders_for(graph, row), row.name)) for row in results if row.lineage and row not in kept}
    files = {path: folder.files[path] for path in sorted(folder.files.keys() - left_out)}
    return SubmittedFiles(files, left_out | withheld, remarks)


def _folders_for(graph: Graph, row: Any) -> tuple[str, ...]:
    """A kept result goes where its searches were, if that is one place, so that it is tied to the same runs."""
    places = {folders_of(original.origins) for original in graph.originals(row)}
    return places.pop() if len(places) == 1 else ()


def _why_not(graph: Graph, row: Any, is_partial: bool) -> str:
    """Empty if a kept result can take the place of the searches that it was made of."""
    if changes := graph.changes(row):
        return f"It is out of date: {changes[0]}"
    if is_partial:
        return "A partial submission has the search engine's own files."
    for original in graph.originals(row):
        if original.counts.get("quantities"):
            return f"It lacks the quantities of {original.name}."
        if original.series not in graph.folder(row.project_id).paths_of:
            return f"A newer {original.name} has been uploaded since."
    return ""
