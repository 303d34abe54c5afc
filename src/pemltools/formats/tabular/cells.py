"""Keeps a user's text from becoming a formula when a spreadsheet opens a table."""

import re
from unicodedata import normalize

from pemltools.core.wording import quote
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


def explain_number(text: str) -> str:
    """Why `text` is not a number, as a clause."""
    if re.fullmatch(r"[+-]?[0-9.]*,[0-9.]+(?:[eE][+-]?[0-9]+)?", text.strip()):
        return f"{quote(text)} has a comma, where a number needs a decimal point and no other separator"
    return f"{quote(text)} is not a number"


def header_letters(name: str) -> str:
    """What R leaves of a header, whose other signs it turns into dots."""
    return "".join(sign for sign in name.casefold() if sign.isalnum() or sign == "*")
