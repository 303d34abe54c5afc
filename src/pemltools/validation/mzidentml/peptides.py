"""mzIdentML: peptides and their modifications."""

from functools import lru_cache
from typing import NamedTuple

from pemltools.core.wording import listing, quote
from pemltools.io.node import Node
from pemltools.model.values import to_float, to_int
from pemltools.validation.common.mass_differences import WATER
from pemltools.validation.common.precision import rounding_error
from pemltools.validation.common.sites import could_be, is_usual_site
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.engine.id_index import IdIndex
from pemltools.validation.engine.rules import Rule
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES, NITROGEN_15_STEP
from pemltools.vocab.term import Term

BAD_LOCATION = rules.content.error(
    "MZID-001",
    "A modification lies outside its peptide.",
    "Count from 1 within the peptide, not the protein; 0 is the N-terminus and length + 1 the C-terminus.",
)
WRONG_RESIDUE = rules.content.error(
    "MZID-002", "A modification names a residue that is not the one at its location.", "Correct location or residues."
)
UNUSUAL_SITE = rules.content.warning(
    "MZID-003", "Unimod does not list a modification for its site.", "Check the location and the choice of term."
)
WRONG_MASS = rules.content.error(
    "MZID-004",
    "A modification's mass does not match its Unimod term.",
    "Use the term that has this mass, or MS:1001460 (unknown modification).",
)
DOUBTFUL_MASS = rules.content.warning(
    "MZID-005",
    "A modification's mass differs from its term's in a way that may be intended.",
    "Check the mass and the term.",
)
EMPTY_PEPTIDE = rules.content.warning("MZID-006", "A peptide has no sequence.", "Give the sequence, or delete it.")

_MASS_TOLERANCE = 0.01


class Peptide(NamedTuple):
    sequence: str
    """As written: the protein's residues, before any substitution."""
    measured: str = ""
    """The sequence with its substitutions, if it has any."""
    deltas: tuple[tuple[int | None, float | None], ...] = ()
    """The location and monoisotopic mass of each modification, as far as they are known."""
    average_delta: float = 0.0

    def mass(self, table: dict[str, float]) -> float | None:
        """None if a residue is ambiguous or a modification has no known mass."""
        try:
            mass = sum(map(table.__getitem__, self.measured or self.sequence), WATER)
        except KeyError:
            return None
        for _, delta in self.deltas:
            if delta is None:
                return None
            mass += delta
        return mass


def _spelled(peptide: Peptide) -> str:
    sites = ",".join(
        [f"{'' if location is None else location}:{'' if mass is None else mass}" for location, mass in peptide.deltas]
    )
    return f"{peptide.sequence}\2{peptide.measured}\2{sites}\2{peptide.average_delta}"


def _parsed(text: str) -> Peptide:
    sequence, measured, sites, average_delta = text.split("\2")
    if not sites:
        return Peptide(sequence, measured)
    pairs = [site.split(":") for site in sites.split(",")]
    deltas = [(int(location) if location else None, float(mass) if mass else None) for location, mass in pairs]
    return Peptide(sequence, measured, tuple(deltas), float(average_delta))


