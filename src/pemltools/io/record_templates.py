"""Recognises a record that differs from an earlier one only in its values, and so needs no parsing.

Programs write thousands of records with the same markup. The first of each shape goes through the XML parser.
A later one is compared with it character by character, values and text aside; if those hold only characters
that mean nothing to XML, the record is well-formed too, and they are written into the first one's nodes.
Anything else is a miss and goes through the parser.
"""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter, setitem
from typing import NamedTuple

import pybase64

from pemltools.io.node import PARAM_TAGS, Node
from pemltools.io.prolog import count_lines

_MAX_NODES = 100_000
_USES_THAT_PAY_FOR_A_PATTERN = 200
_PATTERNS_TRIED = 3

_TEXT = r"([!#-%'-;=?-~][ !#-%'-;=?-~]*+)"
_ANY_TEXT = r"([^<]++)"
"""Five times as quick, for arrays. What it has matched must then be looked at."""
_LONG_TEXT = 200
_VALUE = r"([ !#-%'-;=-~]*+)"
_VALUE_WITH_ESCAPES = r"([ !#-;=-~]*+)"
_PLAIN_TEXT = re.compile(f">{_TEXT}<")
_ANY_TEXT_BETWEEN_TAGS = re.compile(r">([^< \t\r\n][^<]*+)<")
_TEXT_MARK = ">\0<"
_NOT_PLAIN = re.compile(r"[^ -%'-;=-~]")
_NOT_PLAIN_OR_ESCAPED = re.compile(r"[^ -;=-~]|&(?!(?:amp|lt|gt|quot|apos);)")
_ESCAPES = (("&quot;", '"'), ("&apos;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&"))

Getter = Callable[[Sequence[str]], Sequence[str]]


class Template:
    """A parsed record, and the places in it that take the next record's values."""

    def __init__(self, record: Node, slots: list[tuple[dict[str, str], str]], texts: list[Node], raw: str, line: int):
        self.record, self.texts = record, texts
        self.lines = count_lines(raw)
        self.uses = 0
        self.pattern: _Pattern | None = None
        self._attrs = [attrs for attrs, _ in slots]
        self._names = [name for _, name in slots]
        self._first_line = line

    def fill(self, values: Sequence[str], texts: Sequence[str], line: int) -> None:
        any(map(setitem, self._attrs, self._names, values))  # a loop that runs in C
        if texts:
            for node, text in zip(self.texts, texts, strict=True):
                node.text = text
        self.record._shift[0] = line - self._first_line


class _Pattern(NamedTuple):
    """Matches the records of one template where they stand, which is quicker than taking them apart."""

    match: Callable[[str, int], re.Match[str] | None]
    values: Getter
    texts: Getter
    has_escapes: bool
    has_long_texts: bool
    template: Template


class _Shape(NamedTuple):
    """Records with the same markup. They differ in their terms, which select a template, and in their values."""

    terms: Getter
    values: Getter
    value_positions: frozenset[int]
    templates: dict[Sequence[str], Template]


