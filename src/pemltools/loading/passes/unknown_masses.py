"""Gives a modification that has only a name, and none of Unimod's, the mass that its matches imply."""

from collections import defaultdict

import numpy as np

from pemltools.formats.base.results.fixed_modifications import ROUNDED
from pemltools.formats.base.results.reading import MASSLESS, WEIGHED_BY_ROWS, ResultReading
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import distinct
from pemltools.model.results.amounts import Ion
from pemltools.model.results.identifications import Peptide, Search
from pemltools.model.results.store import Results


def weigh_unknown(
    results: Results, search: Search, reading: ResultReading, peptides: list[Peptide], forms: Ints, implied: Floats
) -> None:
    """Extends `peptides`, and points `forms` at the new ones. `implied` has the engine's mass of each match."""
    known = np.flatnonzero(~np.isnan(implied))
    stated = dict(zip(forms[known].tolist(), implied[known].tolist(), strict=True))
    if not (masses := _masses_of_names([(peptides[form], mass) for form, mass in stated.items()])):
        return
    used, positions = distinct(forms)
    forms[:] = len(peptides) + positions
    peptides += (weighed := [_with_masses(peptides[form], masses) for form in used.tolist()])
    results.amounts.subjects = [
        subject._replace(peptide=_with_masses(subject.peptide, masses))
        if isinstance(subject, Ion) and subject.search is search
        else subject
        for subject in results.amounts.subjects
    ]
    reading.notes.detail_of(WEIGHED_BY_ROWS, masses)
    if not any(modification.mass is None for peptide in weighed for modification in peptide.modifications):
        reading.notes.forget(MASSLESS)


def _masses_of_names(weighed: list[tuple[Peptide, float]]) -> dict[str, float]:
    """Of the names whose peptides agree. If they do not, something else is missing too."""
    estimates = defaultdict[str, list[float]](list)
    for peptide, mass in weighed:
        names = [modification.name for modification in peptide.modifications if modification.mass is None]
        rest = peptide._replace(
            modifications=tuple(modification for modification in peptide.modifications if modification.mass is not None)
        )
        if len(set(names)) == 1 and names[0] and (known_mass := rest.mass()):
            estimates[names[0]].append((mass - known_mass) / len(names))
    return {name: round(float(np.median(masses)), 3) for name, masses in estimates.items() if np.ptp(masses) < ROUNDED}


def _with_masses(peptide: Peptide, masses: dict[str, float]) -> Peptide:
    modifications = (
        modification._replace(mass=masses.get(modification.name)) if modification.mass is None else modification
        for modification in peptide.modifications
    )
    return peptide._replace(modifications=tuple(modifications))
