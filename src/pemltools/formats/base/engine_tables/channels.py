"""The labels of peptides in tables that have a row for each channel."""

from collections.abc import Mapping

from pemltools.formats.base.results.reading import ResultReading
from pemltools.model.results.identifications import Peptide, SearchModification
from pemltools.vocab.modifications import by_name, has_mass

_LIGHT_REAGENTS = ("Dimethyl", "ICPL", "ICAT-C", "ICAT-D", "mTRAQ")
# The second weighs as much as an iTRAQ tag.
_MTRAQ = ("mTRAQ", "mTRAQ:13C(3)15N(1)", "mTRAQ:13C(6)15N(2)")


def label_rules(masses: Mapping[str, float], reading: ResultReading) -> list[SearchModification]:
    """Of one channel, from what it adds to each residue, and to the N-terminus under "n"."""
    rules = []
    for site, mass in masses.items():
        name = next((name for name in _MTRAQ if (term := by_name(name)) and has_mass(term, round(mass, 3))), "")
        place = ("", "N") if site == "n" else (site, "")
        rules += [reading.search_modification(round(mass, 4), name, False, *place)] if mass else []
    return rules


def without_labels(peptide: Peptide) -> Peptide:
    """What the light and the heavy form of a peptide have in common."""
    kept = tuple(
        modification
        for modification in peptide.modifications
        if not modification.is_heavy_label and modification.name not in _LIGHT_REAGENTS
    )
    return peptide if len(kept) == len(peptide.modifications) else peptide._replace(modifications=kept)
