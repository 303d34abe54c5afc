"""Turns xmlschema's description of an XSD into a Grammar."""

import re
from pathlib import Path
from typing import Any

import xmlschema
from xmlschema.validators import XsdAnyElement, XsdGroup, XsdKeyref, XsdList, XsdUnion

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.schema.grammar import Attribute, ComplexType, Constraint, Element, Grammar, Particle, SimpleType

_XSD = "{http://www.w3.org/2001/XMLSchema}"
_FACETS = ("minInclusive", "maxInclusive", "minExclusive", "maxExclusive", "length", "minLength", "maxLength")


def compile_schema(source: Path | str, name: object) -> Grammar:
    """`source` is a file, which may include others beside it, or the text of a schema."""
    try:
        allow = "sandbox" if isinstance(source, Path) else "none"
        schema = xmlschema.XMLSchema10(str(source), allow=allow, defuse="always")
    except (xmlschema.XMLSchemaException, SyntaxError, OSError) as error:
        reason = (getattr(error, "message", "") or str(error)).splitlines()[0]
        remedy = f"Give {mention('--schema')} a valid XSD, with the files that it includes in the same folder."
        raise UsageError(name, f"The schema cannot be used: {reason}.", remedy) from None
    return _Compiler(name).grammar(schema)


class _Compiler:
    def __init__(self, name: object) -> None:
        self._name = name
        self._types: dict[str, ComplexType] = {}
        self._type_names: dict[int, str] = {}
        self._scopes: dict[int, Any] = {}
        self._repeated: set[int] = set()

    def grammar(self, schema: Any) -> Grammar:
        elements = [element for element in schema.maps.elements.values() if not element.name.startswith(_XSD)]
        roots = {element.local_name: self._element(element) for element in elements}
        constraints = [constraint for scope in self._scopes.values() for constraint in self._constraints(scope)]
        return Grammar(schema.target_namespace, roots, self._types, tuple(constraints))

    def _element(self, element: Any) -> Element:
        declaration = element.ref if element.ref is not None else element
        if declaration.identities:
            self._scopes[id(declaration)] = declaration
            if element.max_occurs != 1:
                self._repeated.add(id(declaration))
        kind = element.type
        if id(kind) not in self._type_names:
            name = kind.local_name or element.local_name
            while name in self._type_names.values():
                name += "_"
            self._type_names[id(kind)] = name  # before descending, for types that contain themselves
            self._types[name] = self._complex(kind)
        return Element(self._type_names[id(kind)], element.nillable)

    def _complex(self, kind: Any) -> ComplexType:
        if kind.is_simple():
            return ComplexType({}, {}, text=_simple(kind))
        attributes = {
            name.lstrip("{").replace("}", " "): Attribute(_simple(use.type, use.fixed), use.use == "required")
            for name, use in kind.attributes.items()
            if name is not None and use.use != "prohibited"
        }
        is_open = None in kind.attributes
        if kind.has_simple_content():
            return ComplexType(attributes, {}, text=_simple(kind.content), open=is_open)
        children: dict[str, Element] = {}
        content = None if kind.is_empty() else self._particle(kind.content, children)
        return ComplexType(attributes, children, content, SimpleType() if kind.mixed else None, is_open)

    def _particle(self, part: Any, children: dict[str, Element]) -> Particle:
        least, most = part.min_occurs, part.max_occurs
        if isinstance(part, XsdGroup):
            parts = tuple(self._particle(member, children) for member in part)
            if len(parts) == 1 and (parts[0].least, parts[0].most) == (1, 1):
                return parts[0]._replace(least=least, most=most)
            return Particle(part.model, parts=parts, least=least, most=most)
        if isinstance(part, XsdAnyElement):
            return Particle("any", least=least, most=most)
        options = [element for element in (part, *part.iter_substitutes()) if not element.abstract]
        children.update((element.local_name, self._element(element)) for element in options)
        if len(options) == 1:
            return Particle("element", options[0].local_name, least=least, most=most)
        return Particle("choice", "", tuple(Particle("element", option.local_name) for option in options), least, most)

    def _constraints(self, scope: Any) -> list[Constraint]:
        declared = {name for kind in self._types.values() for name in kind.attributes}
        constraints = []
        for identity in scope.identities:
            fields = [field.path.strip() for field in identity.fields]
            if identity.local_name == "PK_spectrumID":
                continue  # mzIdentML puts this on an element that lacks its fields, so it never applies
            if len(fields) != 1 or not fields[0].startswith("@") or id(scope) in self._repeated:
                cause = f"Its constraint {identity.local_name} is not on a single attribute across the whole document."
                raise UsageError(self._name, cause, "Only such constraints are supported; use xmllint for this one.")
            refers_to = getattr(identity.refer, "local_name", "") if isinstance(identity, XsdKeyref) else ""
            if fields[0][1:] in declared or not refers_to:
                selector = _selector(scope.local_name, identity.selector.path)
                constraints.append(Constraint(identity.local_name, selector, fields[0][1:], refers_to))
        return constraints


def _selector(scope: str, xpath: str) -> str:
    options = []
    for path in re.sub(r"[\w.-]+:(?!:)|child::|\s", "", xpath).split("|"):
        steps = ["/[^/]+" if step == "*" else f"/{re.escape(step)}" for step in path.split("/") if step.strip(".")]
        options.append(("(?:/[^/]+)*" if path.startswith(".//") else "") + "".join(steps))
    return f"(?:/[^/]+)*/{re.escape(scope)}(?:{'|'.join(options)})"


def _simple(kind: Any, fixed: str | None = None) -> SimpleType:
    patterns: list[tuple[str, str]] = []
    facets: dict[str, float] = {}
    choices: tuple[str, ...] = () if fixed is None else (fixed,)
    while not (kind.name or "").startswith(_XSD) and not isinstance(kind, XsdList | XsdUnion):
        if not kind.is_simple():
            kind = kind.content
            continue
        if kind.patterns and kind.patterns is not getattr(kind.base_type, "patterns", None):  # not just inherited
            python = "|".join(pattern.pattern for pattern in kind.patterns.patterns)
            patterns.append((" or ".join(kind.patterns.regexps), python))
        if enumeration := kind.facets.get(f"{_XSD}enumeration"):
            choices = choices or tuple(element.get("value") for element in enumeration)
        for name in _FACETS:
            if (facet := kind.facets.get(_XSD + name)) is not None and hasattr(facet.value, "__float__"):
                facets.setdefault(name, float(facet.value))
        kind = kind.base_type
    restricted = SimpleType("string", tuple(patterns), choices, tuple(facets.items()))
    if (kind.name or "").startswith(_XSD):
        return restricted._replace(builtin=kind.local_name)
    if isinstance(kind, XsdList):
        return restricted._replace(item=_simple(kind.item_type))
    return restricted._replace(members=tuple(map(_simple, kind.member_types)))
