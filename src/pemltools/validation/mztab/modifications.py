"""mzTab: the modifications that the metadata declares, and those that the rows list."""

import re
from functools import lru_cache
from typing import NamedTuple

from pemltools.core.wording import listing, quote
from pemltools.formats.standards.mztab.syntax import items, parameter
from pemltools.model.results.identifications import SearchModification
from pemltools.model.values import to_float
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.sites import is_usual_site
from pemltools.validation.common.term_names import TermNames
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.mztab.metadata import Metadata
from pemltools.validation.mztab.params import Params
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_mass, by_name
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import Vocabulary

BAD_SPELLING = rules.schema.error(
    "MZTAB-040",
    "A modification is not written as mzTab requires.",
    "Write position and identifier, as in 3-UNIMOD:35,8-MOD:00412,null-CHEMMOD:+79.9663.",
)
BAD_POSITION = rules.content.error(
    "MZTAB-041",
    "A modification lies outside its peptide, or has several positions in a protein.",
    "Count from 1 within the peptide; 0 is the N-terminus and length + 1 the C-terminus.",
)
UNUSUAL_SITE = rules.content.warning(
    "MZTAB-042", "Unimod does not list a modification for its site.", "Check the position and the choice of term."
)
NOT_DECLARED = rules.content.warning(
    "MZTAB-043", "A row has a modification that the metadata does not declare.", "Declare it as a variable_mod."
)
NOT_LISTED = rules.content.warning(
    "MZTAB-044",
    "A match does not list a fixed modification, although it has the residue for it.",
    "List it: PSM rows must have the fixed modifications too. If it was not fixed, declare it as variable.",
)
WRONG_DECLARATION = rules.content.error(
    "MZTAB-045",
    "A fixed_mod or variable_mod is not a modification, or contradicts another.",
    "Give a Unimod or PSI-MOD term, or a CHEMMOD. The term for no modifications must be the only one.",
)
NEEDLESS_CHEMMOD = rules.content.warning(
    "MZTAB-046",
    "A modification is given by its mass, although Unimod has a term for it.",
    "Use the term, if it is the right one.",
)
NO_PROBABILITY = rules.content.error(
    "MZTAB-047",
    "The probability of a modification's position is not a number from 0 to 1.",
    "Write it as in 3[MS,MS:1001876,modification probability,0.8]|4[MS,MS:1001876,modification probability,0.2].",
)

_MASS = r"[+-]?[0-9]{1,9}(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?"
_IDENTIFIER = re.compile(rf"UNIMOD:[0-9]+|MOD:[0-9]+|CHEMMOD:(?:{_MASS}|[+-]?[A-Z(0-9][A-Za-z0-9()+ -]*)|SUBST:[A-Z]+")
_POSITION = r"(?:[0-9]{1,9}|null)(?:\[[^\[\]]*\])?"
_ITEM = re.compile(rf"(?:({_POSITION}(?:\|{_POSITION})*)-)?(.*)", re.DOTALL)
_NONE = {"fixed_mod": cv.NO_FIXED_MODIFICATIONS_SEARCHED, "variable_mod": cv.NO_VARIABLE_MODIFICATIONS_SEARCHED}
_SAME_MASS = 0.02


class ListedModification(NamedTuple):
    positions: tuple[int, ...]
    """More than one if the site is not certain, and none if it is not known."""
    identifier: str
    term: Term | None
    mass: float | None


class PeptideModifications(NamedTuple):
    """The modifications of one peptide."""

    faults: list[Fault]
    mass: float | None
    unlisted: float
    """The mass of the fixed ones that it should list, and does not."""


