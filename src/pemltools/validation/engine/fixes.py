"""The one right answer to a fault. A check hands it over with its finding, and `repair` carries it out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import methodcaller
from typing import NamedTuple

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.io.xml_patching import Address, Operation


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
    """In one line of a text file. An empty `old` puts `new` in front, and a `new` of None deletes the line."""

    code: str
    line: int
    old: str
    new: str | None
    cell: int | None = None
    """The one to look in, among those that tabs part."""

    @property
    def description(self) -> str:
        if self.new is None:
            return "The line is deleted."
        if not self.old:
            return f"{quote(self.new.strip().expandtabs(1))} is {'put' if self.cell is None else 'filled'} in."
        return f"{quote(self.old)} becomes {quote(self.new)}."


Lines = Callable[[], Iterator[str]]
"""Reads the lines of a text file, without their ends, as often as it is called."""


class Rewrite(NamedTuple):
    """Of a text file as a whole, such as to move its columns."""

    code: str
    line: int | None
    description: str
    rewritten: Callable[[Lines], Iterable[str]]


@dataclass
class FixCollector:
    """The fixes that a validation hands over to `repair`."""

    edits: list[Edit] = field(default_factory=list)
    line_edits: list[LineEdit] = field(default_factory=list)
    rewrites: list[Rewrite] = field(default_factory=list)


def set_attributes(node: Node, **values: object) -> Fix:
    texts = {name: str(value) for name, value in values.items()}
    changes = ", ".join(
        f"{name} {quote(node.attrs[name]) + ' ' if name in node.attrs else ''}becomes {quote(text)}"
        for name, text in texts.items()
        if node.attrs.get(name) != text
    )
    return Fix(f"In <{node.tag}>, {changes}.", methodcaller("set_attributes", texts), node)


def set_text(node: Node, text: str) -> Fix:
    return Fix(f"In <{node.tag}>, {quote(node.text)} becomes {quote(text)}.", methodcaller("set_content", text), node)


def remove(node: Node, why: str) -> Fix:
    return Fix(f"The {why} <{node.tag}> is deleted.", methodcaller("remove"), node)
