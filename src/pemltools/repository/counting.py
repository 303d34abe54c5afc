"""Which document gives the matches of each run of each search, so that none counts twice."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pemltools.repository.graph import Graph


class Counted(NamedTuple):
    runs: set[str]
    """The keys of the document's runs that count."""
    replaced_by: list[Any]
    """The documents that give its other runs."""


def count_once(graph: Graph, rows: Iterable[Any], takes_parts: bool = True) -> dict[int, Counted]:
    """By series. The result that was kept last gives a run, and the uploaded search only if there is none.

    Without `takes_parts`, a document counts with all its runs or not at all.
    """

    def precedence(row: Any) -> tuple[float, int]:
        return lineage.kept if (lineage := graph.lineages.get(row.series)) else 0, row.series

    givers: dict[tuple[int, str], Any] = {}
    counted = {}
    for row in sorted(rows, key=precedence, reverse=True):
        searches = {(search.series, run) for run, some in graph.originals_by_run(row).items() for search in some}
        runs = set(graph.runs(row))
        taken = searches & givers.keys()
        lost = {run for _, run in (searches if taken and not takes_parts else taken)}
        if lost - runs:  # the analysis has renamed a run, after the file that it found its spectra in
            lost |= runs - {run for _, run in searches}
        others = {givers[search].series: givers[search] for search in sorted(taken)}
        counted[row.series] = Counted(runs - lost, list(others.values()))
        givers |= {search: row for search in searches if search[1] not in lost}
    return counted
