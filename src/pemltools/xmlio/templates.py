"""Recognises a record that differs from an earlier one only in its values, and so needs no parsing.

Programs write thousands of records with the same markup. The first of each shape goes through the XML parser.
A later one is compared with it character by character, values and text aside; if those hold only characters
that mean nothing to XML, the record is well-formed too, and they are written into the first one's nodes.
Anything else is a miss and goes through the parser.
"""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple

from pemltools.xmlio.node import PARAM_TAGS, Node
from pemltools.xmlio.prolog import count_lines

_MAX_NODES = 30_000
_PLAIN_TEXT = re.compile(r">([!#-%'-;=?-~][ !#-%'-;=?-~]*+)<")
_TEXT_MARK = ">\0<"
_NOT_PLAIN = re.compile(r"[^ -%'-;=-~]")
_NOT_PLAIN_OR_ESCAPED = re.compile(r"[^ -;=-~]|&(?!(?:amp|lt|gt|quot|apos);)")
_ESCAPES = (("&quot;", '"'), ("&apos;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&"))

Getter = Callable[[list[str]], Sequence[str]]


class Template(NamedTuple):
    record: Node
    slots: list[tuple[dict[str, str], str]]
    texts: list[Node]
    first_line: int
    lines: int


class _Shape(NamedTuple):
    """Records with the same markup. They differ in their terms, which select a template, and in their values."""

    terms: Getter
    values: Getter
    templates: dict[Sequence[str], Template]


class Templates:
    def __init__(self) -> None:
        self._shapes: dict[str, _Shape] = {}
        self._nodes = 0

    def clear(self) -> None:
        self._shapes.clear()
        self._nodes = 0

    def fill(self, raw: str, line: int) -> Template | None:
        """The template that fits `raw`, now holding its values and starting at `line`."""
        markup, pieces, texts = _dissect(raw)
        if (shape := self._shapes.get(markup)) is None:
            return None
        template = shape.templates.get(shape.terms(pieces))
        if template is None or len(texts) != len(template.texts):
            return None
        values = _plain(shape.values(pieces))
        if values is None:
            return None
        for (attrs, name), value in zip(template.slots, values):  # noqa: B905 (equal by construction)
            attrs[name] = value
        for node, text in zip(template.texts, texts):  # noqa: B905
            node.text = text
        template.record._shift[0] = line - template.first_line
        return template

    def learn(self, raw: str, record: Node, line: int) -> None:
        """Remember `record`, which the parser made of `raw`, if the two readings of it agree."""
        markup, pieces, texts = _dissect(raw)
        if "<!" in markup or "<?" in markup or "'" in markup or "xmlns" in markup or "\0" in raw:
            return
        nodes = list(record.walk())
        slots, term_positions, value_positions, position = [], [], [], 1
        for node in nodes:
            is_param = node.tag in PARAM_TAGS
            for name in node.attrs:
                if name != "value" if is_param else name == "count":
                    term_positions.append(position)
                else:
                    value_positions.append(position)
                    slots.append((node.attrs, name))
                position += 2
        with_text = [node for node in nodes if node.text.strip()]
        if position != len(pieces) or texts != [node.text for node in with_text]:
            return
        if any(node.children for node in with_text):
            return
        shape = self._shapes.get(markup) or _Shape(_getter(term_positions), _getter(value_positions), {})
        values = _plain(shape.values(pieces))
        if values is None or list(values) != [attrs[name] for attrs, name in slots]:
            return
        if self._nodes > _MAX_NODES:
            self.clear()
            shape.templates.clear()
        self._nodes += len(nodes) + len(raw) // 1000  # long texts take room too
        self._shapes[markup] = shape
        shape.templates[shape.terms(pieces)] = Template(record, slots, with_text, line, count_lines(raw))


def _dissect(raw: str) -> tuple[str, list[str], list[str]]:
    """The markup without values and texts; the pieces between quotation marks; the texts."""
    parts = _PLAIN_TEXT.split(raw)
    pieces = _TEXT_MARK.join(parts[::2]).split('"')
    # An odd count of quotation marks must not pass for an even one.
    return '"'.join(pieces[::2]) if len(pieces) % 2 else "", pieces, parts[1::2]


def _plain(values: Sequence[str]) -> Sequence[str] | None:
    """The values as the parser would give them, or None if only the parser can tell."""
    joined = "".join(values)
    if not _NOT_PLAIN.search(joined):
        return values
    if _NOT_PLAIN_OR_ESCAPED.search(" ".join(values)):
        return None
    joined = "\0".join(values)
    for escape, character in _ESCAPES:
        joined = joined.replace(escape, character)
    return joined.split("\0")


def _getter(positions: list[int]) -> Getter:
    if len(positions) > 1:
        return itemgetter(*positions)
    return lambda pieces: (pieces[positions[0]],) if positions else ()
