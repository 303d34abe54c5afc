"""Writes text and elements as XML must have them."""

import re
from collections.abc import Mapping

from pemltools.core.wording import quote

_NEEDS_CARE = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TEXT = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_TEXT_ESCAPES = str.maketrans(_IN_TEXT)
_VALUE_ESCAPES = str.maketrans({**_IN_TEXT, '"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def escape_value(text: str) -> str:
    """`text` as it must stand between the quotation marks of an attribute."""
    return _legal(text).translate(_VALUE_ESCAPES) if _NEEDS_CARE.search(text) else text


def escape_text(text: str) -> str:
    return _legal(text).translate(_TEXT_ESCAPES) if _NEEDS_CARE.search(text) else text


def without_forbidden(text: str) -> str:
    """With a space for each character that XML cannot hold."""
    return text if text.isprintable() else _FORBIDDEN.sub(" ", text)


def tag(name: str, attrs: Mapping[str, object], *children: str, text: str | None = None) -> str:
    """An element on its own lines, for the parts of a file that occur once. Attributes that are None are left out."""
    start = name + "".join(f' {key}="{attribute(value)}"' for key, value in attrs.items() if value is not None)
    if text is not None:
        return f"<{start}>{escape_text(without_forbidden(text))}</{name}>\n"
    inner = "".join(children)
    return f"<{start}>\n {inner[:-1].replace(chr(10), chr(10) + ' ')}\n</{name}>\n" if inner else f"<{start}/>\n"


def attribute(value: object) -> str:
    return escape_value(without_forbidden(str(value)))


def _legal(text: str) -> str:
    if match := _FORBIDDEN.search(text):
        raise ValueError(f"the text {quote(text)} holds the character U+{ord(match[0]):04X}, which XML forbids")
    return text
