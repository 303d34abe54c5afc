"""mzIdentML: protein groups."""

from pemltools.model.values import is_true, to_int
from pemltools.validation import fixes, rules
from pemltools.validation.check import Check, Context, on
from pemltools.validation.results.evidence import Evidence
from pemltools.wording import plural, quote
from pemltools.xmlio.node import Node

WRONG_COUNT = rules.content.error(
    "MZID-050", "The count of identified proteins is not the number of groups that pass.", "Correct the count."
)
OTHER_PROTEIN = rules.content.warning(
    "MZID-051", "A protein is supported by the evidence of another.", "Cite the PeptideEvidence for this protein."
)
NO_LEADER = rules.content.warning(
    "MZID-052", "A protein group has no leading protein.", "Mark at least one with MS:1002401 (leading protein)."
)

_PASSES, _COUNT, _LEADING = "MS:1002415", "MS:1002404", "MS:1002401"


class Proteins(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._evidence = context.use(Evidence).by_id
        self._passing = 0
        self._undecided = 0
        context.answers[_COUNT] = lambda node: None if self._undecided else str(self._passing)
        context.answers[_PASSES] = _has_passing_member

    @on("ProteinDetectionHypothesis")
    def hypothesis(self, node: Node) -> None:
        protein = node.attrs.get("dBSequence_ref")
        for peptide in node.findall("PeptideHypothesis") if protein else ():
            reference = peptide.attrs.get("peptideEvidence_ref", "")
            other = self._evidence.get(reference, (None, None))[1]
            if other and other != protein:
                message = (
                    f"{self.context.name(node)} is {quote(protein or '')}, but {quote(reference)} is in {quote(other)}."
                )
                self.report(OTHER_PROTEIN, peptide, message)

    @on("ProteinAmbiguityGroup")
    def group(self, node: Node) -> None:
        self._passing += is_true(node.value(_PASSES))
        self._undecided += not node.value(_PASSES)
        members = node.findall("ProteinDetectionHypothesis")
        if self.context.version >= "1.2" and members and not any(_LEADING in member.terms for member in members):
            self.report(NO_LEADER, node, f"{self.context.name(node)} has no leading protein.")

    @on("ProteinDetectionList")
    def protein_list(self, node: Node) -> None:
        stated = to_int(node.value(_COUNT))
        if stated is not None and stated != self._passing and not self._undecided:
            message = (
                f"{_COUNT} (count of identified proteins) is {stated}, with {plural(self._passing, 'passing group')}."
            )
            fix = fixes.set_attributes(node.terms[_COUNT], value=self._passing)
            self.report(WRONG_COUNT, node.terms[_COUNT], message, None, f'Write value="{self._passing}".', fix)


def _has_passing_member(group: Node) -> str:
    members = group.findall("ProteinDetectionHypothesis")
    return str(any(is_true(member.attrs.get("passThreshold")) for member in members)).lower()
