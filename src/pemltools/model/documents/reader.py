"""Builds a typed document from a stream of nodes. Whatever would be lost is an error instead."""

from collections.abc import Iterable
from typing import Any, NamedTuple, cast

from pemltools.core.errors import ReadError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.mentions import mention
from pemltools.core.wording import quote
from pemltools.io.node import PARAM_TAGS, Event, Node
from pemltools.model.documents.element import Attr, Child, Element, Markup, Target, binding_of
from pemltools.model.values import FLAG, TEXT, Codec


class _BuildPlan(NamedTuple):
    """How to build the element of a node. It follows from the node's shape alone, so a reused node keeps it."""

    constants: dict[str, Any]
    texts: list[tuple[str, str]]
    converted: list[Attr]
    foreign: list[str]
    singles: list[tuple[str, Node, Target]]
    lists: list[tuple[str, list[tuple[Node, Target]]]]


class _Open(NamedTuple):
    node: Node
    cls: type[Element]
    fields: dict[str, Any]


def read_document(path: object, events: Iterable[tuple[Event, Node]], root: type[Element]) -> Element:
    with no_garbage_collection():
        return _Reader(path).document(events, root)


class _Reader:
    def __init__(self, path: object) -> None:
        self._path, self._namespace = path, ""

    def document(self, events: Iterable[tuple[Event, Node]], root: type[Element]) -> Element:
        stack: list[_Open] = []
        for event, node in events:
            if event is Event.OPEN:
                self._namespace = self._namespace if stack else node.namespace
                target = self._place(stack[-1].node, stack[-1].cls, node)[1] if stack else root
                stack.append(_Open(node, cast(type[Element], target), {}))
                continue
            if event is Event.CLOSE:
                _, cls, fields = stack.pop()
                node.children = []  # its parameters came as records
                value = self.build(node, cls, fields)
            else:
                value = self.build(node, self._place(stack[-1].node, stack[-1].cls, node)[1])
            if stack:
                parent = stack[-1]
                slot, target = self._place(parent.node, parent.cls, node)
                self._add(parent.fields, parent.node, slot, node, value)
        return cast(Element, value)

    def build(self, node: Node, target: Target, children: dict[str, Any] | None = None) -> Any:
        if isinstance(target, tuple):
            return self._simple(node, target)
        if (plan := node.memo) is None:
            plan = node.memo = self._plan(node, target, children or {})
        constants, texts, converted, foreign, singles, lists = plan
        attrs, fields = node.attrs, constants.copy()
        for field, name in texts:
            fields[field] = attrs[name]
        for field, name, codec, _ in converted:
            fields[field] = self._convert(node, name, attrs[name], codec) if name else self._text(node, codec)
            if codec is FLAG and attrs[name] not in ("true", "false"):
                fields.setdefault("_markup", Markup()).flags[name] = attrs[name]
        for name in foreign:
            fields.setdefault("_markup", Markup()).attributes[name] = attrs[name]
        for field, child, child_target in singles:
            fields[field] = self.build(child, child_target)
        for field, members in lists:
            fields[field] = [self.build(child, child_target) for child, child_target in members]
        return target(**fields)

    def _plan(self, node: Node, cls: type[Element], built: dict[str, Any]) -> _BuildPlan:
        binding = binding_of(cls)
        plan = _BuildPlan(dict(built), [], [], [], [], [])
        for name, value in node.attrs.items():
            if " " in name:
                plan.foreign.append(name)
            elif (attribute := binding.attributes.get(name)) is None:
                raise self._error(node, f"<{node.tag}> has an attribute {quote(name)} that the standard does not know.")
            elif attribute.codec is not TEXT:
                plan.converted.append(attribute)
            elif node.tag in PARAM_TAGS and name != "value":
                plan.constants[attribute.field] = value  # one string then serves every use of the term
            else:
                plan.texts.append((attribute.field, name))
        for attribute in binding.attributes.values():
            if attribute.required and attribute.name not in node.attrs:
                raise self._error(node, f"<{node.tag}> lacks the attribute {attribute.name}.")
        if binding.text:
            plan.converted.append(Attr(binding.text.field, "", binding.text.codec))
        elif node.text.strip():
            raise self._error(node, f"<{node.tag}> holds the stray text {quote(node.text)}.")
        members: dict[str, Any] = {}
        for child in node.children:
            slot, target = self._place(node, cls, child)
            self._add(members, node, slot, child, (child, target))
        for slot in binding.children:
            if slot.field not in members:
                if slot.required and slot.field not in built:
                    raise self._error(node, f"<{node.tag}> lacks its <{next(iter(slot.targets))}>.")
            elif slot.repeats:
                plan.lists.append((slot.field, members[slot.field]))
            else:
                child, target = members[slot.field]
                plan.singles.append((slot.field, child, target))
        return plan

    def _place(self, parent: Node, cls: type[Element], child: Node) -> tuple[Child, Target]:
        place = binding_of(cls).by_tag.get(child.tag)
        if place is None or child.namespace != self._namespace:
            raise self._error(child, f"<{child.tag}> does not belong in <{parent.tag}>.")
        return place

    def _add(self, fields: dict[str, Any], parent: Node, slot: Child, child: Node, value: Any) -> None:
        if slot.repeats:
            fields.setdefault(slot.field, []).append(value)
        elif fields.setdefault(slot.field, value) is not value:
            raise self._error(child, f"<{parent.tag}> has more than one <{child.tag}>.")

    def _simple(self, node: Node, codec: Codec) -> Any:
        if node.children or any(" " not in name for name in node.attrs):
            raise self._error(node, f"<{node.tag}> may hold only text, with no attributes or elements.")
        if node.attrs and not node.text:
            return codec.parse("0") if codec is not TEXT else ""  # xsi:nil, on an index that is made anew anyway
        return self._text(node, codec)

    def _text(self, node: Node, codec: Codec) -> Any:
        return self._convert(node, "text", node.text, codec)

    def _convert(self, node: Node, name: str, text: str, codec: Codec) -> Any:
        try:
            return codec.parse(text)
        except ValueError:
            raise self._error(node, f"The {name} of <{node.tag}> is {quote(text)}, not {codec.expects}.") from None

    def _error(self, node: Node, cause: str) -> ReadError:
        return ReadError(
            self._path,
            cause,
            f"Run {mention('pemltools validate')} to see all faults and how to fix them.",
            node.line,
            "schema",
        )
