"""Fixed modifications that a source leaves out."""

from collections.abc import Iterable
from itertools import combinations
from typing import TypeVar

import numpy as np

from pemltools.formats.base.results.reading import ResultReading, fixed_modifications, peptide
from pemltools.model.arrays import Floats
from pemltools.model.results.identifications import Peptide, Search, SearchModification

Mass = TypeVar("Mass", float, Floats)
SAME, ROUNDED = 0.02, 0.3
_USUAL_SITES = ("C", "K", "", "M", "R")
"""The empty one is the N-terminus."""


def average_tolerance(mass: Mass) -> Mass:
    return SAME + 5e-5 * mass  # tables of average masses differ


def with_fixed(old: Peptide, rules: list[SearchModification]) -> Peptide:
    taken = _taken(old)
    new = [
        modification
        for modification in fixed_modifications(Search(modifications=rules), old.sequence)
        if modification.location not in taken
    ]
    new = [modification for modification in new if modification[:3] not in (other[:3] for other in old.modifications)]
    return old._replace(modifications=peptide(old.sequence, (*old.modifications, *new)).modifications)


def derived(sample: list[tuple[Peptide, float]], reading: ResultReading) -> list[SearchModification]:
    """Solve for the masses on the fewest sites that explain the engine's own mass of every single peptide."""
    if all(abs(mass - (peptide.mass() or 0)) < ROUNDED or _is_average(peptide, mass) for peptide, mass in sample):
        return []
    for size in (1, 2, 3):
        for sites in combinations(_USUAL_SITES, size):
            counts = np.array([[_free_sites(peptide, site) for site in sites] for peptide, _ in sample], float)
            for average, tolerance in ((False, SAME), (True, 0.15)):
                gaps = np.array([mass - (peptide.mass(average) or 0) for peptide, mass in sample])
                deltas, _, rank, _ = np.linalg.lstsq(counts, gaps, rcond=None)
                is_overdetermined = rank == size and np.count_nonzero(counts.any(axis=1)) >= 3 * size
                if is_overdetermined and np.abs(counts @ deltas - gaps).max() <= tolerance:
                    masses = (round(delta, 1 if average else 3) for delta in deltas.tolist())
                    return [
                        _rule(site, mass, reading)
                        for site, mass in zip(sites, masses, strict=True)
                        if abs(mass) > tolerance
                    ]
    return []


def _rule(site: str, mass: float, reading: ResultReading) -> SearchModification:
    fixed = reading.search_modification(mass, "", True, site, "" if site else "N")
    report_found([fixed], reading)
    return fixed


def report_found(rules: Iterable[SearchModification], reading: ResultReading) -> None:
    heading = (
        "These fixed modifications were added, because the file does not list them but its peptide masses include them"
    )
    reading.notes.warn_of(
        heading,
        (
            f"{modification.name or modification.mass} on {modification.residues or 'the N-terminus'}"
            for modification in rules
        ),
    )


def _is_average(peptide: Peptide, mass: float) -> bool:
    average = peptide.mass(average=True)
    return average is not None and abs(average - mass) <= average_tolerance(average)


def _taken(peptide: Peptide) -> set[int | None]:
    """A loss, such as that of ammonia from an alkylated cysteine, comes on top of the fixed modification.

    So do heavy atoms.
    """
    return {
        modification.location
        for modification in peptide.modifications
        if (modification.mass or 1) > 0 and not modification.name.startswith("Label:")
    }


def _free_sites(peptide: Peptide, site: str) -> int:
    places = [number for number, residue in enumerate(peptide.sequence, 1) if residue == site] if site else [0]
    return len(set(places) - _taken(peptide))
