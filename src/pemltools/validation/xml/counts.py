"""The count attributes of lists."""

from pemltools.core.wording import plural
from pemltools.io.node import PARAM_TAGS, Node
from pemltools.model.values import to_int
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Plan

WRONG_COUNT = rules.content.warning(
    "LIST-001",
    "The count of a list does not match the number of its items.",
    "Correct the count, if nothing is missing.",
)


class Counts(Check, formats=()):
    def end(self, node: Node, path: str, plan: Plan) -> None:
        if "count" not in node.attrs or (stated := to_int(node.attrs["count"])) is None:
            return
        if self.context.record:
            actual = sum(child.tag not in PARAM_TAGS for child in node.children)
        else:
            actual = self.context.closed_counts.total()
        if stated != actual:
            message = f"The count of <{node.tag}> is {stated}, but it holds {plural(actual, 'item')}."
            plan.report(WRONG_COUNT, node, message, node.tag, fix=fixes.set_attributes(node, count=actual))
