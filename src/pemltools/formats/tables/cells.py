"""Keeps a user's text from becoming a formula when a spreadsheet opens a table."""

import re
from unicodedata import normalize

from pemltools.model.values import to_float

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_inert(text: str) -> str:
    """With an apostrophe in front, unless it is a number or a lone sign."""
    is_formula = text.startswith(_FORMULA_STARTS) and len(text) > 1 and to_float(text) is None
    return f"'{text}" if is_formula else text


def as_typed(text: str) -> str:
    """The reverse."""
    return text[1:] if text[:1] == "'" and text.startswith(_FORMULA_STARTS, 1) else text


def plain_name(column: str) -> str:
    """A header without what people vary in it."""
    return re.sub(r"[\s_.\u2212-]+", "", normalize("NFKC", column).casefold())
