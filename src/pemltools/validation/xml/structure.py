"""The schema layer: which elements stand where, and which attributes they have."""

from collections.abc import Callable
from functools import lru_cache
from operator import methodcaller

from pemltools.core.wording import closest, listing, quote
from pemltools.io.node import Node
from pemltools.schema import content_model
from pemltools.schema.grammar import ComplexType, Element, SimpleType
from pemltools.schema.simple_types import quick_test
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.validation.engine.fixes import Fix
from pemltools.validation.engine.namespaces import WRONG_NAMESPACE, describe_root
from pemltools.validation.engine.rules import Rule
from pemltools.validation.xml.values import ValueTests

UNKNOWN_ELEMENT = rules.schema.error(
    "XSD-002", "An element is not allowed at its position.", "Move or delete it. Free information goes in a userParam."
)
MISSING_ELEMENT = rules.schema.error("XSD-003", "A required element is missing.", "Add it.")
WRONG_ORDER = rules.schema.error("XSD-004", "Elements are in the wrong order.", "Move it up: the order is fixed.")
ONE_TOO_MANY = rules.schema.error("XSD-005", "An element occurs too often.", "Merge the two, or delete one.")
UNKNOWN_ATTRIBUTE = rules.schema.error(
    "XSD-006", "An element has an attribute that is not allowed.", "Delete it. Free information goes in a userParam."
)
MISSING_ATTRIBUTE = rules.schema.error("XSD-007", "A required attribute is missing.", "Add it to the start tag.")
STRAY_TEXT = rules.schema.error("XSD-008", "There is text where none is allowed.", "Delete the text.")

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_ALWAYS_ALLOWED = {f"{_XSI} {name}" for name in ("schemaLocation", "noNamespaceSchemaLocation", "type")}
_NIL = f"{_XSI} nil"

Reporter = Callable[[Rule, Node, str, object, str, Fix | None], None]
_Fault = tuple[Rule, str, str]
"""With its message and hint."""


class Children:
    """Follows the children of one element through its content model, and finds its way again after a fault."""

    def __init__(self, parent: Node, kind: ComplexType, is_optional: bool, report: Reporter) -> None:
        self._parent = parent
        self._kind = kind
        self._is_optional = is_optional
        self._report = report
        self._state = content_model.start(kind.content)
        self._state_before: dict[str, content_model.State] = {}
        self._missing: list[str] = []

    def add(self, child: Node) -> None:
        state, tag = self._state, child.tag
        if (following := state.after(tag)) is None:
            if tag not in self._kind.children:
                self._unknown(child)
                return
            if (detour := state.detour(tag)) is None:
                self._misplaced(child)
                return
            self._missing += detour[0]
            following = detour[1].after(tag) or state
        self._state_before.setdefault(tag, state)
        self._state = following

    def close(self) -> None:
        parent = self._parent.tag
        if not self._state.may_end and (detour := self._state.detour(None)):
            self._missing += detour[0]
        for tag in dict.fromkeys(self._missing):
            options = [tag]
            if not self._state_before:
                options = [other for other in self._state.expected() if self._completes(other)] or options
            wanted = listing(f"<{option}>" for option in options)
            message = f"<{parent}> lacks {'one more' if tag in self._state_before else 'the required'} {wanted}."
            is_needless = self._is_optional and not self._state_before
            hint = f"Add it, or delete the empty <{parent}>, which is optional." if is_needless else ""
            self._report(
                MISSING_ELEMENT,
                self._parent,
                message,
                None,
                hint,
                fixes.remove(self._parent, "empty") if is_needless and set(self._parent.attrs) <= {"count"} else None,
            )

    def _completes(self, tag: str) -> bool:
        following = self._state.after(tag)
        return following is not None and following.may_end

    def _unknown(self, child: Node) -> None:
        parent = self._parent.tag
        allowed = list(self._kind.children)
        if guess := closest(child.tag, allowed):
            hint = f"Did you mean <{guess}>?"
        else:
            hint = f"Move or delete it. <{parent}> may hold {listing(f'<{tag}>' for tag in allowed) or 'no elements'}."
        self._report(UNKNOWN_ELEMENT, child, f"<{child.tag}> does not belong in <{parent}>.", None, hint, None)

    def _misplaced(self, child: Node) -> None:
        parent, tag = self._parent.tag, child.tag
        for other, state in self._state_before.items():
            placed = (detour := state.detour(tag)) and detour[1].after(tag)
            if other != tag and placed and placed.detour(other) and self._has_room_for(tag):
                if tag in self._missing:
                    self._missing.remove(tag)
                message = f"In <{parent}>, <{tag}> comes after <{other}>, but the standard puts it before."
                order = methodcaller("sort_children", list(self._kind.children))
                fix = Fix(f"The elements in <{parent}> are put in the standard's order.", order, self._parent)
                self._report(WRONG_ORDER, child, message, None, f"Move <{tag}> above the first <{other}>.", fix)
                return
        if tag in self._state_before:
            message = f"<{parent}> has more <{tag}> elements than it may."
        else:
            message = f"<{parent}> may have <{tag}> or <{next(reversed(self._state_before), '')}>, but not both."
        self._report(ONE_TOO_MANY, child, message, None, "", None)

    def _has_room_for(self, tag: str) -> bool:
        if tag not in self._state_before:
            return True
        detour = self._state_before[tag].detour(tag)
        first = detour and detour[1].after(tag)
        return bool(first and first.after(tag))


