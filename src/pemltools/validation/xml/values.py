"""The schema layer: whether attributes and texts are of the right type."""

import re
from functools import partial

from pemltools.core.wording import quote
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.numbers import with_decimal_point
from pemltools.formats.tabular.cells import explain_number
from pemltools.io.node import PARAM_TAGS, Node
from pemltools.io.xml_text import escape_text
from pemltools.schema.grammar import SimpleType
from pemltools.schema.simple_types import describe, is_valid, quick_test
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Context, Plan

WRONG_VALUE = rules.schema.error("XSD-009", "A value is not of the type that the schema gives.", "Correct the value.")
WINDOWS_PATH = rules.schema.warning(
    "XSD-010",
    "A Windows path is given where the schema requires a URI.",
    "Most programs accept it, but strict validators do not. Write it as file:///D:/folder/name, with [ as %5B and "
    "] as %5D.",
)

_WINDOWS_PATH = re.compile(r"\s*(?:file:/*)?[A-Za-z]:[\\/]|.*\\")


class ValueTests:
    def __init__(self, context: Context) -> None:
        self._context = context

    def plan_attribute(self, node: Node, name: str, kind: SimpleType, plan: Plan) -> None:
        if (passes := quick_test(kind)) is None:
            return
        is_constant = name == "count" or (node.tag in PARAM_TAGS and name != "value")
        if not (is_constant and passes(node.attrs[name])):
            plan.test(node, name, passes, partial(self._judge, name, kind))

    def plan_text(self, node: Node, kind: SimpleType, plan: Plan) -> None:
        if passes := quick_test(kind):
            plan.call(lambda node: None if passes(node.text) else self._judge("", kind, node), node)

    def _judge(self, attribute: str, kind: SimpleType, node: Node) -> None:
        text = node.attrs[attribute] if attribute else node.text
        if is_valid(kind, text):
            return
        element = f"<{node.tag}>" if attribute == "id" else self._context.name(node)
        subject = f"The {attribute or 'text'} of {element} is {quote(text, 120)}"
        fix = None
        is_version = attribute == "version" and node.tag == self._context.head.root
        # Readers go by the namespace, and so did the choice of the schema.
        if (right := self._context.version if is_version else _respelled(kind, text)) and is_valid(kind, right):
            fix = (
                fixes.set_attributes(node, **{attribute: right})
                if attribute
                else fixes.set_text(node, escape_text(right))
            )
        if kind.builtin == "anyURI" and _WINDOWS_PATH.match(text):
            rule = WINDOWS_PATH
            message = f"{subject}: a Windows path rather than a URI."
            hint = ""
        else:
            rule = WRONG_VALUE
            message = f"{subject}, but must be {describe(kind)}."
            hint = _hint(kind, text)
        self._context.report(rule, node, message, (node.tag, attribute), hint, fix)


def _respelled(kind: SimpleType, text: str) -> str | None:
    """The same value as its type spells it. An id and the references to it get the same new name."""
    if kind.builtin in ("ID", "IDREF") and text:
        name = re.sub(r"[^\w.-]", lambda sign: f"_x{ord(sign[0]):04x}_", text, flags=re.ASCII)
        return name if name[0].isalpha() or name[0] == "_" else f"_{name}"
    if kind.builtin == "anyURI":
        return as_uri(text)
    if kind.builtin == "boolean":
        return text.strip().lower()
    if kind.builtin == "dateTime":
        return re.sub(r"(?<=\d\d) (?=\d\d:)", "T", text.strip())
    return with_decimal_point(text) if kind.builtin in ("double", "float") else None


def _hint(kind: SimpleType, text: str) -> str:
    if kind.builtin in ("ID", "IDREF"):
        name = re.sub(r"[^\w.-]", "_", text[:60])
        return (
            f"Use a name such as {quote(name if name[:1].isalpha() else '_' + name)}, here and wherever it is "
            "referred to."
        )
    if kind.builtin in ("double", "float") and "," in text:
        return f"The value {explain_number(text)}. Export again with an English locale."
    if not text:
        return "Fill it in, or leave it out altogether if it is optional."
    if kind.patterns and len(text) > 20 and (odd := re.search("[^A-Z]", text)) and is_valid(kind, text[: odd.start()]):
        return f"The first character that does not fit is {quote(odd[0])}, at position {odd.start() + 1}."
    return ""
