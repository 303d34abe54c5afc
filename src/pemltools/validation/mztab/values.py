"""mzTab: whether a cell is of its column's type."""

import re
from collections.abc import Callable
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.wording import quote
from pemltools.formats.base.numbers import with_decimal_point
from pemltools.formats.standards.mztab.syntax import marked_sequence
from pemltools.formats.tabular.cells import explain_number
from pemltools.validation.common.cells import Fault
from pemltools.validation.engine import rules
from pemltools.validation.mztab.fields import URI

EMPTY_CELL = rules.schema.error("MZTAB-030", "A cell is empty.", "Write null where a value is not known.")
WRONG_TYPE = rules.schema.error("MZTAB-031", "A cell has the wrong type for its column.", "Correct the value.")
ODD_SPELLING = rules.schema.warning(
    "MZTAB-032",
    "A value is in quotation marks, or null is in capitals, as a spreadsheet may save it.",
    "Write it plainly: mzTab has no quoting, and is case-sensitive.",
)
BAD_SEQUENCE = rules.schema.error(
    "MZTAB-033",
    "A sequence is not plain capital letters.",
    "Write the residues alone. Modifications, pre and post have columns of their own.",
)

NULL = "null"
_CELLS_SAMPLED = 1000
_NUMBER = r"(?:[+-]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|NaN|-?INF)"
_SPECTRUM = r"ms_run\[[0-9]{1,9}\]:[^|]*[^|\s]"
_WORDS = {"nan": "NaN", "inf": "INF", "infinity": "INF", "-inf": "-INF", "-infinity": "-INF"}
_FLAGS = {"true": "1", "false": "0", "yes": "1", "no": "0"}


def _as_number(text: str) -> str:
    text = text.replace("\u2212", "-")
    return _WORDS.get(text.lower()) or with_decimal_point(text) or text


def _as_integer(text: str) -> str:
    return re.sub(r"^([0-9]+)([+-])$", r"\2\1", re.sub(r"\.0*$", "", text)).removeprefix("+")


class Type(NamedTuple):
    pattern: str
    what: str
    respelled: Callable[[str], str] = str


_TYPES = {
    "text": Type(r".*\S.*", "a text"),
    "any": Type(r".*", "anything"),
    "number": Type(_NUMBER, "a number, NaN or INF", _as_number),
    "numbers": Type(
        rf"{_NUMBER}(?: ?\| ?{_NUMBER})*",
        "numbers with | between them",
        lambda text: "|".join(map(_as_number, text.split("|"))) if text.count(",") == text.count("|") + 1 else text,
    ),
    "integer": Type(r"[+-]?[0-9]{1,18}", "a whole number", _as_integer),
    "flag": Type("[01]", "0 or 1", lambda text: _FLAGS.get(text.lower()) or _as_integer(text)),
    "reliability": Type("[1-3]", "1, 2 or 3", _as_integer),
    "identification level": Type("[1-4]", "1, 2, 3 or 4", _as_integer),
    "uri": Type(URI, "a URI, with %20 for a space"),
    "go terms": Type(r"GO:[0-9]{7}(?: ?[|,] ?GO:[0-9]{7})*", "a list such as GO:0006457|GO:0005759", str.upper),
    "sequence": Type("[A-Z]+", "a sequence"),
    # OpenMS lists all places of a peptide in one row.
    "flanks": Type(r"(?:[A-Z-]|null)(?:,(?:[A-Z-]|null))*", "one residue, or - at the protein's end", str.upper),
    "positions": Type(r"(?:[0-9]{1,9}|null)(?:,(?:[0-9]{1,9}|null))*", "a position in the protein", _as_integer),
    "spectra": Type(rf"{_SPECTRUM}(?: ?\| ?{_SPECTRUM})*", "a reference such as ms_run[1]:index=5"),
}
_TESTS = {name: re.compile(f"{NULL}|{type.pattern}").fullmatch for name, type in _TYPES.items()}
Judge = Callable[[str], list[Fault]]


def quick_test(type: str) -> Callable[[str], object]:
    """What passes it has no fault."""
    return _TESTS.get(type, NULL.__eq__)


def suspects_among(cells: pa.Array, type: str) -> list[str]:
    """The different ones that fail the quick test. Arrow runs it first, since most pass."""
    # Hashing pays only where cells repeat.
    cells = cells.unique() if len(cells[:_CELLS_SAMPLED].unique()) < _CELLS_SAMPLED / 2 else cells
    if type in _TYPES and _is_plain_ascii(cells):  # beyond that, the two may differ on what a space is
        pattern = re.sub(r"(?<=[*+?])\+", "", _TYPES[type].pattern)  # Arrow has no possessive repeats
        cells = cells.filter(pc.invert(pc.match_substring_regex(cells, f"^(?:{NULL}|{pattern})$")))
    return list(filterfalse(quick_test(type), cells.unique().to_pylist()))


def _is_plain_ascii(cells: pa.Array) -> bool:
    data = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    return bool(data.min(initial=32) >= 32 and data.max(initial=32) < 127)


def cell_faults(column: str, type: str, cell: str, judge: Judge | None) -> tuple[str, list[Fault]]:
    """What the cell means, which is null if that is not clear, and its faults. `judge` is for the other types."""
    text, faults = cell.strip(), []
    if not text:
        return NULL, [Fault(EMPTY_CELL, f"The cell of {column} is empty.", right=NULL)]
    is_quoted = len(text) > 2 and text[0] == text[-1] == '"'
    if is_quoted or (text.lower() == NULL != text):
        text = text[1:-1].replace('""', '"') if is_quoted else NULL
        faults.append(Fault(ODD_SPELLING, f"The {column} is written {quote(cell)}.", right=text))
    if quick_test(type)(text):
        return text, faults
    judged = judge(text) if judge else [_type_fault(column, type, text)]
    if errors := [fault for fault in judged if fault.rule.level == "error"]:
        text = errors[0].right or (text if type == "sequence" and marked_sequence(text) else NULL)
    return text, faults + judged


def _type_fault(column: str, type: str, text: str) -> Fault:
    if type == "sequence":
        if marked_sequence(text):
            return Fault(BAD_SEQUENCE, f"The sequence {quote(text)} has modifications in it.", kind="marked")
        # A few small letters among capitals may be marks.
        right = text.upper() if re.fullmatch("[a-z]+", text) else None
        return Fault(BAD_SEQUENCE, f"The sequence {quote(text)} is not plain capital letters.", right=right)
    what = _TYPES[type].what
    right = _TYPES[type].respelled(text)
    hint = f"The value {explain_number(text)}." if "number" in type and "," in text else f"Write {what}, or null."
    message = f"The {column} is {quote(text)}, but must be {what}."
    return Fault(WRONG_TYPE, message, hint, right if quick_test(type)(right) else None)
