"""Finds the elements that repeat an earlier one to the letter. It takes a pass of its own, made only if needed."""

from contextlib import suppress

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.io.source import Source


def exact_repeats(source: Source, layout: Layout) -> set[tuple[str, str]]:
    """The tags and ids of which every element is the same."""
    first: dict[tuple[str, str], int] = {}
    same: set[tuple[str, str]] = set()
    different: set[tuple[str, str]] = set()
    with suppress(ReadError):
        for event, record in xml_events(Source(source.path, source.member), layout, ignore_fault):
            for node in record.walk() if event is Event.RECORD else ():
                if "id" in node.attrs:
                    key = (node.tag, node.attrs["id"])
                    content = _fingerprint(node)
                    if key in first:
                        (same if first[key] == content else different).add(key)
                    first.setdefault(key, content)
    return same - different


def _fingerprint(node: Node) -> int:
    return hash((node.tag, frozenset(node.attrs.items()), node.text.strip(), *map(_fingerprint, node.children)))
