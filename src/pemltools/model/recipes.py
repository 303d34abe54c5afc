"""How to build the element of a node. A shape that comes often gets a function of its own, which is thrice as quick."""

import dataclasses
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from pemltools.io.node import Node
from pemltools.model.element import Attr, Target
from pemltools.model.values import FLAG, INTEGER

_PARSERS = {FLAG: {"true": True, "false": False}.__getitem__, INTEGER: lru_cache(4096)(INTEGER.parse)}


class Recipe(NamedTuple):
    """It follows from the node's shape alone, so a reused node keeps it."""

    constants: dict[str, Any]
    texts: list[tuple[str, str]]
    converted: list[Attr]
    foreign: list[str]
    singles: list[tuple[str, Node, Target]]
    lists: list[tuple[str, list[tuple[Node, Target]]]]


def compiled(record: Node, target: Target) -> Callable[[], Any]:
    """Builds what the record's nodes hold when it is called. At anything unusual it raises ValueError or KeyError.

    Only the names of our own fields get into its source. All that comes from a file is handed over as values.
    """
    lines, values = list[str](), dict[str, Any]()

    def held(value: object) -> str:
        values[name := f"v{len(values)}"] = value
        return name

    def build(node: Node, kind: Target) -> str:
        if node.attrs if isinstance(kind, tuple) else node.memo.foreign:
            return "{}['unusual']"
        if isinstance(kind, tuple):
            return f"{held(kind.parse)}({held(node)}.text)"
        recipe, attrs = node.memo, held(node.attrs)
        fields = {f.name: "None" if f.default is None else "[]" for f in dataclasses.fields(kind)}
        fields |= {field: held(value) for field, value in recipe.constants.items()}
        fields |= {field: f"{attrs}[{held(name)}]" for field, name in recipe.texts}
        for field, name, codec, _ in recipe.converted:
            text = f"{attrs}[{held(name)}]" if name else f"{held(node)}.text"
            fields[field] = f"{held(_PARSERS.get(codec, codec.parse))}({text})"
        fields |= {field: build(child, own) for field, child, own in recipe.singles}
        fields |= {field: f"[{', '.join([build(*member) for member in members])}]" for field, members in recipe.lists}
        made = f"e{len(lines)}"
        lines.append(f"{made} = new({held(kind)})")
        lines.extend(f"{made}.{field} = {value}" for field, value in fields.items())
        return made

    result = build(record, target)
    values["new"] = object.__new__
    exec("\n ".join(["def build():", *lines, f"return {result}"]), values)
    function: Callable[[], Any] = values["build"]
    return function