class Peptides(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.by_id = IdIndex(_spelled, _parsed)
        self.masses = IdIndex[float](repr, float)
        """Monoisotopic, where known. Most matches need no more of their peptide, which is slower to unpack."""
        self._term_of = lru_cache(maxsize=1024)(self._find_term)
        self._mass_fault = lru_cache(maxsize=1024)(_mass_fault)

    @on("Peptide")
    def peptide(self, node: Node) -> None:
        if (element := node.find("PeptideSequence")) is None:
            return
        sequence = element.text.strip()
        if not sequence:
            self.report(EMPTY_PEPTIDE, node, f"{self.context.name(node)} has an empty sequence.")
            return
        peptide = Peptide(sequence) if len(node.children) == 1 else self._modified(node, sequence)
        id = node.attrs.get("id")
        if self.by_id.add(id, peptide) is None and (mass := peptide.mass(MONO_MASSES)) is not None:
            self.masses.add(id, mass)

    def _modified(self, node: Node, sequence: str) -> Peptide:
        measured = sequence
        for substitution in node.findall("SubstitutionModification"):
            measured = self._substitute(substitution, measured)
        deltas, average_delta = [], 0.0
        for modification in node.findall("Modification"):
            attrs = modification.attrs
            term = self._term_of(*modification.terms)
            location = to_int(attrs.get("location"))
            if location is not None:
                self._site(modification, location, measured, term)
            mono = to_float(attrs.get("monoisotopicMassDelta"))
            average = to_float(attrs.get("avgMassDelta"))
            if term and term.modification and cv.CROSSLINK_ACCEPTOR not in modification.terms:
                self._masses(modification, term, "monoisotopicMassDelta", "avgMassDelta")
                mono = term.modification.mono if mono is None else mono
                average = term.modification.average if average is None else average
            deltas.append((location, average if mono is None else mono))
            average_delta += average or mono or 0
        return Peptide(sequence, measured if measured != sequence else "", tuple(deltas), average_delta)

    def _substitute(self, node: Node, sequence: str) -> str:
        location = to_int(node.attrs.get("location"))
        original = node.attrs.get("originalResidue", "?")
        replacement = node.attrs.get("replacementResidue", "?")
        if location is None or len(original) != 1 or len(replacement) != 1 or "-" in original + replacement:
            return sequence + "X"  # where, or how the length changes, is not said: the mass cannot be known
        if not 1 <= location <= len(sequence):
            self._outside(node, location, sequence)
            return sequence + "X"
        residue = sequence[location - 1]
        if not could_be(residue, original) and not could_be(residue, replacement):
            message = (
                f"{self.context.name(node)} replaces {original} at {location}, but {sequence} has {residue} there."
            )
            self.report(WRONG_RESIDUE, node, message, node.tag)
        return sequence[: location - 1] + replacement + sequence[location:]

    def _site(self, node: Node, location: int, sequence: str, term: Term | None) -> None:
        if not 0 <= location <= len(sequence) + 1:
            self._outside(node, location, sequence)
            return
        residue = sequence[min(max(location, 1), len(sequence)) - 1]
        named = node.attrs.get("residues", "").split()
        is_terminal = location in (0, len(sequence) + 1)
        if named and not is_terminal and residue not in named and not any(could_be(residue, other) for other in named):
            if all(len(other) == 1 and other.isupper() for other in named):
                message = (
                    f"{self.context.name(node)} is on {listing(named)}, but "
                    f"{quote(sequence)} has {residue} at {location}."
                )
                shifted = location < len(sequence) and sequence[location] in named
                self.report(WRONG_RESIDUE, node, message, None, "Locations count from 1, not 0." if shifted else "")
            return
        if term and term.modification and not is_usual_site(term, sequence, location):
            place = ("the N-terminus" if location == 0 else "the C-terminus") if is_terminal else f"{residue}{location}"
            message = (
                f"{term} is on {place} of {quote(sequence)}, but Unimod lists it "
                f"for {listing(sorted(term.modification.sites), limit=12)}."
            )
            self.report(UNUSUAL_SITE, node, message, term)

    def _outside(self, node: Node, location: int, sequence: str) -> None:
        message = (
            f"{self.context.name(node)} has location {location}, but {quote(sequence)} has {len(sequence)} residues."
        )
        self.report(BAD_LOCATION, node, message)

    @on("SearchModification")
    def search_modification(self, node: Node) -> None:
        if (term := self._term_of(*node.terms)) and cv.CROSSLINK_ACCEPTOR not in node.terms:
            self._masses(node, term, "massDelta")

    def _masses(self, node: Node, term: Term, *attributes: str) -> None:
        for attribute in attributes:
            if attribute in node.attrs and (fault := self._mass_fault(term, attribute, node.attrs[attribute])):
                self.report(fault[0], node, fault[1], (node.tag, term))

    def _find_term(self, *accessions: str) -> Term | None:
        """The one term that gives the modification's mass. With two, it is not clear which the mass is for."""
        terms = [term for term in map(self.context.vocabulary.get, accessions) if term and term.modification]
        # One Unimod cross-linker entry stands for its stubs and hydrolysed forms too, on either end's sites.
        terms = [term for term in terms if not term.name.startswith("Xlink:") or term.name.endswith("]")]
        masses = {round(term.modification.mono, 2) for term in terms if term.modification}
        return max(terms, key=lambda term: term.accession.startswith("UNIMOD")) if len(masses) == 1 else None


def _mass_fault(term: Term, attribute: str, text: str) -> tuple[Rule, str] | None:
    known = term.modification
    stated = to_float(text)
    if known is None or stated is None:
        return None
    average = known.mono if known.average is None else known.average
    expected = average if attribute == "avgMassDelta" else known.mono
    tolerance = _MASS_TOLERANCE + rounding_error(text) + (0.02 if attribute == "avgMassDelta" else 0)
    # The massDelta of a search is average if the search was.
    if any(
        abs(stated - mass) <= tolerance for mass in ((expected, average) if attribute == "massDelta" else (expected,))
    ):
        return None
    message = f"The {attribute} is {text}, but {term} weighs {expected} Da"
    if stated == 0 and attribute == "massDelta":
        return DOUBTFUL_MASS, f"{message}; 0 seems to be a placeholder."
    if abs(stated - average) <= tolerance + 0.02 or abs(stated - known.mono) <= tolerance:
        return DOUBTFUL_MASS, f"{message}; average and monoisotopic mass seem to be mixed up."
    if known.nitrogens and abs(stated - known.mono - known.nitrogens * NITROGEN_15_STEP) <= tolerance:
        return DOUBTFUL_MASS, f"{message}; the difference is that of 15N labelling."
    # PSI-MOD and XLMOD terms can stand for several forms, such as a linker with one end hydrolysed.
    return WRONG_MASS if term.accession.startswith("UNIMOD") else DOUBTFUL_MASS, f"{message}."
