"""How the records of a PEML document hang together: no circles, and one thing in each place."""

from collections import defaultdict

from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.wells import analytes_in, plain_label
from pemltools.io.node import Node
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, on

OWN_ANCESTOR = rules.content.error(
    "PEML-001",
    "An analyte, column, peak list or well is derived from itself.",
    "Correct one of the references in the cycle.",
)
FOREIGN_PART = rules.content.error(
    "PEML-002", "A reference points to a part of another gel or column.", "Refer to a part of the same one."
)
SHARED_WELL = rules.content.warning(
    "PEML-003", "A well holds more than one analyte.", "Delete the Content that is wrong, and import its files again."
)
SAME_NAME = rules.content.warning(
    "PEML-004", "Two spots of a gel, or two wells of a plate, have the same name.", "Merge them, or rename one."
)
_PRODUCTS = ("Band", "Spot", "Fraction", "TreatedAnalyte", "OtherAnalyte")
_OWN_PARTS = {"componentRef": "MobilePhaseComponent", "digeGelRef": "DiGEGel"}


class Lineage(Check, formats=("peml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._nodes: dict[str, Node] = {}
        self._parents = defaultdict[str, list[str]](list)
        self._owners: dict[str, Node] = {}
        self._borrowed: list[tuple[Node, str, Node]] = []

    def _derive(self, node: Node, parent: str | None) -> None:
        self._nodes.setdefault(node.attrs.get("id", ""), node)
        self._parents[node.attrs.get("id", "")] += [parent] if parent else []

    @on("Gel1D", "Gel2D", "Column", "ChemicalTreatment", "OtherAnalyteProcessingStep")
    def step(self, node: Node) -> None:
        self._derive(node, node.attrs.get("nextDimensionRef"))
        for part in node.walk():
            if part.tag in _PRODUCTS:
                self._derive(part, node.attrs.get("analyteRef"))
            elif part.tag in _OWN_PARTS.values():
                self._owners[part.attrs.get("id", "")] = node
            self._borrowed += [(part, part.attrs[name], node) for name in _OWN_PARTS if name in part.attrs]

    @on("PeakList")
    def peak_list(self, node: Node) -> None:
        self._derive(node, node.attrs.get("parentRef"))

    @on("Well")
    def well(self, node: Node) -> None:
        for content in node.findall("Content"):
            self._derive(node, content.attrs.get("wellRef"))

    @on("Gel2D", "Plate")
    def names(self, node: Node) -> None:
        first: dict[str, Node] = {}
        for part in (*node.findall("Spot"), *node.findall("Well")):
            if (name := part.attrs.get("name")) and (other := first.setdefault(plain_label(name), part)) is not part:
                message = f"{self.context.name(part)} is called {quote(name)}, like that on line {other.line}."
                self.report(SAME_NAME, part, message)

    def finish(self) -> None:
        for part, id, owner in self._borrowed:
            if self._owners.get(id, owner) is not owner:
                self.report(FOREIGN_PART, part, f"{quote(id)} is not a part of {self.context.name(owner)}.")
        self._circles()
        for id, node in self._nodes.items():
            if node.tag == "Well" and len(held := analytes_in(id, self._contents)) > 1:
                self.report(
                    SHARED_WELL, node, f"{self.context.name(node)} holds {listing(map(quote, held), 'and')}.", id
                )

    def _contents(self, well: str) -> list[tuple[str | None, str | None]]:
        contents = self._nodes[well].findall("Content") if well in self._nodes else []
        return [(content.attrs.get("analyteRef"), content.attrs.get("wellRef")) for content in contents]

    def _circles(self) -> None:
        finished: set[str] = set()
        for start in self._nodes:
            path = {start: iter(self._parents[start])} if start not in finished else {}
            while path:
                if (parent := next(next(reversed(path.values())), None)) is None:
                    finished.add(path.popitem()[0])
                elif parent in path:
                    node = self._nodes[parent]
                    circle = list(path)[list(path).index(parent) + 1 :]
                    by_way = f", by way of {listing(map(quote, circle), 'and')}" if circle else ""
                    self.report(
                        OWN_ANCESTOR, node, f"{self.context.name(node)} is derived from itself{by_way}.", parent
                    )
                elif parent not in finished and parent in self._nodes:
                    path[parent] = iter(self._parents[parent])
