"""Reads a table of proteins, peptides or sites as quantify writes it: what a row is, and a column for each assay."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.tabular.reader import Row, Table, named_rows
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
_KEYS = {"protein": "accession", "peptide": "peptide", "site": "accession"}
_NO_ASSAYS = ("peptides", "charge", "psms", "method", "measure", "imputed")
_FLAGS, _WHOLE, _DECIMAL = ("contaminant", "shared"), ("position", "multiplicity"), ("probability", "site probability")


class QuantityTable(NamedTuple):
    level: str
    names: dict[str, Any]
    """The columns that say what a row is."""
    titles: list[str]
    values: Floats
    method: str
    """As the tables of earlier releases have it."""
    are_counts: bool
    ratios: dict[tuple[str, str], Floats]
    """By the titles of the numerator and the denominator."""
    imputed: int
    """So many values were imputed, and are missing again."""


def _is_header(names: set[str]) -> bool:
    return "accession" in names and names.isdisjoint(("sequence", "proforma"))


def is_quantity_table(source: Source) -> bool:
    """A tool's own is not one, though it may have a column of that name."""
    with suppress(ReadError):
        if detect(source).format.results:
            return False
    try:
        Table(source, _is_header, "accession")
    except ReadError:
        return False
    return True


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
    sides = {name: pair for name in titles if (pair := _sides_of(name, titles))}
    others = {ratio + ending for ratio in ratios for ending in _OF_A_RATIO}
    titles = [name for name in titles if name not in others and name not in sides]
    rows = named_rows(source, {name: [] for name in (*_NAMING[level], *_NO_ASSAYS, *titles, *sides)}, [_KEYS[level]])
    of_labels = {pair: np.array([row.number(name) for row in rows], float) for name, pair in sides.items()}
    values = np.array([[row.number(title) for title in titles] for row in rows], float).reshape(len(rows), len(titles))
    if not titles:  # a table of ratios alone
        titles = list(dict.fromkeys(title for pair in of_labels for title in pair))
        values = np.ones((len(rows), len(titles)))
    marks = [f";{row.text('imputed')};" for row in rows]
    is_imputed = np.array([[f";{title};" in mark for title in titles] for mark in marks], bool).reshape(values.shape)
    values[is_imputed] = np.nan
    naming = (name for name in _NAMING[level] if table.position(name) is not None)
    names: dict[str, Any] = {name: [_cell(row, name) for row in rows] for name in naming}
    if level != "peptide":
        names.setdefault("residue" if level == "site" else "description", [""] * len(rows))
    method, measure = (next(filter(None, (row.text(name) for row in rows)), "") for name in ("method", "measure"))
    are_counts = bool(measure) or any(f"quantify: {name};" in method for name in ("spectra", "NSAF", "summed Xcorr"))
    return QuantityTable(level, names, titles, values, method, are_counts, of_labels, int(is_imputed.sum()))


def _sides_of(name: str, titles: list[str]) -> tuple[str, str] | None:
    """Of a column such as "a heavy/light", or "treated heavy/control light"."""
    numerator, _, denominator = name.partition("/")
    if " " not in denominator:
        denominator = f"{numerator.rpartition(' ')[0]} {denominator}".strip()
    pair = numerator, denominator
    are_labels = all(side.endswith(("light", "medium", "heavy")) for side in pair)
    return pair if "/" in name and (are_labels or set(pair) <= set(titles)) else None


def _cell(row: Row, name: str) -> object:
    if name in _FLAGS:
        return row.text(name).lower() in ("yes", "true", "1", "+")
    if name in (*_WHOLE, *_DECIMAL):
        number = row.number(name)
        return int(number) if number is not None and name in _WHOLE else number
    return row.text(name)
