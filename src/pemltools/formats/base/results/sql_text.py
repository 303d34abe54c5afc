"""Expressions of SQL that spell a column as an output needs it, so that writers make their text in batches."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pemltools.core.prefetch import prefetch
from pemltools.model.arrays import Flags, Ints
from pemltools.model.columns import Lookup, joined_bytes, texts
from pemltools.model.results.database import literal
from pemltools.model.results.store import Results

_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


def text_of(results: Results, text: str, ids: Ints | None = None, **more: Any) -> Iterator[memoryview]:
    """The expression `text` of all these rows, in UTF-8."""
    for batch in prefetch(results.batches(text, ids, **more)):
        yield from joined_bytes(batch[0])


def looked_up(results: Results, column: str, values: Iterable[str]) -> Lookup:
    """From a text for each value that the column refers to."""
    return Lookup(texts(values), results.column(column))


def last_rows(first_rows: Flags) -> Flags:
    return np.roll(first_rows, -1)


def filled(form: str, *values: str) -> str:
    """`form` with a value in each {}. Null counts as empty."""
    first, *rest = map(literal, form.split("{}"))
    return f"concat({', '.join([first, *(part for pair in zip(values, rest, strict=True) for part in pair)])})"


def around(before: str, value: str, after: str) -> str:
    """Null if the value is."""
    return f"({literal(before)} || ({value}) || {literal(after)})"


def when(condition: str, text: str) -> str:
    return f"CASE WHEN {condition} THEN {text} END"


def in_xml(text: str) -> str:
    """As `xml_text.attribute`."""
    escaped = f"regexp_replace({text}, '{_FORBIDDEN}', ' ', 'g')"
    for character, escape in _ESCAPES.items():
        escaped = f"replace({escaped}, {literal(character)}, '{escape}')"
    return rf"""if(regexp_matches({text}, '[&<>"\x00-\x1f\x{{fffe}}\x{{ffff}}]'), {escaped}, {text})"""


def on_one_line(text: str) -> str:
    """As `one_line`."""
    mended = rf"trim(regexp_replace({text}, '[\pC\pZ\x{{fffe}}\x{{ffff}}]+', ' ', 'g'))"
    return rf"if(regexp_matches({text}, '[\pC\x{{fffe}}\x{{ffff}}]|[^ \PZ]'), {mended}, {text})"


def in_cell(text: str, quotes: bool) -> str:
    """As `one_line` and `as_inert`. With `quotes`, also as the csv module writes a cell."""
    plain = on_one_line(text)
    is_formula = f"regexp_matches({plain}, '^[=+@-].') AND NOT coalesce(isfinite(try_cast({plain} AS DOUBLE)), false)"
    cell = f"concat({when(is_formula, literal(chr(39)))}, {plain})"
    if quotes:
        cell = f"""if(contains({text}, '"'), '"' || replace({cell}, '"', '""') || '"', {cell})"""
    return f"""if(regexp_matches({text}, '^[=+@-]|[^ !#-~]'), {cell}, {text})"""


def score_in_xml(results: Results, key: str) -> str:
    text = results.scores.text(key)
    return text if results.scores.is_number(key) else in_xml(text)
