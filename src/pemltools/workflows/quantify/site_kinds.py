"""Which modification a table of sites is of."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.model.results.identifications import Modification, Peptide
from pemltools.model.values import to_float
from pemltools.vocab.glycans import glycan
from pemltools.vocab.modifications import by_name, split_name

GLYCANS = "glycan"
_ENRICHED = {
    **dict.fromkeys(("Phospho", "Sulfo", "Nitro", "HexNAc", "ADP-Ribosyl", "GG", "LRGG", "Deamidated:18O(1)"), ""),
    **dict.fromkeys(("Acetyl", "Succinyl", "Crotonyl", "Malonyl", "Lactyl", "Gluratylation", "Trimethyl"), "K"),
    **{"Methyl": "KR", "Dimethyl": "R"},
}
"""What labs enrich for, with the residues where it is not a label or an artefact. Empty is any."""
_ROUTINE = ("Carbamidomethyl", "Oxidation", "TMT", "iTRAQ", "Dimethyl", "Gln->pyro-Glu", "Glu->pyro-Glu")
_ENRICHED_SHARE, _LEAST_ENRICHED = 0.2, 5
"""Without enrichment, a search finds any of them on a few per cent of the peptides."""


class Wanted(NamedTuple):
    name: str
    kinds: frozenset[str]
    residues: str = ""
    """Empty for any."""
    is_terminal: bool = False

    def location_of(self, modification: Modification, peptide: Peptide) -> int | None:
        """None if it is another modification, or has no place."""
        location = modification.location
        if location is None or modification.kind not in self.kinds:
            return None
        return location if self.admits(location, peptide.measured) else None

    def admits(self, location: int, sequence: str) -> bool:
        if not 0 < location <= len(sequence):
            return self.is_terminal
        return not self.is_terminal and (not self.residues or sequence[location - 1] in self.residues)


def _family(kind: str) -> str:
    return GLYCANS if "(" in kind and glycan(kind) else kind


def _on_residues(peptides: Iterable[Peptide]) -> Counter[tuple[str, str]]:
    """How many peptides have each kind, by its residue. That is empty for a terminus."""
    return Counter(
        place
        for peptide in peptides
        for place in {
            (
                modification.kind,
                peptide.sequence[modification.location - 1 : modification.location] if modification.location else "",
            )
            for modification in peptide.modifications
            if modification.location is not None and not modification.is_heavy_label
        }
    )


def _is_enriched_for(kind: str, residue: str) -> bool:
    return bool(residue) and (
        _family(kind) == GLYCANS or (kind in _ENRICHED and residue in (_ENRICHED[kind] or residue))
    )


def enriched_kind(peptides: Sequence[Peptide]) -> tuple[str, float] | None:
    """What the sample was enriched for, and the share of the peptides that have it."""
    counts = Counter(
        family
        for peptide in peptides
        if peptide.modifications
        for family in {
            _family(modification.kind)
            for modification in peptide.modifications
            if modification.location
            and _is_enriched_for(modification.kind, peptide.sequence[modification.location - 1 : modification.location])
        }
    )
    for family, count in counts.most_common(1):
        if count >= max(_LEAST_ENRICHED, _ENRICHED_SHARE * len(peptides)):
            return "a glycan" if family == GLYCANS else family, count / len(peptides)
    return None


def wanted_among(peptides: Iterable[Peptide], name: str | None) -> Wanted:
    return wanted_of(_on_residues(peptides), name)


def wanted_of(counts: Counter[tuple[str, str]], name: str | None) -> Wanted:
    """Without a `name`, the most frequent that labs enrich for, or else the most frequent that is not routine."""
    families = Counter[str]()
    for (kind, _), count in counts.items():
        families[_family(kind)] += count
    if not name:
        enriched, others = Counter[str](), Counter[str]()
        for (kind, residue), count in counts.items():
            enriched[_family(kind)] += count * _is_enriched_for(kind, residue)
            others[kind] += count * bool(residue and not kind.startswith(_ROUTINE))
        name = next((family for family, _ in (+enriched or +others).most_common(1)), None)
    _, residues, terminus = split_name(name or "")
    kinds = frozenset(kind for kind, _ in counts if name and _is_called(kind, name))
    if not kinds:
        cause = f"No quantified peptide has {quote(name)}." if name else "It is not clear which modification is meant."
        remedy = f"Give {mention('--modification')} {listing(filter(None, families), limit=12)}."
        raise Unanswerable(cause, remedy if any(families) else "Search for the modification.")
    is_terminal = bool(terminus and not residues) or not any(residue for kind, residue in counts if kind in kinds)
    return Wanted(_family(min(kinds)) if len(kinds) > 1 else min(kinds), kinds, residues, is_terminal)


def _is_called(kind: str, name: str) -> bool:
    """By its name, its accession or its mass."""
    plain = split_name(name)[0]
    if plain.lower() in (kind.lower(), _family(kind).lower()):
        return True
    named, own, composition = by_name(name), by_name(kind), glycan(plain)
    if (named and named == own) or (composition and composition == glycan(kind)):
        return True
    mass, own_mass = to_float(plain), own.modification.mono if own and own.modification else to_float(kind)
    return mass is not None and own_mass is not None and abs(mass - own_mass) < 0.006
