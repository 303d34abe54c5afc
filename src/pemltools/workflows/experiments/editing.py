"""A PEML document as an editor holds it: a tree of tags and texts, which need not be valid."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from io import BytesIO
from pathlib import Path
from typing import Any

from lxml import etree

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.typed_documents import read_source
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.experiment.peml import LAYOUT, PEML_FORMAT, migrations, write_peml
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.io.xml_text import without_forbidden
from pemltools.io.xslt import transformed_tree
from pemltools.model.documents.peml_records import give_lsids
from pemltools.model.documents.peml_version import NAMESPACE
from pemltools.schema.guide import guide
from pemltools.schema.simple_types import describe
from pemltools.validation.api import validate_source
from pemltools.validation.engine.options import Options
from pemltools.validation.peml.files import NOT_FOLLOWING
from pemltools.workflows.experiments.finding_texts import about_fields, title_of


@dataclass
class Tree:
    tag: str
    attrs: dict[str, str] = field(default_factory=dict)
    children: list["Tree"] = field(default_factory=list)
    key: str = field(default_factory=lambda: os.urandom(6).hex(), compare=False)
    """What a record is known by while it is edited, whatever becomes of its fields and its place."""


def tree_of(source: Source) -> Tree:
    format, version, _ = detect(source)
    if format is not PEML_FORMAT:
        raise ReadError(source, f"This is {format.title}, not PEML.", "Convert it, or start with pemltools peml new.")

    def walk(element: etree._Element) -> Tree:
        if (element.text or "").strip():
            raise ReadError(
                source,
                "An element has text, which PEML has no place for.",
                "Move it into description.",
                element.sourceline,
            )
        attrs = {name: text for name, text in element.items() if not name.startswith("{urn:pemltools:source}")}
        return Tree(etree.QName(element).localname, attrs, list(map(walk, element)))

    events = iter(xml_events(source, LAYOUT, Reading(source).xml_fault))
    return walk(transformed_tree(source, events, migrations(source, version)))


def tree_in(content: bytes) -> Tree:
    with Scratch() as folder:
        (path := Path(folder, "saved.peml")).write_bytes(content)
        return tree_of(Source(path))


@contextmanager
def _as_file(tree: Tree) -> Iterator[tuple[Source, dict[int | None, list[int]]]]:
    """With the path from the root to the element on each line. Children are put in the schema's order."""
    paths: dict[int | None, list[int]] = {}
    kinds = guide()
    line = 1

    def build(node: Tree, element: etree._Element, path: list[int]) -> None:
        nonlocal line
        paths[line], line = path, line + 1
        for name, text in node.attrs.items():
            element.set(name, without_forbidden(text))
        places = {
            tag: index
            for index, slot in enumerate(kinds[node.tag].slots if node.tag in kinds else ())
            for tag in slot.tags
        }
        for index, child in sorted(enumerate(node.children), key=lambda pair: places.get(pair[1].tag, 0)):
            build(child, etree.SubElement(element, f"{{{NAMESPACE}}}{child.tag}"), [*path, index])
        line += bool(node.children)

    try:
        build(tree, root := etree.Element(f"{{{NAMESPACE}}}PEML", nsmap={None: NAMESPACE}), [])
    except ValueError as error:
        raise UsageError("The document", f"{error}.", "Paste only what this editor has copied.") from None
    with Scratch() as folder:
        (path := Path(folder, "draft.peml")).write_bytes(etree.tostring(root, pretty_print=True))
        yield Source(path), paths


def check(tree: Tree) -> list[dict[str, Any]]:
    """The findings, each with the path to its record and its field. No file that the document names is opened."""
    with _as_file(tree) as (source, paths):
        findings = validate_source(source, Options(ignore=NOT_FOLLOWING, fold=False)).findings
    nodes = {line: reduce(lambda node, position: node.children[position], path, tree) for line, path in paths.items()}
    records = {line: title_of(node.tag, node.attrs) for line, node in nodes.items()}
    return [
        {"path": paths.get(f.line, []), "code": f.code, "level": f.level}
        | about_fields(f, nodes.get(f.line, tree).tag, records)
        for f in findings
    ]


def content_of(tree: Tree, name: str) -> bytes:
    """Of a valid tree, whose new records get their LSIDs."""
    with _as_file(tree) as (source, _):
        give_lsids(document := read_source(source), Path(name).stem)
    write_peml(document, file := BytesIO(), Notes())
    return file.getvalue()


def forms(schema: Path | None = None) -> dict[str, Any]:
    """All that an editor needs to know of the schema, by tag."""
    return {
        tag: {
            **kind._asdict(),
            "slots": [slot._asdict() for slot in kind.slots],
            "fields": [
                {
                    **field._asdict(),
                    "type": field.type.builtin,
                    "choices": field.type.choices,
                    "expects": describe(field.type),
                }
                for field in kind.fields
            ],
        }
        for tag, kind in guide(schema).items()
    }
