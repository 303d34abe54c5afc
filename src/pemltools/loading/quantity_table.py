"""Reads a table of proteins, peptides or sites as quantify writes it: what a row is, and a column for each assay."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.tabular.reader import Row, Table, find_header, named_rows
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.arrays import Floats
from pemltools.model.results.groups import NAMES

_OF_A_RATIO = ("", " relative error", " normalised", " p", " outlier")
_NAMING = {
    "protein": ("accession", *NAMES, "description", "same peptides", "contaminant"),
    "peptide": ("peptide", "accession", "shared", "contaminant", "site probability"),
    "site": (
        *("accession", "position", "residue", "modification", "probability", "multiplicity", "sequence window"),
        *("same site", "genes", "description", "contaminant"),
    ),
}
_NO_ASSAYS = ("peptides", "charge", "psms", "method")
_FLAGS, _WHOLE, _DECIMAL = ("contaminant", "shared"), ("position", "multiplicity"), ("probability", "site probability")


class QuantityTable(NamedTuple):
    level: str
    names: dict[str, Any]
    """The columns that say what a row is."""
    titles: list[str]
    values: Floats
    method: str


def _is_header(names: set[str]) -> bool:
    return "accession" in names and names.isdisjoint(("sequence", "proforma"))


def is_quantity_table(source: Source) -> bool:
    """A tool's own is not one, though it may have a column of that name."""
    with suppress(ReadError):
        if detect(source).format.results:
            return False
    return find_header(as_text(source.head()).splitlines(), _is_header) is not None


def quantity_table(source: Source) -> QuantityTable:
    table = Table(source, _is_header, "accession")
    level = (
        "site"
        if table.position("position") is not None
        else "protein"
        if table.position("peptide") is None
        else "peptide"
    )
    titles = [name for name in table.names if name.lower() not in (*_NAMING[level], *_NO_ASSAYS)]
    ratios = {name.removesuffix(_OF_A_RATIO[1]) for name in titles if name.endswith(_OF_A_RATIO[1])}
    titles = [name for name in titles if name not in {ratio + ending for ratio in ratios for ending in _OF_A_RATIO}]
    rows = named_rows(source, {name: [] for name in (*_NAMING[level], "method", *titles)}, ["accession"])
    values = np.array([[row.number(title) for title in titles] for row in rows], float).reshape(-1, len(titles))
    naming = (name for name in _NAMING[level] if table.position(name) is not None)
    names: dict[str, Any] = {name: [_cell(row, name) for row in rows] for name in naming}
    if level != "peptide":
        names.setdefault("residue" if level == "site" else "description", [""] * len(rows))
    return QuantityTable(level, names, titles, values, next(filter(None, (row.text("method") for row in rows)), ""))


def _cell(row: Row, name: str) -> object:
    if name in _FLAGS:
        return row.text(name).lower() in ("yes", "true", "1", "+")
    if name in (*_WHOLE, *_DECIMAL):
        number = row.number(name)
        return int(number) if number is not None and name in _WHOLE else number
    return row.text(name)
