"""The light element that the streaming parser hands out."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

PARAM_TAGS = frozenset({"cvParam", "userParam", "referenceableParamGroupRef"})


@dataclass(frozen=True)
class Layout:
    """How to stream one kind of document.

    The root and the `containers` are too large to hold: they open and close. Each other child of theirs is a
    record, delivered whole. `bulk` names the records that come in their thousands.
    """

    containers: frozenset[str] = frozenset()
    bulk: frozenset[str] = frozenset()


class Event(Enum):
    OPEN = "open"
    RECORD = "record"
    CLOSE = "close"


class Node:
    """An element. Attributes in a namespace are keyed "namespace name".

    The nodes of a bulk record are reused for later records of the same shape, so copy what you want to keep.
    Tags, children, attribute names and vocabulary terms stay the same on reuse: whatever follows from those
    alone can be kept in `memo`. A container keeps only its parameters as children.
    """

    __slots__ = ("_line", "_shift", "attrs", "children", "memo", "namespace", "offset", "tag", "terms", "text")

    def __init__(
        self, namespace: str, tag: str, attrs: dict[str, str], line: int, offset: int, shift: list[int]
    ) -> None:
        self.namespace = namespace
        self.tag = tag
        self.attrs = attrs
        self.text = ""
        self.children: list[Node] = []
        self.offset = offset
        """Bytes from the start of the file to the "<". Within a record, only its top node's is kept up."""
        self.terms: dict[str, Node] = _NO_TERMS
        """The cvParams by accession, once `ParamGroups.resolve` has seen the node."""
        self.memo: Any = None
        self._line = line
        self._shift = shift  # shared by a record's nodes, so that one assignment moves them all

    @property
    def line(self) -> int:
        return self._line + self._shift[0]

    def find(self, *path: str) -> "Node | None":
        """The first child with the first tag, its first child with the second tag, and so on."""
        node = self
        for tag in path:
            for child in node.children:
                if child.tag == tag:
                    node = child
                    break
            else:
                return None
        return node

    def findall(self, tag: str, *further: str) -> list["Node"]:
        nodes = [child for child in self.children if child.tag == tag]
        return [node for child in nodes for node in child.findall(*further)] if further else nodes

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in document order."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def value(self, accession: str) -> str | None:
        """The value of a resolved term: None if the term is absent, "" if it has no value."""
        term = self.terms.get(accession)
        return None if term is None else term.attrs.get("value", "")


_NO_TERMS: dict[str, Node] = {}


class ParamGroups:
    """Works out which terms an element has, counting those that it takes from a referenceableParamGroup."""

    def __init__(self) -> None:
        self._groups: dict[str, list[Node]] = {}

    def params(self, node: Node) -> list[Node]:
        """The cvParams and userParams of `node`."""
        params: list[Node] = []
        for child in node.children:
            if child.tag == "referenceableParamGroupRef":
                params += self._groups.get(child.attrs.get("ref", ""), ())
            elif child.tag in PARAM_TAGS:
                params.append(child)
        return params

    def has_unknown_group(self, node: Node) -> bool:
        return any(ref.attrs.get("ref") not in self._groups for ref in node.findall("referenceableParamGroupRef"))

    def resolve(self, node: Node) -> list[Node]:
        """Fill in `node.terms`, and return its parameters."""
        params = self.params(node)
        if params:
            node.terms = {param.attrs.get("accession", ""): param for param in params if param.tag == "cvParam"}
        if node.tag == "referenceableParamGroup":
            self._groups.setdefault(node.attrs.get("id", ""), params)
        return params
