"""mzIdentML: the scores of the places that a modification may have."""

from pemltools.core.wording import quote
from pemltools.formats.standards.mzidentml.site_scores import IN_PER_CENT, PROBABILITY_TERMS, SITE_SCORE
from pemltools.io.node import Node
from pemltools.model.values import to_float
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.validation.mzidentml.peptides import Peptides
from pemltools.vocab import cv

BAD_SITE_SCORE = rules.content.error(
    "MZID-060",
    "A modification site score is not written as the standard requires, or is not a probability.",
    "Write index:score:position:passes, as in 1:0.5:3:false. Separate positions that share a score with |.",
)
WRONG_INDEX = rules.content.error(
    "MZID-061",
    "A site score does not refer to exactly one modification of its peptide, or the site is outside the peptide.",
    "Give each modification an index (MS:1002504) that is unique within its peptide, and count positions from 1.",
)
UNDECLARED_SCORING = rules.content.warning(
    "MZID-062",
    "Modification sites are scored, but no protocol says so.",
    "Add MS:1002491 (modification localization scoring) to the AdditionalSearchParams.",
)
_WITHOUT_POSITIONS = (cv.MAXQUANT_SCORE_DIFFERENCES, cv.MASCOT_SITE_CONFIDENCE, cv.TOPPIC_SITE_SCORE)
"""The vocabulary asks no such form of these."""


class SiteScores(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._peptides = context.use(Peptides).by_id
        self._indices: dict[str | None, frozenset[str]] = {}
        self._shared: dict[frozenset[str], frozenset[str]] = {}
        self._is_declared = False

    def end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "Peptide" and any(
            cv.MODIFICATION_INDEX in child.terms for child in node.findall("Modification")
        ):
            plan.call(self._peptide, node)
        elif node.tag == "AdditionalSearchParams" and cv.LOCALISATION_SCORING in node.terms:
            self._is_declared = True
        elif node.tag == "SpectrumIdentificationItem" and any(map(self._is_site_score, node.terms)):
            plan.call(self._match, node)

    def _is_site_score(self, accession: str) -> bool:
        is_a = self.context.vocabulary.is_a
        is_plain = accession in _WITHOUT_POSITIONS
        return not is_plain and (
            is_a(accession, cv.LOCALISATION_SCORE) or is_a(accession, cv.MODIFICATION_POSITION_SCORE)
        )

    def _peptide(self, node: Node) -> None:
        stated = (modification.value(cv.MODIFICATION_INDEX) for modification in node.findall("Modification"))
        indices = [index.strip() for index in stated if index]
        if len(set(indices)) < len(indices):
            self.report(
                WRONG_INDEX, node, f"Two modifications of {self.context.name(node)} have the same index.", "twice"
            )
        self._indices[node.attrs.get("id")] = self._shared.setdefault(frozenset(indices), frozenset(indices))

    def _match(self, node: Node) -> None:
        reference = node.attrs.get("peptide_ref")
        for child in node.findall("cvParam"):
            accession, value = child.attrs.get("accession", ""), child.attrs.get("value", "")
            if not self._is_site_score(accession):
                continue
            if not (match := SITE_SCORE.fullmatch(value)):
                # Before version 1.2, these terms held whatever their programs wrote.
                if self._is_declared and reference in self._indices:
                    self.report(
                        BAD_SITE_SCORE, child, f"The score {quote(value)} does not have its four parts.", "form"
                    )
                continue
            if not self._is_declared:
                self.report(
                    UNDECLARED_SCORING, child, f"{self.context.name(node)} has the score {quote(value)}.", "once"
                )
            self._score(child, accession, match[2])
            peptide = self._peptides.get(reference)
            if peptide and match[1] not in self._indices.get(reference, ()):
                message = (
                    f"The score {quote(value)} refers to the modification index {match[1]}, which "
                    f"{quote(reference or '')} lacks."
                )
                self.report(WRONG_INDEX, child, message, "index")
            elif peptide and max(map(int, match[3].split("|"))) > len(peptide.sequence) + 1:
                message = f"The score {quote(value)} names a position beyond {quote(peptide.sequence)}."
                self.report(WRONG_INDEX, child, message, "position")

    def _score(self, node: Node, accession: str, text: str) -> None:
        value = to_float(text)
        most = 100 if accession in IN_PER_CENT else 1
        if value is None or (accession in PROBABILITY_TERMS and not 0 <= value <= most):
            what = "a number" if value is None else f"a probability from 0 to {most}"
            self.report(BAD_SITE_SCORE, node, f"The site score {quote(text)} is not {what}.", "score")
