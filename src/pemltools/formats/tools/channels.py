"""The labels of peptides in tables that have a row for each channel."""

import re
from collections.abc import Mapping

from pemltools.core.wording import quote
from pemltools.formats.results.common.reading import ResultReading
from pemltools.model.identifications import Modification, Peptide, SearchModification
from pemltools.vocab.modifications import by_name, has_mass

_TAG = re.compile(r"\(([^()]+)\)")
_WITH_CHANNEL = re.compile(r".+-[A-Za-z]-[^-]+")
_USUAL_GROUPS = ("silac", "mtraq", "dimethyl")
_LIGHT_REAGENTS = ("Dimethyl", "ICPL", "ICAT-C", "ICAT-D", "mTRAQ")
# The second weighs as much as an iTRAQ tag.
_MTRAQ = ("mTRAQ", "mTRAQ:13C(3)15N(1)", "mTRAQ:13C(6)15N(2)")


def label_sites(text: str, groups: set[str]) -> tuple[str, list[int]]:
    """DIA-NN's peptide without its (SILAC) or (SILAC-K-H), and the locations that had one."""
    kept, locations, residues = [], [], 0
    for at, piece in enumerate(_TAG.split(text)):
        if at % 2 == 0:
            kept.append(piece)
            residues += len(piece)
        elif piece.lower() in (*groups, *_USUAL_GROUPS) or _WITH_CHANNEL.fullmatch(piece):
            locations.append(residues)
        else:
            kept.append(f"({piece})")
    return "".join(kept), locations


def label_rules(masses: Mapping[str, float], reading: ResultReading) -> list[SearchModification]:
    """Of one channel, from what it adds to each residue, and to the N-terminus under "n"."""
    rules = []
    for site, mass in masses.items():
        name = next((name for name in _MTRAQ if (term := by_name(name)) and has_mass(term, round(mass, 3))), "")
        place = ("", "N") if site == "n" else (site, "")
        rules += [reading.search_modification(round(mass, 4), name, False, *place)] if mass else []
    return rules


def labels_at(
    locations: list[int], sequence: str, channel: str, rules: Mapping[str, list[SearchModification]]
) -> list[Modification]:
    if channel not in rules:
        raise ValueError(
            f"it has a label of the channel {quote(channel)}, whose mass only the --channels in DIA-NN's log gives. "
            "Put the log beside the report, or name it with --settings"
        )
    by_site = {rule.residues: rule for rule in rules[channel]}
    placed = ((at, by_site.get(sequence[at - 1] if at else "")) for at in locations)
    return [Modification(at, rule.mass, rule.accession, rule.name) for at, rule in placed if rule]


def without_labels(peptide: Peptide) -> Peptide:
    """What the light and the heavy form of a peptide have in common."""
    kept = tuple(one for one in peptide.modifications if not one.is_heavy_label and one.name not in _LIGHT_REAGENTS)
    return peptide if len(kept) == len(peptide.modifications) else peptide._replace(modifications=kept)
