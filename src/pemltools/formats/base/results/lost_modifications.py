"""Finds what a peptide has lost, if it weighs otherwise than its row says."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import islice, product

import numpy as np

from pemltools.formats.base.results.fixed_modifications import with_fixed
from pemltools.formats.base.results.reading import peptide as ordered_peptide
from pemltools.model.arrays import Floats
from pemltools.model.results.identifications import Modification, Peptide, SearchModification
from pemltools.vocab.masses import ISOTOPE_STEP
from pemltools.vocab.modifications import by_name

Rules = tuple[SearchModification, ...]
_TAGS = ("TMT6plex", "TMTpro", "iTRAQ4plex", "iTRAQ8plex", "TMT2plex", "TMT", "TMTpro_zero", "Dimethyl")
_SILAC = (
    ("Label:13C(6)15N(2)", "Label:13C(6)15N(4)"),
    ("Label:2H(4)", "Label:13C(6)"),
    ("Label:13C(6)", "Label:13C(6)"),
)
_MOST_COMBINATIONS = 4096


def _rules(name: str, *sites: str) -> Rules:
    """The empty site is the N-terminus."""
    term = by_name(name)
    if not term or not term.modification:
        return ()
    mass = term.modification.mono
    return tuple(SearchModification(mass, term.accession, term.name, site, "" if site else "N", True) for site in sites)


@cache
def usual_fixed(channels: int = 0) -> list[Rules]:
    """Alkylation, tags on the amines, or both. TMTpro and iTRAQ 8-plex weigh alike, so the channels decide."""
    names = sorted(_TAGS, key=lambda name: channels != 8 or name != "iTRAQ8plex")
    tags = [_rules(name, "K", "") for name in names]
    alkylation = _rules("Carbamidomethyl", "C")
    return [alkylation, *tags, *(tag + alkylation for tag in tags)]


@cache
def _usual_on_one_peptide() -> list[Rules]:
    labels = [_rules(lysine, "K") + _rules(arginine, "R") for lysine, arginine in _SILAC]
    return [*usual_fixed(), *labels, *(_rules(name, "") for name in _TAGS[:4])]


def with_what_it_lost(peptide: Peptide, gap: float, tolerance: float, declared: Sequence[Rules] = ()) -> Peptide | None:
    """With the declared or usual modifications that weigh `gap` on its free sites."""
    mass = peptide.mass() or 0
    for rules in (*declared, *_usual_on_one_peptide()):
        completed = with_fixed(peptide, list(rules))
        if completed != peptide and abs((completed.mass() or 0) - mass - gap) <= tolerance:
            return completed
    return None


def is_weighed_without_modifications(peptide: Peptide, gap: float, tolerance: float) -> bool:
    """Whether the source left some of the peptide's own modifications out of its sum. Then nothing was lost."""
    counts = Counter(modification.mass or 0 for modification in peptide.modifications)
    choices = islice(product(*(range(count, -1, -1) for count in counts.values())), _MOST_COMBINATIONS)
    sums = (sum(times * mass for times, mass in zip(choice, counts, strict=True)) for choice in choices)
    return any(left_out and abs(left_out + gap) <= tolerance for left_out in sums)


def with_modification(peptide: Peptide, modification: Modification) -> Peptide:
    modifications = ordered_peptide(peptide.sequence, (*peptide.modifications, modification)).modifications
    return peptide._replace(modifications=modifications)


def with_shift(peptide: Peptide, gap: float) -> Peptide:
    """A modification of that mass, without a name or a site."""
    return with_modification(peptide, Modification(None, round(gap, 4)))


def off_isotopes(gaps: Floats) -> Floats:
    """The distance from the nearest isotope peak that an instrument may have picked."""
    return np.asarray(np.abs(gaps - np.clip(np.round(gaps / ISOTOPE_STEP), -1, 4) * ISOTOPE_STEP))