class Templates:
    def __init__(self) -> None:
        self._shapes: dict[str, _Shape] = {}
        self._recent: list[_Pattern] = []
        self._nodes = 0

    def clear(self) -> None:
        self._shapes.clear()
        self._recent.clear()
        self._nodes = 0

    def fill_at(self, buffer: str, position: int, line: int) -> tuple[Template, int] | None:
        """If one of the latest frequent templates fits at `position`: that one, filled, and where it ends."""
        for match, get_values, get_texts, has_escapes, has_long_texts, template in self._recent:
            if matched := match(buffer, position):
                groups = matched.groups()
                values = _plain(get_values(groups)) if has_escapes else get_values(groups)
                texts = get_texts(groups) if template.texts else ()
                if values is None or (has_long_texts and not all(map(_is_plain, texts))):
                    return None
                template.fill(values, texts, line)
                return template, matched.end()
        return None

    def fill(self, raw: str, line: int) -> Template | None:
        """The template that fits the whole of `raw`, now holding its values and starting at `line`."""
        markup, pieces, texts = _dissect(raw)
        if (shape := self._shapes.get(markup)) is None:
            return None
        template = shape.templates.get(tuple(shape.terms(pieces)))
        if template is None or len(texts) != len(template.texts) or (values := _plain(shape.values(pieces))) is None:
            return None
        template.fill(values, texts, line)
        template.uses += 1
        if template.uses == _USES_THAT_PAY_FOR_A_PATTERN:
            template.pattern = _pattern(template, pieces, shape.value_positions)
        if template.pattern and template.pattern not in self._recent:
            self._recent = [template.pattern, *self._recent[: _PATTERNS_TRIED - 1]]
        return template

    def learn(self, raw: str, record: Node, line: int) -> None:
        """Remember `record`, which the parser made of `raw`, if the two readings of it agree."""
        markup, pieces, texts = _dissect(raw)
        if "<!" in markup or "<?" in markup or "'" in markup or "xmlns" in markup or "\0" in raw:
            return
        nodes = list(record.walk())
        slots = []
        term_positions = []
        value_positions = []
        position = 1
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
        shape = self._shapes.get(markup) or _Shape(
            _getter(term_positions), _getter(value_positions), frozenset(value_positions), {}
        )
        values = _plain(shape.values(pieces))
        if values is None or list(values) != [attrs[name] for attrs, name in slots]:
            return
        if self._nodes > _MAX_NODES:
            self.clear()
            shape.templates.clear()
        self._nodes += len(nodes) + len(raw) // 1000  # long texts take room too
        self._shapes[markup] = shape
        shape.templates[tuple(shape.terms(pieces))] = Template(record, slots, with_text, raw, line)


def _dissect(raw: str) -> tuple[str, list[str], list[str]]:
    """The markup without values and texts; the pieces between quotation marks; the texts."""
    parts = _ANY_TEXT_BETWEEN_TAGS.split(raw) if raw.count("<") * _LONG_TEXT < len(raw) else None
    if parts is None or not all(map(_is_plain, parts[1::2])):
        parts = _PLAIN_TEXT.split(raw)
    pieces = _TEXT_MARK.join(parts[::2]).split('"')
    # An odd count of quotation marks must not pass for an even one.
    return '"'.join(pieces[::2]) if len(pieces) % 2 else "", pieces, parts[1::2]


def _pattern(template: Template, pieces: list[str], value_positions: frozenset[int]) -> _Pattern:
    parts: list[str] = []
    is_value: list[bool] = []
    has_long_texts = any(len(node.text) > _LONG_TEXT and _is_base64(node.text) for node in template.texts)
    for position, piece in enumerate(pieces):
        if position in value_positions:
            parts.append(_VALUE_WITH_ESCAPES if "&" in piece else _VALUE)
            is_value.append(True)
        else:
            parts.append((_ANY_TEXT if has_long_texts else _TEXT).join(map(re.escape, piece.split("\0"))))
            is_value += [False] * piece.count("\0")
    values, texts = ([group for group, flag in enumerate(is_value) if flag is wanted] for wanted in (True, False))
    match = re.compile('"'.join(parts)).match
    return _Pattern(match, _getter(values), _getter(texts), _VALUE_WITH_ESCAPES in parts, has_long_texts, template)


def _is_base64(text: str) -> bool:
    try:
        pybase64.b64decode(text, validate=True)
    except ValueError:
        return False
    return True


def _is_plain(text: str) -> bool:
    return _is_base64(text) or bool(_PLAIN_TEXT.fullmatch(f">{text}<"))


def _plain(values: Sequence[str]) -> Sequence[str] | None:
    """The values as the parser would give them, or None if only the parser can tell."""
    if not _NOT_PLAIN.search("".join(values)):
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
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))
