"""mzIdentML: protein groups."""

from pemltools.core.wording import plural, quote
from pemltools.io.node import Node
from pemltools.model.values import is_true, to_int
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.mzidentml.evidence import Evidence
from pemltools.vocab import cv

WRONG_COUNT = rules.content.error(
    "MZID-050", "The count of identified proteins is not the number of groups that pass.", "Correct the count."
)
OTHER_PROTEIN = rules.content.warning(
    "MZID-051", "A protein is supported by the evidence of another.", "Refer to the PeptideEvidence of this protein."
)
NO_LEADER = rules.content.warning(
    "MZID-052",
    "A protein group has no leading protein, or a member with no role.",
    "Mark at least one with MS:1002401 (leading protein).",
)


class Proteins(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._evidence = context.use(Evidence).by_id
        self._passing = 0
        self._undecided = 0
        context.answers[cv.PROTEIN_COUNT] = lambda node: None if self._undecided else str(self._passing)
        context.answers[cv.GROUP_PASSES] = _has_passing_member

    @on("ProteinDetectionHypothesis")
    def hypothesis(self, node: Node) -> None:
        protein = node.attrs.get("dBSequence_ref")
        for peptide in node.findall("PeptideHypothesis") if protein else ():
            reference = peptide.attrs.get("peptideEvidence_ref", "")
            other = (self._evidence.get(reference) or ("", ""))[1]
            if other and other != protein:
                message = (
                    f"{self.context.name(node)} is {quote(protein or '')}, but {quote(reference)} is in {quote(other)}."
                )
                self.report(OTHER_PROTEIN, peptide, message)

    @on("ProteinAmbiguityGroup")
    def group(self, node: Node) -> None:
        self._passing += is_true(node.value(cv.GROUP_PASSES))
        self._undecided += not node.value(cv.GROUP_PASSES)
        members = node.findall("ProteinDetectionHypothesis")
        if self.context.version < "1.2" or not members:
            return
        if not any(cv.LEADING_PROTEIN in member.terms for member in members):
            self.report(NO_LEADER, node, f"{self.context.name(node)} has no leading protein.")
            return
        for member in members:
            if (cv.LEADING_PROTEIN in member.terms) == (cv.NON_LEADING_PROTEIN in member.terms):
                message = f"{self.context.name(member)} does not say whether it is leading or non-leading."
                self.report(NO_LEADER, member, message, "member", "Give it one of MS:1002401 and MS:1002402.")

    @on("ProteinDetectionList")
    def protein_list(self, node: Node) -> None:
        stated = to_int(node.value(cv.PROTEIN_COUNT))
        if stated is not None and stated != self._passing and not self._undecided:
            groups = plural(self._passing, "passing group")
            message = f"{cv.PROTEIN_COUNT} (count of identified proteins) is {stated}, with {groups}."
            fix = fixes.set_attributes(node.terms[cv.PROTEIN_COUNT], value=self._passing)
            self.report(
                WRONG_COUNT, node.terms[cv.PROTEIN_COUNT], message, None, f'Write value="{self._passing}".', fix
            )


def _has_passing_member(group: Node) -> str:
    members = group.findall("ProteinDetectionHypothesis")
    return str(any(is_true(member.attrs.get("passThreshold")) for member in members)).lower()