class Structure(Check, formats=()):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._values = ValueTests(context)
        self._namespace = context.grammar.namespace
        self._open: dict[str, Children] = {}
        """The open containers, by path."""
        self.element_at = lru_cache(maxsize=4096)(self._element_at)
        self.type_at = lru_cache(maxsize=4096)(self._type_at)
        self._attributes_at = lru_cache(maxsize=4096)(self._judge_attributes)
        self._first_state_at = lru_cache(maxsize=4096)(self._first_state)

    def _type_at(self, path: str) -> ComplexType | None:
        """None for an element that does not belong where it is, and for all inside it."""
        element = self.element_at(path)
        return element and self.context.grammar.types[element.type]

    def _element_at(self, path: str) -> Element | None:
        parent_path, _, tag = path.rpartition("/")
        if not parent_path:
            roots = self.context.grammar.roots
            return roots.get(tag) or next((roots[root] for root in roots if root.lower() == tag.lower()), None)
        parent = self.type_at(parent_path)
        return parent.children.get(tag) if parent else None

    def start(self, node: Node, path: str, plan: Plan) -> None:
        context = self.context
        is_container = context.record is None
        if not context.containers:
            self._root(node, plan)
        elif (is_container or node is context.record) and (parent := self._open.get(path.rpartition("/")[0])):
            plan.call(parent.add, node)
        if (kind := self.type_at(path)) is None:
            return
        if node.namespace != self._namespace:
            where = f"the namespace {quote(node.namespace)}" if node.namespace else "no namespace"
            plan.report(
                WRONG_NAMESPACE,
                node,
                f"<{node.tag}> is in {where}, unlike the root.",
                node.namespace or "-",
                fix=fixes.set_attributes(node, xmlns=self._namespace) if node.tag == "mzML" else None,
            )
        self._attributes(node, path, plan)
        if is_container:
            self._open[path] = Children(node, kind, self._is_optional(path), self._report_now)

    def end(self, node: Node, path: str, plan: Plan) -> None:
        if (kind := self.type_at(path)) is None:
            return
        if self.context.record is None:
            self._open.pop(path).close()
        elif (node.children or kind.content) and not self._has_sound_children(node, path):
            children = Children(node, kind, not node.children and self._is_optional(path), plan.report)
            for child in node.children:
                children.add(child)
            children.close()
        if kind.text is None:
            if node.text and (kind.content is None or node.text.strip(" \t\r\n")):
                plan.call(self._stray_text, node)
        elif node.text or _NIL not in node.attrs:
            self._values.plan_text(node, kind.text, plan)

    def _report_now(self, rule: Rule, node: Node, message: str, kind: object, hint: str, fix: Fix | None) -> None:
        self.report(rule, node, message, message, hint, fix)

    def _root(self, node: Node, plan: Plan) -> None:
        grammar, format = self.context.grammar, self.context.format
        if node.tag not in grammar.roots:
            roots = listing(f"<{root}>" for root in grammar.roots)
            message = f"The root element is <{node.tag}>, where the schema has {roots}."
            plan.report(UNKNOWN_ELEMENT, node, message, hint="Correct its name, or the version that the file states.")
        if node.namespace != grammar.namespace:
            message, hint = describe_root(node, f"{format.title} {self.context.version}", grammar.namespace)
            self.report(WRONG_NAMESPACE, node, message, None, hint, fixes.set_attributes(node, xmlns=grammar.namespace))
            self._namespace = node.namespace

    def _attributes(self, node: Node, path: str, plan: Plan) -> None:
        tested, faults = self._attributes_at(path, *node.attrs)
        for name, kind in tested:
            self._values.plan_attribute(node, name, kind, plan)
        for rule, message, hint in faults:
            plan.report(rule, node, message, hint=hint)

    def _judge_attributes(self, path: str, *names: str) -> tuple[list[tuple[str, SimpleType]], list[_Fault]]:
        """Those whose values need a test, and what is wrong with the names."""
        kind = self.type_at(path)
        tag = path.rpartition("/")[2]
        assert kind
        declared = kind.attributes
        tested = []
        faults = []
        for name in names:
            if attribute := declared.get(name):
                if quick_test(attribute.type):
                    tested.append((name, attribute.type))
            elif not (kind.open or name in _ALWAYS_ALLOWED or (name == _NIL and self._is_nillable(path))):
                guess = closest(name, [other for other in declared if other not in names])
                message = f"<{tag}> may not have an attribute {quote(name.rpartition(' ')[2])}."
                faults.append((UNKNOWN_ATTRIBUTE, message, f"Did you mean {guess}?" if guess else ""))
        for name, attribute in declared.items():
            if attribute.required and name not in names:
                faults.append((MISSING_ATTRIBUTE, f"<{tag}> lacks the required attribute {name}.", ""))
        return tested, faults

    def _first_state(self, path: str) -> content_model.State:
        kind = self.type_at(path)
        return content_model.start(kind.content if kind else None)

    def _has_sound_children(self, node: Node, path: str) -> bool:
        """The usual case, which needs none of the care of `Children`."""
        state = self._first_state_at(path)
        for child in node.children:
            if (following := state.after(child.tag)) is None:
                return False
            state = following
        return state.may_end

    def _is_nillable(self, path: str) -> bool:
        element = self.element_at(path)
        return element is not None and element.nillable

    def _is_optional(self, path: str) -> bool:
        parent_path, _, tag = path.rpartition("/")
        parent = self.type_at(parent_path) if parent_path else None
        shortest = parent and content_model.start(parent.content).detour(None)
        return bool(shortest and tag not in shortest[0])

    def _stray_text(self, node: Node) -> None:
        text = node.text.strip()
        if text:
            self.report(STRAY_TEXT, node, f"{self.context.name(node)} holds the text {quote(text)}.", node.tag)
        else:
            message = f"<{node.tag}> must be empty, but holds white space."
            self.report(STRAY_TEXT, node, message, node.tag, f"Write it as one tag: <{node.tag} ... />.")
