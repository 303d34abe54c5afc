"""mzIdentML: whether each end of a cross-link has its other end."""

from collections import defaultdict
from functools import partial

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.vocab import cv

HALF_A_LINK = rules.content.error(
    "MZID-063",
    "A match has one end of a cross-link, and no match of its spectrum has the other.",
    "Give donor (MS:1002509) and acceptor (MS:1002510) the same value, and their two matches the same value of "
    "MS:1002511.",
)
UNDECLARED_LINKS = rules.content.warning(
    "MZID-064",
    "There are cross-links, but no protocol says so.",
    "Add MS:1002494 (crosslinking search) to the AdditionalSearchParams.",
)
_OTHER_END = {cv.CROSSLINK_DONOR: cv.CROSSLINK_ACCEPTOR, cv.CROSSLINK_ACCEPTOR: cv.CROSSLINK_DONOR}


class CrossLinks(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._ends: dict[str | None, list[tuple[str, str | None]]] = {}
        """By peptide: the role and the label of each."""
        self._is_declared = False

    def end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "Peptide":
            ends = [
                (role, child) for child in node.findall("Modification") for role in _OTHER_END if role in child.terms
            ]
            if ends:
                plan.call(partial(self._peptide, ends), node)
        elif node.tag == "AdditionalSearchParams" and cv.CROSSLINKING_SEARCH in node.terms:
            self._is_declared = True
        elif node.tag == "SpectrumIdentificationResult" and self._ends:
            plan.call(self._result, node)

    def _peptide(self, ends: list[tuple[str, Node]], node: Node) -> None:
        self._ends[node.attrs.get("id")] = [(role, modification.value(role)) for role, modification in ends]

    def _result(self, node: Node) -> None:
        groups = defaultdict[object, list[Node]](list)
        for item in node.findall("SpectrumIdentificationItem"):
            if item.attrs.get("peptide_ref") in self._ends:
                groups[item.value(cv.CROSSLINK_PAIR) or id(item)].append(item)
        for items in groups.values():
            ends = {end: item for item in items for end in self._ends[item.attrs["peptide_ref"]]}
            for (role, label), item in ends.items():
                if (_OTHER_END[role], label) not in ends:
                    own, other = ("donor", "acceptor") if role == cv.CROSSLINK_DONOR else ("acceptor", "donor")
                    message = f"{self.context.name(item)} has the {own} {quote(label or '')}, but no such {other}."
                    self.report(HALF_A_LINK, item, message, role)
            if not self._is_declared:
                self.report(UNDECLARED_LINKS, items[0], f"{self.context.name(items[0])} is cross-linked.", "once")
