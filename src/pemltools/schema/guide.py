"""What one of our schemas tells people: labels, help, units, and what a complete description has."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from pemltools.core import resources
from pemltools.schema.catalog import grammar, users_grammar
from pemltools.schema.grammar import SimpleType

_NAMES = {"xs": "http://www.w3.org/2001/XMLSchema"}
_GUIDE = "{urn:pemltools:guide}"


class Field(NamedTuple):
    name: str
    label: str
    help: str
    type: SimpleType
    unit: str
    terms: str
    refers_to: tuple[str, ...]
    """The tags of the records whose id it may hold."""
    is_required: bool
    is_minimum: bool
    is_prose: bool


class Slot(NamedTuple):
    """A place for children of any of these tags."""

    tags: tuple[str, ...]
    is_required: bool
    repeats: bool
    is_minimum: bool


class RecordKind(NamedTuple):
    tag: str
    label: str
    help: str
    fields: tuple[Field, ...]
    slots: tuple[Slot, ...]


@cache
def guide(path: Path | None = None) -> dict[str, RecordKind]:
    """By tag, the root first. The schema is PEML's or one built alike, where the type of a Tag is TagType."""
    schema = etree.parse(path or resources.data_file("schemas/peml.xsd")).getroot()
    compiled = users_grammar(path) if path else grammar("peml")
    types = {kind.attrib["name"]: kind for kind in schema.findall("xs:complexType", _NAMES)}
    keys = {key.get("name"): _xpath(key, "selector") for key in schema.findall("xs:element/xs:key", _NAMES)}
    targets = {
        _xpath(reference, "field")[1:]: tuple(re.findall(r":(\w+)", keys[reference.get("refer")]))
        for reference in schema.findall("xs:element/xs:keyref", _NAMES)
    }

    def parts(kind: etree._Element, path: str) -> list[etree._Element]:
        """Those of its bases come first."""
        extension = kind.find("xs:complexContent/xs:extension", _NAMES)
        if extension is None:
            return kind.findall(path, _NAMES)
        return parts(types[extension.attrib["base"]], path) + extension.findall(path, _NAMES)

    kinds = {}
    for name, kind in types.items():
        if name in compiled.types:
            tag = name.removesuffix("Type")
            simple = compiled.types[name].attributes
            fields = (
                _field(element, simple[element.attrib["name"]].type, targets) for element in parts(kind, "xs:attribute")
            )
            slots = map(_slot, parts(kind, "xs:sequence/*"))
            kinds[tag] = RecordKind(tag, _label(kind, tag), _help(kind), tuple(fields), tuple(slots))
    return kinds


def _xpath(constraint: etree._Element, part: str) -> str:
    return constraint.findall(f"xs:{part}", _NAMES)[0].attrib["xpath"]


def _label(declaration: etree._Element, name: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.removesuffix("Ref"))
    return declaration.get(f"{_GUIDE}label") or (words if words.isupper() else words.capitalize())


def _help(declaration: etree._Element) -> str:
    return " ".join(declaration.findtext("xs:annotation/xs:documentation", "", _NAMES).split())


def _field(attribute: etree._Element, simple: SimpleType, targets: dict[str, tuple[str, ...]]) -> Field:
    name = attribute.attrib["name"]
    get = attribute.get
    return Field(
        name,
        _label(attribute, name),
        _help(attribute),
        simple,
        get(f"{_GUIDE}unit", ""),
        get(f"{_GUIDE}terms", ""),
        targets.get(name, ()),
        is_required=get("use") == "required",
        is_minimum=get(f"{_GUIDE}minimum") == "true",
        is_prose=get("type") == "Prose",
    )


def _slot(particle: etree._Element) -> Slot:
    tags = tuple(element.attrib["name"] for element in particle.iter("{*}element"))
    get = particle.get
    return Slot(tags, get("minOccurs") != "0", get("maxOccurs") == "unbounded", get(f"{_GUIDE}minimum") == "true")
