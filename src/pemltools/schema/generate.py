"""Generates the document classes in model/ from the schemas.

Run `python -m pemltools.schema.generate FOLDER`, where FOLDER has mzIdentML1.0.0.xsd, which psims lacks.
"""

import keyword
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import jinja2

from pemltools.schema.catalog import grammar, users_grammar
from pemltools.schema.grammar import ComplexType, Grammar, Particle, SimpleType

MODEL_FOLDER = Path(__file__).parents[1] / "model" / "documents"

_WHOLE = {"int", "long", "integer", "nonNegativeInteger", "positiveInteger"}
_CLASS_NAMES = {
    "SearchDatabaseType@1.0": "SearchDatabaseRef",
    "indexedmzML": "IndexedMzML",
    "cvType": "CV",
    "cvListType": "CVList",
    "cvParamType": "CVParam",
}
_MIXED_LIST_NAMES = {
    "cvParam": "params",
    "Gel1D": "steps",
    "Quadrupole": "analysers",
    "Person": "contacts",
    "GelFreeIdentification": "identifications",
    "supDataArrayBinary": "sup_data_arrays",
}
_PLURALS = (
    ("spectrum", "spectra"),
    ("sis", "ses"),
    ("x", "xes"),
    ("entry", "entries"),
    ("search", "searches"),
    ("data", "data"),
    ("spectra", "spectra"),
    ("software", "software"),
    ("s", "s"),
    ("", "s"),
)


@dataclass
class Field:
    name: str
    annotation: str
    default: str
    binding: str


def generate(official_1_0: Path) -> dict[str, str]:
    """The text of each generated module, by file name."""
    identifications = [grammar(f"mzidentml-1.{minor}") for minor in (3, 2, 1)]
    modules = {
        "mzidentml": _Module("mzIdentML 1.1 to 1.3", "MzIdentML", identifications),
        "mzidentml_1_0": _Module("mzIdentML 1.0", "mzIdentML", [users_grammar(official_1_0)]),
        "mzml": _Module("mzML 1.1", "indexedmzML", [grammar("mzml-1.1.0")]),
        "mzdata": _Module("mzData 1.05", "mzData", [grammar("mzdata-1.05")]),
        "pride_xml": _Module("PRIDE XML 2.1", "ExperimentCollection", [grammar("pride-2.1")]),
        "peml": _Module("PEML", "PEML", [grammar("peml")]),
    }
    text = Path(__file__).with_name("classes.py.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(text, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined)
    return {
        f"{name}.py": template.render(title=module.title, classes=module.classes) for name, module in modules.items()
    }


class _Module:
    """The classes for the versions of one standard. The first version must have all that the others have."""

    def __init__(self, title: str, root: str, versions: list[Grammar]) -> None:
        self.title, self._versions = title, versions
        self.classes: dict[str, list[Field]] = {}
        self._names: dict[str, str] = {}
        self._class(versions[0].roots[root].type)

    def _class(self, type_name: str) -> str:
        if type_name not in self._names:
            short = type_name.rpartition(".")[2]
            is_1_0 = self.title.endswith("1.0")
            name = _CLASS_NAMES.get(f"{type_name}@1.0" if is_1_0 else "") or _CLASS_NAMES.get(short)
            name = name or short[0].upper() + short[1:].removesuffix("Type")
            if name in self._names.values():
                raise ValueError(f"two types of {self.title} would both be the class {name}")
            self._names[type_name] = name
            self.classes[name] = self._fields([version.types[type_name] for version in self._versions])
        return self._names[type_name]

    def _fields(self, versions: list[ComplexType]) -> list[Field]:
        kind = versions[0]
        fields = []
        for xml_name, attribute in kind.attributes.items():
            annotation, codec = _simple(attribute.type)
            required = all(version.attributes[xml_name].required for version in versions)
            name = _snake_case(xml_name)
            binding = f'Attr("{name}", "{xml_name}", {codec}{", required=True" if required else ""})'
            fields.append(_single(name, annotation, required, binding))
        if kind.text:
            annotation, codec = _simple(kind.text)
            fields.append(Field("value", annotation, "", f'Text("value", {codec})'))
        others = [{tags: least for tags, least, _ in _slots(version.content)} for version in versions]
        for tags, _, repeats in _slots(kind.content):
            required = all(least.get(tags) for least in others)
            fields.append(self._child(kind, tags, required, repeats))
        return fields

    def _child(self, parent: ComplexType, tags: tuple[str, ...], required: bool, repeats: bool) -> Field:
        annotations, targets = [], []
        for tag in tags:
            type_name = parent.children[tag].type
            kind = self._versions[0].types[type_name]
            if kind.text and not kind.attributes:
                annotation, target = _simple(kind.text)
            else:
                annotation = self._class(type_name)
                target = f'"{annotation}"'
            annotations.append(annotation)
            targets.append(f'"{tag}": {target}')
        name = _snake_case(tags[0])
        annotation = " | ".join(annotations)
        if repeats:
            name = _MIXED_LIST_NAMES.get(tags[0], "items") if len(tags) > 1 else _plural(name)
        flag = ", repeats=True" if repeats else (", required=True" if required else "")
        binding = f'Child("{name}", {{{", ".join(targets)}}}{flag})'
        if repeats:
            return Field(name, f"list[{annotation}]", "field(default_factory=list)", binding)
        return _single(name, annotation, required, binding)


def _single(name: str, annotation: str, required: bool, binding: str) -> Field:
    return Field(name, annotation, "", binding) if required else Field(name, f"{annotation} | None", "None", binding)


def _slots(particle: Particle | None, required: bool = True) -> list[tuple[tuple[str, ...], bool, bool]]:
    """Each field's tags, whether it is required and whether it repeats. A repeated group is one ordered list."""
    if particle is None:
        return []
    required = required and particle.least > 0
    if particle.kind == "element":
        return [((particle.tag,), required, particle.most != 1)]
    slots = [slot for part in particle.parts for slot in _slots(part, required and particle.kind != "choice")]
    if particle.most == 1:
        return slots
    return [(tuple(tag for tags, _, _ in slots for tag in tags), required, True)]


def _simple(kind: SimpleType) -> tuple[str, str]:
    """The annotation and the codec of a simple type."""
    if kind.members:
        return _simple(kind.members[0])
    if kind.item:
        annotation, codec = _simple(kind.item)
        return f"tuple[{annotation}, ...]", f"{codec}_LIST"
    if kind.builtin in _WHOLE:
        return "int", "INTEGER"
    if kind.builtin in ("float", "double"):
        return "float", "NUMBER"
    return ("bool", "FLAG") if kind.builtin == "boolean" else ("str", "TEXT")


def _snake_case(name: str) -> str:
    name = name.replace("dBS", "DBS").replace("mzML", "mzml").replace("DiGE", "Dige")
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
    return f"{name}_" if keyword.iskeyword(name) else name


def _plural(name: str) -> str:
    ending, replacement = next(pair for pair in _PLURALS if name.endswith(pair[0]))
    return name.removesuffix(ending) + replacement


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for file_name, source in generate(Path(sys.argv[1], "mzIdentML1.0.0.xsd")).items():
        (MODEL_FOLDER / file_name).write_text(source, encoding="utf-8", newline="\n")
