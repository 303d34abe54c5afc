"""The one right answer to a fault. A check hands it over with its finding, and `repair` carries it out."""

import re
from operator import methodcaller
from typing import NamedTuple

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.io.patching import Address, Operation


class Fix(NamedTuple):
    description: str
    operation: Operation
    node: Node | None = None
    """The element to change, if it is not the one that is reported. It must be in the same record."""


class Edit(NamedTuple):
    address: Address
    code: str
    line: int
    description: str
    operation: Operation


class LineEdit(NamedTuple):
    """In a text file."""

    code: str
    line: int
    old: str
    new: str


def set_attributes(node: Node, **values: object) -> Fix:
    texts = {name: str(value) for name, value in values.items()}
    changes = ", ".join(
        f"{name} {quote(node.attrs[name]) + ' ' if name in node.attrs else ''}becomes {quote(text)}"
        for name, text in texts.items()
    )
    return Fix(f"In <{node.tag}>, {changes}.", methodcaller("set_attributes", texts), node)


def set_text(node: Node, text: str) -> Fix:
    return Fix(f"In <{node.tag}>, {quote(node.text)} becomes {quote(text)}.", methodcaller("set_content", text), node)


def remove(node: Node, why: str) -> Fix:
    return Fix(f"The {why} <{node.tag}> is deleted.", methodcaller("remove"), node)


def with_decimal_point(text: str) -> str | None:
    """None unless the text is a number whose comma cannot be one that separates thousands."""
    text = text.strip()
    is_clear = re.fullmatch(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?", text)
    return text.replace(",", ".") if is_clear and not re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text) else None
