"""An XSD as plain data: quick to load from the cache, and all that validation and class generation need."""

from typing import NamedTuple


class SimpleType(NamedTuple):
    """A builtin with facets; or a list of `item`; or a union of `members`."""

    builtin: str = "string"
    patterns: tuple[tuple[str, str], ...] = ()
    """Each as the schema writes it, and as a Python expression. All must match."""
    choices: tuple[str, ...] = ()
    facets: tuple[tuple[str, float], ...] = ()
    """Bounds and lengths, by their XSD names."""
    item: "SimpleType | None" = None
    members: "tuple[SimpleType, ...]" = ()


class Attribute(NamedTuple):
    type: SimpleType
    required: bool


class Particle(NamedTuple):
    """A part of a content model: an "element" or "any", or a "sequence", "choice" or "all" of `parts`."""

    kind: str
    tag: str = ""
    parts: "tuple[Particle, ...]" = ()
    least: int = 1
    most: int | None = 1


class Element(NamedTuple):
    type: str
    """A key of `Grammar.types`. An element with simple content and no attributes has a type of its own too."""
    nillable: bool = False


class ComplexType(NamedTuple):
    attributes: dict[str, Attribute]
    children: dict[str, Element]
    content: Particle | None = None
    text: SimpleType | None = None
    open: bool = False
    """Whether it takes attributes that it does not name."""


class Constraint(NamedTuple):
    """A unique, key or keyref on one attribute."""

    name: str
    selector: str
    """A regular expression for paths such as "/mzML/run"."""
    attribute: str
    refers_to: str = ""


class Grammar(NamedTuple):
    namespace: str
    roots: dict[str, Element]
    types: dict[str, ComplexType]
    constraints: tuple[Constraint, ...]
