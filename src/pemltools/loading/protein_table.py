"""Reads the table of proteins that quantify writes, or any with an accession and a column for each assay."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.tabular.reader import Table, find_header, named_rows
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.arrays import Floats
from pemltools.model.results.groups import NAMES

_NAMING = ("accession", *NAMES, "description")
_OF_A_RATIO = ("", " relative error", " normalised", " p")
_NO_ASSAYS = (*_NAMING, "same peptides", "contaminant", "peptides", "method")


class ProteinTable(NamedTuple):
    names: dict[str, Any]
    """The columns that say which protein a row is."""
    titles: list[str]
    values: Floats
    method: str


def _is_header(names: set[str]) -> bool:
    return "accession" in names and names.isdisjoint(("sequence", "peptide", "proforma"))


def is_protein_table(source: Source) -> bool:
    """A tool's own is not one, though it may have a column of that name."""
    with suppress(ReadError):
        if detect(source).format.results:
            return False
    return find_header(as_text(source.head()).splitlines(), _is_header) is not None


def protein_table(source: Source) -> ProteinTable:
    table = Table(source, _is_header, "accession")
    titles = [name for name in table.names if name.lower() not in _NO_ASSAYS]
    ratios = {name.removesuffix(_OF_A_RATIO[1]) for name in titles if name.endswith(_OF_A_RATIO[1])}
    titles = [name for name in titles if name not in {ratio + ending for ratio in ratios for ending in _OF_A_RATIO}]
    rows = named_rows(source, {name: [] for name in (*_NO_ASSAYS, *titles)}, ["accession"])
    values = np.array([[row.number(title) for title in titles] for row in rows], float).reshape(-1, len(titles))
    naming = (name for name in _NAMING if name not in NAMES or table.position(name) is not None)
    names: dict[str, Any] = {name: [row.text(name) for row in rows] for name in naming}
    if table.position("contaminant") is not None:
        names["contaminant"] = [row.text("contaminant").lower() in ("yes", "true", "1", "+") for row in rows]
    return ProteinTable(names, titles, values, next(filter(None, (row.text("method") for row in rows)), ""))