class Modifications:
    def __init__(self, metadata: Metadata, params: Params, vocabulary: Vocabulary, collector: Collector) -> None:
        self._params = params
        self._vocabulary = vocabulary
        self._names = TermNames(vocabulary)
        self.fixed: list[SearchModification] = []
        self._declared: list[ListedModification] = []
        self.listed = lru_cache(maxsize=50_000)(self._read)
        for key, (line, _) in metadata.fields.items():
            if re.fullmatch(r".*_mod\[\d+\]", key) and (fault := self._declare(metadata, key)):
                collector.report(fault.rule, line, fault.message, fault.kind)

    def _named(self, positions: tuple[int, ...], identifier: str) -> ListedModification:
        term = self._vocabulary.get(re.sub("^UNIMOD:0+", "UNIMOD:", identifier))
        if match := re.fullmatch(f"CHEMMOD:({_MASS})", identifier):
            return ListedModification(
                positions, identifier, None, float(match[1]) or None
            )  # 0 stands for an unknown mass
        return ListedModification(
            positions, identifier, term, term.modification.mono if term and term.modification else None
        )

    def _declare(self, metadata: Metadata, key: str) -> Fault | None:
        parameter = metadata.param(key)
        kind = key.partition("[")[0]
        modification = self._named((), parameter.accession or parameter.name)
        if modification.identifier == _NONE.get(kind):
            message = f"{key} says that there are no modifications, but other lines list some."
            return Fault(WRONG_DECLARATION, message, kind=kind) if len(metadata.numbers(kind)) > 1 else None
        if (
            modification.identifier.startswith("MS:")
            and modification.term
            and not self._is_kind_of_modification(modification.identifier)
        ):
            return Fault(WRONG_DECLARATION, f"{key} is {modification.term}, which does not belong there.", kind=key)
        self._declared.append(modification)
        site = metadata.value(f"{key}-site")
        position = metadata.value(f"{key}-position")
        residue = site if len(site) == 1 else ""
        end = re.search("([NC])-term", f"{site} {position}")
        if kind == "fixed_mod" and modification.mass and (residue or end) and not position.startswith("Protein"):
            name = modification.term.name if modification.term else modification.identifier
            self.fixed.append(
                SearchModification(
                    modification.mass, modification.identifier, name, residue, end[1] if end else "", True
                )
            )
        sites = modification.term.modification.sites if modification.term and modification.term.modification else ()
        if sites and residue and residue not in sites and not (end and end[0] in sites):
            return Fault(
                UNUSUAL_SITE, f"{key} puts {modification.term} on {site}, but Unimod lists {listing(sorted(sites))}."
            )
        return None

    def _is_kind_of_modification(self, accession: str) -> bool:
        return self._vocabulary.is_a(accession, cv.PEPTIDE_MODIFICATION_DETAILS)

    def faults(self, text: str, needs_positions: bool = True) -> list[Fault]:
        """Those of the spelling and the terms."""
        return (self.listed(text) if needs_positions else self.listed(text, False))[1]  # one entry in the cache

    def _read(self, text: str, needs_positions: bool = True) -> tuple[list[ListedModification], list[Fault]]:
        listed: list[ListedModification] = []
        faults: list[Fault] = []
        for item in map(str.strip, items(text, ",")) if text not in ("0", "null") else ():
            places, rest = _ITEM.fullmatch(item).groups("")  # type: ignore[union-attr]
            identifier, *losses = items(rest, "|")
            for param in re.findall(r"\[[^\[\]]*\]", places) + losses:
                faults += self._params.faults("A modification's parameter", param) + _probability_faults(param)
            if parameter(identifier):  # a neutral loss
                faults += self._params.faults("A neutral loss", identifier)
            elif not _IDENTIFIER.fullmatch(identifier) or (needs_positions and not places):
                return [], [self._misspelling(text, item)]
            else:
                positions = map(int, re.findall(r"[0-9]+", re.sub(r"\[[^\[\]]*\]", "", places)))
                listed.append(self._named(tuple(positions), identifier))
                faults += self._term_faults(listed[-1]) if needs_positions else []
        return listed, [fault._replace(right=None) for fault in faults]

    def _misspelling(self, text: str, item: str) -> Fault:
        respelled = ",".join(
            _respelled(part.strip()) for group in items(text, ";") for part in items(group, ",") if part.strip()
        )
        is_right = respelled not in ("", text) and not any(
            fault.rule is BAD_SPELLING for fault in self.faults(respelled)
        )
        what = "has no position" if _IDENTIFIER.fullmatch(item) else "is not a position and an identifier in capitals"
        return Fault(BAD_SPELLING, f"The modification {quote(item)} {what}.", "", respelled if is_right else None, what)

    def _term_faults(self, modification: ListedModification) -> list[Fault]:
        if modification.identifier.startswith("SUBST") or re.fullmatch(r"CHEMMOD:[+-]?[0.]+", modification.identifier):
            return []
        if not modification.term and not modification.identifier.startswith("CHEMMOD"):
            return [
                Fault(*issue[:3], kind=modification.identifier)
                for issue in self._names.issues(modification.identifier, None)
            ]
        if any(
            modification.identifier == other.identifier or _weigh_alike(modification, other) for other in self._declared
        ):
            return []
        message = (
            f"{modification.term or modification.identifier} is neither a fixed_mod nor a variable_mod of the metadata."
        )
        return [Fault(NOT_DECLARED, message, kind=modification.identifier)]

    def on_protein(self, text: str) -> list[Fault]:
        message = f"The modifications {quote(text)} have an ambiguous position, which is allowed only for peptides."
        hint = "Give one position, or null."
        return (
            [Fault(BAD_POSITION, message, hint)]
            if any(len(modification.positions) > 1 for modification in self.listed(text)[0])
            else []
        )

    def on_peptide(self, sequence: str, text: str, lists_fixed: bool) -> PeptideModifications:
        faults, taken = list[Fault](), set[int]()
        listed = self.listed(text)[0]
        for modification in listed:
            taken.update(modification.positions)
            if (last := max(modification.positions, default=0)) > len(sequence) + 1:
                message = f"{modification.identifier} is at {last}, but {quote(sequence)} has {len(sequence)} residues."
                faults.append(Fault(BAD_POSITION, message))
            elif len(modification.positions) == 1 and (fault := _site_fault(modification, sequence, last)):
                faults.append(fault)
        masses = [listed_one.mass for listed_one in listed if listed_one.mass is not None]
        unlisted = 0.0
        for fixed in self.fixed:
            # A terminus may be counted as the residue there, and a site of an unplaced one is not known.
            ends = {0: 1, len(sequence) + 1: len(sequence)}
            bare = [
                location
                for location in fixed.locations(sequence)
                if location not in taken and ends.get(location) not in taken
            ]
            if bare and all(listed_one.positions for listed_one in listed):
                unlisted += fixed.mass * len(bare)
                message = f"{quote(sequence)} does not list the fixed modification {fixed.name} at {bare[0]}."
                faults += [Fault(NOT_LISTED, message, kind=fixed.name)] if lists_fixed else []
        return PeptideModifications(faults, sum(masses) if len(masses) == len(listed) else None, unlisted)


