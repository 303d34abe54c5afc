"""Reads the probabilities of sites as tools spell them, a whole column at once."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import as_numpy
from pemltools.model.values import to_float

UNREADABLE = -1.0
"""Stands for a probability that is no number."""
OF_PHOSPHORS = re.compile(r"(?i)(?:phosphoRS|ptmRS)(?:\W*\[\w+\])?\W*(?P<modification>.*?)\W*site\Wprobabilit")
"""Its lists go by such names in Proteome Discoverer's tables, and in the other formats that it writes."""
_ITEM = r"^\s*[A-Z]?(?:\((?P<inner>\d{1,4})\)|(?P<location>\d{1,4})\((?P<name>.+)\)):\s*(?P<value>\S+)\s*$"


class Target(NamedTuple):
    """The modification that a localiser means. With neither name nor mass, it is the one that fits the residue."""

    name: str = ""
    mass: float | None = None
    residues: str = ""
    """Those that the localiser chose among, with n for the N-terminus. Empty for any residue."""


class Candidates(NamedTuple):
    """Each array has a value for each place that a modification may have."""

    rows: Ints
    locations: Ints
    probabilities: Floats
    """NaN where the source gives none."""
    of_targets: Ints
    targets: Sequence[Target]


class Marks(NamedTuple):
    """What stands in brackets within sequences."""

    rows: Ints
    locations: Ints
    """The number of residues before each."""
    residues: Ints
    """The code of the last of those, or 0."""
    contents: pa.Array
    openings: Ints
    """The code of each one's bracket."""


def joined(parts: Sequence[Candidates]) -> Candidates:
    shifts = np.cumsum([0, *(len(part.targets) for part in parts)])
    return Candidates(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.locations for part in parts]),
        np.concatenate([part.probabilities for part in parts]),
        np.concatenate([part.of_targets + shift for part, shift in zip(parts, shifts, strict=False)]),
        [target for part in parts for target in part.targets],
    )


def marks_in(cells: pa.Array) -> Marks:
    """Brackets of any kind, which may hold further ones. A cell whose brackets do not close has one empty mark."""
    cells = pc.fill_null(cells, "")
    depths = sum(
        sign * as_numpy(pc.count_substring(cells, bracket))
        for sign, some in ((1, "([{"), (-1, ")]}"))
        for bracket in some
    )
    if np.any(depths):
        cells = pc.if_else(pa.array(depths != 0), "{}", cells)
    ends = np.frombuffer(cells.buffers()[1], np.int32)[cells.offset : cells.offset + len(cells) + 1]
    buffer = cells.buffers()[2] or pa.py_buffer(b"")
    text = np.frombuffer(buffer, np.uint8)[ends[0] : ends[-1]]
    steps = _STEPS[text]
    depth = np.cumsum(steps, dtype=np.int8)
    openings = np.flatnonzero((steps == 1) & (depth == 1))
    closings = np.flatnonzero((steps == -1) & (depth == 0))
    letters = np.flatnonzero((depth == 0) & (text >= ord("A")) & (text <= ord("Z")))
    rows = np.searchsorted(ends - ends[0], openings, "right") - 1
    before = np.searchsorted(letters, openings)
    locations = before - np.searchsorted(letters, ends - ends[0])[rows]
    residues = np.where(locations > 0, np.append(0, text[letters])[before], 0)
    bounds = np.append(np.column_stack([openings + 1, closings]).ravel(), len(text)) + ends[0]
    pieces = pa.StringArray.from_buffers(len(bounds) - 1, pa.py_buffer(bounds.astype(np.int32)), buffer)
    return Marks(rows, locations, residues, pieces.take(np.arange(0, len(pieces), 2)), text[openings])


_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"([{")] = 1
_STEPS[list(b")]}")] = -1


def each_text(texts: pa.Array) -> tuple[list[str], Ints]:
    """The different ones, and the position of each text among them."""
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), as_numpy(encoded.indices)


def probability(text: str) -> float:
    """With either decimal sign. NaN if it is said not to be known."""
    if text.strip().lower() in ("?", "nan", "na"):
        return np.nan
    value = to_float(text.replace(",", ".").strip())
    return UNREADABLE if value is None else value


def probabilities_of(texts: pa.Array) -> Floats:
    try:
        return as_numpy(pc.cast(texts, pa.float64()))
    except pa.ArrowInvalid:
        different, positions = each_text(texts)
        return np.array(list(map(probability, different)), float)[positions]


def after_residues(target: Target) -> Callable[[pa.Array], Candidates]:
    """For cells such as AS(0.5)PT(0.5)K, in a column for one modification."""

    def read(cells: pa.Array) -> Candidates:
        marks = marks_in(cells)
        zeros = np.zeros(len(marks.rows), np.int32)
        return Candidates(marks.rows, marks.locations, probabilities_of(marks.contents), zeros, [target])

    return read


def listed(whole: float, usual: str = "") -> Callable[[pa.Array], Candidates]:
    """For cells such as "S3(Phospho): 50; T4(Phospho): 50", or "S(3): 50" if they are of the `usual` modification.

    `whole` is the value that means certainty. Any other text, such as "Too many isoforms", gives no candidate.
    """

    def read(cells: pa.Array) -> Candidates:
        lists = pc.split_pattern(pc.fill_null(cells, ""), ";")
        encoded = lists.flatten().dictionary_encode()
        items = pc.extract_regex(encoded.dictionary, _ITEM)
        is_item = as_numpy(items.is_valid())
        inner, location, name, value = (
            pc.fill_null(pc.struct_field(items, key), "") for key in ("inner", "location", "name", "value")
        )
        locations = as_numpy(pc.cast(pc.binary_join_element_wise("0", inner, location, ""), pa.int32()))
        names, of_names = each_text(name)
        values = np.full(len(items), np.nan)
        values[is_item] = probabilities_of(value.filter(is_item))
        positions = as_numpy(encoded.indices)
        rows = as_numpy(lists.value_parent_indices())[is_item[positions]]
        positions = positions[is_item[positions]]
        targets = [Target(text or usual, to_float(text)) for text in names]
        return Candidates(rows, locations[positions], values[positions] / whole, of_names[positions], targets)

    return read


def in_per_cent(modification: str) -> Callable[[pa.Array], Candidates]:
    """For a column that `OF_PHOSPHORS` names, and its group `modification`."""
    return listed(100, "Phospho" if modification.lower() in ("", "best") else modification)
