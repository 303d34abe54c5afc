"""The checklist layer: the minimum information that MIAPE MS and MIAPE MSI ask for."""

from functools import partial

from pemltools.io.node import Node
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Context, Plan
from pemltools.validation.xml import term_mapping
from pemltools.validation.xml.placement import TermRules, Verdict
from pemltools.validation.xml.term_mapping import Item, TermRule

MISSING_TERM = rules.checklist.warning("MIAPE-001", "A term that MIAPE asks for is missing.", "Add it as a cvParam.")
MISSING_ITEM = rules.checklist.warning(
    "MIAPE-002",
    "An element or attribute that MIAPE asks for is missing.",
    "Add it, so that others can repeat the work.",
)


class Miape(TermRules, formats=()):
    def __init__(self, context: Context) -> None:
        wanted = context.options.miape
        table = (
            term_mapping.table(f"{context.format.name}-miape", context.version) if wanted else term_mapping.Table(())
        )
        super().__init__(context, table.rules)
        self._items = table.items
        self._absent = {item for item in table.items if not item.attribute}
        self._awaited |= {item.unless for item in table.items if item.unless}
        self._root_line = 1

    def judge(self, tag: str, here: list[TermRule], accessions: tuple[str, ...], has_user_param: bool) -> list[Verdict]:
        return [
            Verdict(MISSING_TERM, f"<{tag}> lacks {self.wanted(options)}, which MIAPE asks for.", self.hint(options))
            for rule in here
            for options in self.unmet(rule, accessions)
        ]

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if not self.context.containers:
            self._root_line = node.line
        for item in self._items:
            if path.lower().endswith(item.place):
                self._absent.discard(item)
                if item.attribute:
                    plan.call(partial(self._attribute, item), node)

    def _attribute(self, item: Item, node: Node) -> None:
        if not node.attrs.get(item.attribute, "").strip():
            message = f"{self.context.name(node)} has no {item.attribute}; MIAPE asks for {item.what}."
            self.report(MISSING_ITEM, node, message, item)

    def finish(self) -> None:
        for item in self._items:
            if item in self._absent and item.unless not in self.used:
                message = f"The file does not give {item.what}, which MIAPE asks for."
                self.context.collector.report(MISSING_ITEM, self._root_line, message, item)