def _respelled(item: str) -> str:
    places, name = _ITEM.fullmatch(item).groups("")  # type: ignore[union-attr]
    name = re.sub("(?i)^(?:unimod|mod|chemmod):", lambda prefix: prefix[0].upper(), name.strip())
    if _IDENTIFIER.fullmatch(name):
        return f"{places or 'null'}-{name}"
    return f"{places}-{term.accession}" if places and (term := by_name(name)) else item


def _weigh_alike(first: ListedModification, other: ListedModification) -> bool:
    return first.mass is not None and other.mass is not None and abs(first.mass - other.mass) < _SAME_MASS


def _site_fault(modification: ListedModification, sequence: str, position: int) -> Fault | None:
    if (
        modification.term
        and modification.term.modification
        and not is_usual_site(modification.term, sequence, position)
    ):
        sites = listing(sorted(modification.term.modification.sites), limit=12)
        message = f"{modification.term} is at {position} of {quote(sequence)}, but Unimod lists it for {sites}."
        return Fault(UNUSUAL_SITE, message, kind=modification.identifier)
    if modification.mass and not modification.term:
        ends = ("N" if position <= 1 else "") + ("C" if position >= len(sequence) else "")
        if alike := by_mass(modification.mass, sequence[position - 1 : position] if position else "", ends):
            return Fault(
                NEEDLESS_CHEMMOD,
                f"{modification.identifier} has the mass and site of {alike[0]}.",
                kind=modification.identifier,
            )
    return None


def _probability_faults(text: str) -> list[Fault]:
    param = parameter(text)
    if not param or param.accession != cv.MODIFICATION_PROBABILITY:
        return []
    value = to_float(param.value)
    if value is not None and 0 <= value <= 1:
        return []
    return [Fault(NO_PROBABILITY, f"A position has the probability {quote(param.value)}.", kind="probability")]
