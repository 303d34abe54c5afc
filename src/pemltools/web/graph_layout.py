"""Places a project's runs, searches and kept results in columns, with a line from each to what was made of it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from pemltools.core.wording import naturally, plural
from pemltools.repository.graph import Graph
from pemltools.repository.tables import DATABASE, RESULTS

_MOST_APART = 6
"""Of documents that lead to the same results, more share one box."""


@dataclass(eq=False)
class Box:
    rows: list[Any]
    title: str
    column: int
    line: int = 0
    sources: list["Box"] = field(default_factory=list)


def boxes_of(graph: Graph) -> list[Box]:
    """Column by column. Empty if nothing was made of anything."""
    kept = [graph.documents[series] for series in sorted(graph.lineages)]
    inputs = {row.series: list(filter(_is_drawn, graph.inputs_of(row))) for row in kept}
    searches = [row for row in graph.holding(RESULTS) if not row.lineage]
    inputs |= {row.series: list(filter(None, graph.run_files([row], is_strict=False).values())) for row in searches}
    if not any(inputs.values()):
        return []
    uses = defaultdict[int, set[int]](set)
    for series, rows in inputs.items():
        for used in rows:
            uses[used.series].add(series)

    boxes = _grouped(searches, 1, ("search", "searches"), lambda row: frozenset(uses[row.series]))
    box_of = {row.series: box for box in boxes for row in box.rows}
    runs = [row for row in graph.holding("spectra") if uses[row.series]]
    boxes += _grouped(runs, 0, ("run", "runs"), lambda row: frozenset(box_of[series] for series in uses[row.series]))
    others = (row for row in graph.documents.values() if uses[row.series] and row.holds not in ("spectra", RESULTS))
    boxes += [Box([row], row.name, 1) for row in others if not row.lineage]
    box_of = {row.series: box for box in boxes for row in box.rows}
    for row in kept:
        before = (box_of[used.series].column for used in inputs[row.series] if used.series in box_of)
        boxes.append(box_of.setdefault(row.series, Box([row], row.name, 1 + max(before, default=1))))
    for box in boxes:
        used = (used for row in box.rows for used in inputs.get(row.series, ()))
        box.sources = list(dict.fromkeys(box_of[row.series] for row in used if row.series in box_of))
    return _placed(boxes)


def _is_drawn(used: Any) -> bool:
    """A result's runs and database are those of its searches, so no further line leads from them."""
    return used.holds not in ("spectra", DATABASE)


def _grouped(rows: Iterable[Any], column: int, nouns: tuple[str, str], kind_of: Callable[[Any], Hashable]) -> list[Box]:
    alike = defaultdict[Hashable, list[Any]](list)
    for row in rows:
        alike[kind_of(row)].append(row)
    boxes = []
    for group in alike.values():
        is_large = len(group) > _MOST_APART
        boxes += (
            [Box(group, plural(len(group), *nouns), column)]
            if is_large
            else [Box([row], row.name, column) for row in group]
        )
    return sorted(boxes, key=lambda box: naturally(box.rows[0].name.lower()))


def _placed(boxes: list[Box]) -> list[Box]:
    """No two kept results share a line, so that few lines pass behind a box."""
    first = min(box.column for box in boxes)
    lines = defaultdict[int, int](int)
    for box in sorted(boxes, key=lambda box: min(box.column, 2)):
        box.line = lines[min(box.column, 2)]
        lines[min(box.column, 2)] += 1
        box.column -= first
    return sorted(boxes, key=lambda box: (box.column, box.line))
