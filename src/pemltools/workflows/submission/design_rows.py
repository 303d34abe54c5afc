"""Reads the plain table of a submission's design, as cells by run and label."""

import re
from collections import defaultdict

from pemltools.core.wording import closest, quote
from pemltools.formats.experiment.design_table import COLUMNS, design_rows
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Row
from pemltools.io.source import Source
from pemltools.model.results.identifications import base_name
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.terms import COLUMN_OF
from pemltools.workflows.submission.manifest import Item
from pemltools.workflows.submission.search_values import spelled_label

Cells = dict[str, str]
"""By the manifest's key, or by the column of SDRF if it has none."""
REPEAT = "technical replicate"
_AS_SDRF_CALLS = {"species": "organism", "tissue": "organism part", "gender": "sex"}
_OF_SDRF = re.compile(r"(characteristics|comment|factor value) ?\[(.+)\]")
_KEY_OF = {column: key for key, column in COLUMN_OF.items()}


def cells_of_the_table(table: Source, runs: list[Item], labels: list[str]) -> dict[Item, dict[str, Cells]]:
    """Raises ReadError for a table that does not fit the files."""
    further = _further_columns(design_rows(table))
    by_stem = {item.stem: item for item in runs}
    by_item = defaultdict[Item, dict[str, Cells]](dict)
    for row in design_rows(table, dict.fromkeys(further, ())):
        if not (item := by_stem.get(stem := stem_of(row.text("file")))):
            guess = closest(stem, list(by_stem)[:500])
            remedy = f"Did you mean {quote(base_name(by_stem[guess].path))}?" if guess else "Delete the row."
            raise row.fault(f"{quote(row.text('file'))} is not a raw file in the manifest.", remedy)
        if not row.text("label") and len(labels) > 1:
            raise row.fault(
                "The row has no label, but the runs have several.",
                "Add a column named label, with a row for each label.",
            )
        label = spelled_label(row.text("label") or labels[0], labels)
        if label in by_item[item]:
            raise row.fault(f"{quote(row.text('file'))} has a row already.", "Give each file and label one row.")
        cells = {name: row.text(name) for name in ("sample", "condition", "replicate", "fraction", REPEAT)}
        cells |= {key_of_column(header): row.text(header) for header in further}
        by_item[item][label] = {name: text for name, text in cells.items() if text}
    return dict(by_item)


def _further_columns(rows: list[Row]) -> list[str]:
    """The headers that become columns of their own in the SDRF."""
    known = {plain_name(header) for column, others in COLUMNS.items() for header in (column, *others)}
    return [header for header in rows[0].table.names if plain_name(header) not in known | {""}] if rows else []


def sdrf_column(name: str) -> str:
    name = " ".join(name.lower().replace("_", " ").split())
    if match := _OF_SDRF.fullmatch(name):
        return f"{match[1]}[{match[2]}]"
    return f"characteristics[{_AS_SDRF_CALLS.get(name, re.sub(r'[][]', '', name))}]"


def key_of_column(name: str) -> str:
    column = sdrf_column(name)
    return _KEY_OF.get(column, column)
