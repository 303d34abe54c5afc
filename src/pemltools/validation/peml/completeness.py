"""The minimum that the PEDRo paper asks for: enough to repeat the experiment. The schema marks what that is."""

from collections.abc import Container, Iterator, Mapping

from pemltools.core.wording import listing
from pemltools.io.node import Node
from pemltools.schema.guide import RecordKind, guide
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Plan

INCOMPLETE = rules.checklist.warning(
    "PEML-030",
    "A record lacks what is needed to repeat the experiment.",
    "Fill it in; pemltools edit FILE has a form with help for each record.",
)


def gaps(kind: RecordKind, attrs: Mapping[str, str], child_tags: Container[str]) -> Iterator[str]:
    for field in kind.fields:
        if field.is_minimum and not attrs.get(field.name, "").strip():
            yield field.name + (f" ({field.unit})" if field.unit else "")
    for slot in kind.slots:
        if slot.is_minimum and not any(tag in child_tags for tag in slot.tags):
            yield f"a {listing(f'<{tag}>' for tag in slot.tags)}"


class Completeness(Check, formats=("peml",)):
    def end(self, node: Node, path: str, plan: Plan) -> None:
        tags = self.context.closed_counts if node.tag == "PEML" else {child.tag for child in node.children}
        if (kind := guide().get(node.tag)) and (lacking := list(gaps(kind, node.attrs, tags))):
            plan.report(INCOMPLETE, node, f"<{node.tag}> lacks {listing(lacking, 'and')}.")
