"""The base of the generated classes, and how each of their fields is bound to XML."""

import sys
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from pemltools.model.values import Codec


class Attr(NamedTuple):
    field: str
    name: str
    codec: Codec
    required: bool = False


class Text(NamedTuple):
    field: str
    codec: Codec


class Child(NamedTuple):
    field: str
    targets: dict[str, str | Codec]
    """By tag: the name of a class in the same module, or the codec of an element that holds only text."""
    required: bool = False
    repeats: bool = False


@dataclass(slots=True)
class Markup:
    """What the XML had that has no field, kept so that writing gives it back."""

    attributes: dict[str, str] = field(default_factory=dict)
    """Those in a namespace, such as xsi:schemaLocation."""
    flags: dict[str, str] = field(default_factory=dict)
    """The text of each true or false attribute that was spelled otherwise, such as "1"."""
    envelope: Any = None
    """On an indexed mzML document, the index that was around it."""


@dataclass(slots=True, kw_only=True)
class Element:
    _markup: Markup | None = field(default=None, repr=False, compare=False)

    _bindings: ClassVar[tuple[Attr | Text | Child, ...]] = ()


Target = type[Element] | Codec


class Binding(NamedTuple):
    """The bindings of one class, arranged for look-up."""

    attributes: dict[str, Attr]
    text: Text | None
    children: list[Child]
    by_tag: dict[str, tuple[Child, Target]]


_BINDINGS: dict[type[Element], Binding] = {}


def binding_of(cls: type[Element]) -> Binding:
    return _BINDINGS.get(cls) or _BINDINGS.setdefault(cls, _arrange(cls))


def _arrange(cls: type[Element]) -> Binding:
    classes = vars(sys.modules[cls.__module__])
    children = [binding for binding in cls._bindings if isinstance(binding, Child)]
    return Binding(
        {binding.name: binding for binding in cls._bindings if isinstance(binding, Attr)},
        next((binding for binding in cls._bindings if isinstance(binding, Text)), None),
        children,
        {
            tag: (child, classes[target] if isinstance(target, str) else target)
            for child in children
            for tag, target in child.targets.items()
        },
    )
