"""mzIdentML: whether each peptide lies in its protein where the file says."""

import re
from collections.abc import Sequence
from operator import methodcaller

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.model.values import is_true, to_int
from pemltools.validation.common.sites import could_be
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.engine.id_index import IdIndex
from pemltools.validation.mzidentml.peptides import Peptide, Peptides

WRONG_PLACE = rules.content.error(
    "MZID-010",
    "A peptide is not at the stated position in its protein.",
    "Check that the sequence comes from the same database release as the search used.",
)
WRONG_FLANK = rules.content.warning(
    "MZID-011",
    "The residue before or after a peptide does not match the protein.",
    "Correct pre or post; - marks an end.",
)
WRONG_LENGTH = rules.content.warning("MZID-012", "A protein's length does not match its sequence.", "Correct length.")
OTHER_PEPTIDE = rules.content.error(
    "MZID-013", "A match refers to the evidence of another peptide.", "Correct peptide_ref or peptideEvidence_ref."
)
DECOY_SEQUENCE = rules.content.warning(
    "MZID-014",
    "A decoy peptide is not in the sequence given for its protein.",
    "Give the decoy's own sequence rather than its target's, or leave Seq out.",
)

_NUCLEOTIDES = re.compile(r"[ACGTUN]")


class Evidence(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._peptides = context.use(Peptides).by_id
        self._proteins: dict[str | None, str] = {}
        self.by_id = IdIndex[Sequence[str]]("\2".join, methodcaller("split", "\2"))
        """The peptide and the protein of each evidence."""

    @on("DBSequence")
    def protein(self, node: Node) -> None:
        if (element := node.find("Seq")) is None or not (sequence := "".join(element.text.split()).upper()):
            return
        self._proteins.setdefault(node.attrs.get("id"), sequence)
        # For a nucleic-acid database, Mascot gives the length of the translation.
        if (length := to_int(node.attrs.get("length"))) not in (None, len(sequence)) and not _is_nucleic(sequence):
            message = f"{self.context.name(node)} has length {length}, but its sequence has {len(sequence)} residues."
            self.report(WRONG_LENGTH, node, message, fix=fixes.set_attributes(node, length=len(sequence)))

    @on("PeptideEvidence")
    def evidence(self, node: Node) -> None:
        get = node.attrs.get
        references = get("peptide_ref", ""), get("dBSequence_ref", "")
        self.by_id.add(get("id"), references)
        peptide = self._peptides.get(references[0])
        protein = self._proteins.get(references[1])
        if peptide is None or get("frame") or get("translationTable_ref"):
            return
        start = to_int(get("start"))
        end = to_int(get("end"))
        length = len(peptide.sequence)
        has_span = start is None or end is None or end - start + 1 == length
        if protein is None:
            is_codons = start is not None and end is not None and abs(end - start) + 1 == 3 * length
            if not (has_span or is_codons or peptide.measured) or (start is not None and start < 1):
                message = (
                    f"{self.context.name(node)} runs from {start} to {end}, but its peptide has {length} residues."
                )
                self.report(WRONG_PLACE, node, message, "span", "Count from 1, and include both ends.")
            return
        first = start if start is not None else None if end is None else end - length + 1
        if first is not None and has_span and _lies_at(peptide, protein, first):
            self._flanks(node, protein, first, length)
        elif not _is_nucleic(protein):
            self._misplaced(node, peptide, protein, first, end)

    def _misplaced(self, node: Node, peptide: Peptide, protein: str, start: int | None, end: int | None) -> None:
        sequence = peptide.sequence
        name = self.context.name(node)
        actual = _find(peptide, protein)
        if actual is None:
            rule = DECOY_SEQUENCE if is_true(node.attrs.get("isDecoy")) else WRONG_PLACE
            accession = quote(node.attrs["dBSequence_ref"])
            self.report(
                rule, node, f"{name} puts {quote(sequence)} in {accession}, which does not contain it.", "absent"
            )
        elif start is not None:
            last = actual + len(sequence) - 1
            message = (
                f"{name} puts {quote(sequence)} at {start} to {end}, but the protein has it at {actual} to {last}."
            )
            cause = "Positions count from 1, not 0. " if start == actual - 1 else ""
            is_only_place = _find(peptide, protein[actual:]) is None
            fix = fixes.set_attributes(node, start=actual, end=last) if is_only_place else None
            self.report(WRONG_PLACE, node, message, cause, f'{cause}Write start="{actual}" end="{last}".', fix)

    def _flanks(self, node: Node, protein: str, start: int, length: int) -> None:
        before = protein[start - 2] if start > 1 else "-"
        after = protein[start + length - 1 : start + length] or "-"
        for attribute, actual in (("pre", before), ("post", after)):
            stated = node.attrs.get(attribute, actual)
            if stated == actual or len(stated) != 1 or could_be(stated, actual):
                continue
            if not (attribute == "pre" and stated == "-" and start == 2 and actual == "M"):  # initiator Met is cut off
                actually = "ends" if actual == "-" else f"has {actual}"
                message = (
                    f"{self.context.name(node)} has {attribute}={quote(stated)}, but the protein {actually} there."
                )
                self.report(
                    WRONG_FLANK,
                    node,
                    message,
                    attribute,
                    f'Write {attribute}="{actual}".',
                    fixes.set_attributes(node, **{attribute: actual}),
                )

    @on("SpectrumIdentificationItem")
    def match(self, node: Node) -> None:
        peptide_id = node.attrs.get("peptide_ref")
        for child in node.children:
            if child.tag != "PeptideEvidenceRef":
                break
            cited = self.by_id.get(child.attrs.get("peptideEvidence_ref"))
            if cited is None or cited[0] == peptide_id:
                continue
            mine = self._peptides.get(peptide_id)
            theirs = self._peptides.get(cited[0])
            if mine and theirs and not _lies_at(mine, theirs.sequence, 1, whole=True):
                message = (
                    f"{self.context.name(node)} is a match to {quote(mine.sequence)}, but its evidence "
                    f"{quote(child.attrs['peptideEvidence_ref'])} is for {quote(theirs.sequence)}."
                )
                self.report(OTHER_PEPTIDE, child, message)


def _is_nucleic(sequence: str) -> bool:
    return len(_NUCLEOTIDES.findall(sequence, 0, 2000)) > 0.9 * min(len(sequence), 2000)


def _lies_at(peptide: Peptide, protein: str, start: int, whole: bool = False) -> bool:
    sequence = peptide.sequence
    stretch = protein if whole else protein[start - 1 : start - 1 + len(sequence)] if start > 0 else ""
    if stretch == sequence:
        return True
    return len(stretch) == len(sequence) and any(
        all(map(could_be, stretch, option)) for option in (sequence, peptide.measured) if option
    )


def _find(peptide: Peptide, protein: str) -> int | None:
    """The first position of the peptide, counting from 1."""
    if (start := protein.replace("I", "L").find(peptide.sequence.replace("I", "L"))) >= 0:
        return start + 1
    if not peptide.measured and not re.search("[BJXZ]", protein + peptide.sequence):
        return None
    return next((start for start in range(1, len(protein) + 1) if _lies_at(peptide, protein, start)), None)
