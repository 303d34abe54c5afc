"""Writes streamed records as XML again. A record of a known shape is only filled into the text of the first."""

import re
from operator import getitem
from typing import NamedTuple

from pemltools.io.node import PARAM_TAGS, Node
from pemltools.io.xml_text import escape_text, escape_value

_NEEDS_ESCAPES = re.compile('[&<>"\x00-\x1f]')


class RecordText(NamedTuple):
    """It is tied to the nodes of one record, and gives whatever values they hold when it is asked."""

    template: str
    attrs: list[dict[str, str]]
    names: list[str]
    with_text: list[Node]

    @classmethod
    def of(cls, record: Node, depth: int) -> "RecordText":
        """Indented by a space for each level, and without prefixes, so in the namespace of its surroundings."""
        slots = [(node.attrs, name) for node in record.walk() for name in node.attrs if _varies(node, name)]
        with_text = [node for node in record.walk() if node.text]
        numbers = iter(range(len(slots))), iter(range(len(slots), len(slots) + len(with_text)))

        def spelled(node: Node, depth: int) -> str:
            indent = "\n" + " " * depth
            start = f"{indent}<{node.tag}"
            for name, value in node.attrs.items():
                fixed = escape_value(value).replace("{", "{{").replace("}", "}}")
                start += f' {name}="{{{next(numbers[0])}}}"' if _varies(node, name) else f' {name}="{fixed}"'
            text = f"{{{next(numbers[1])}}}" if node.text else ""
            if node.children:
                text += "".join([spelled(child, depth + 1) for child in node.children]) + indent
            return f"{start}>{text}</{node.tag}>" if text else f"{start}/>"

        return cls(spelled(record, depth), [attrs for attrs, _ in slots], [name for _, name in slots], with_text)

    def __str__(self) -> str:
        """With a line break before it."""
        values = list(map(getitem, self.attrs, self.names))
        if _NEEDS_ESCAPES.search("".join(values)):
            values = list(map(escape_value, values))
        return self.template.format(*values, *[escape_text(node.text) for node in self.with_text])


def _varies(node: Node, attribute: str) -> bool:
    return attribute == "value" or node.tag not in PARAM_TAGS
