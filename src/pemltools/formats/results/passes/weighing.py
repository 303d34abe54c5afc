"""Holds each match's calculated m/z against its peptide, which shows whether a modification was lost."""

from itertools import combinations

from pemltools.core.wording import plural, quote
from pemltools.formats.results.common.reading import ResultReading, fixed_modifications, peptide
from pemltools.model.identifications import Match, Peptide, Search
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mass, to_mz

SOURCE_MZ = "calculated m/z in the source"
_SAME = 0.02
_ROUNDED = 0.3
_CROSS_LINK_TERMS = (cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR)
_USUAL_FIXED_SITES = ("C", "K", "", "M", "R")
"""The empty one is the N-terminus."""


def weigh(search: Search, reading: ResultReading) -> None:
    if not reading.lists_fixed_modifications:
        _derive_fixed_modifications(search, reading)
    masses: dict[Peptide, float | None] = {}
    wrong: list[Match] = []
    for match in search.matches():
        if (mass := masses.get(match.peptide, 0.0)) == 0.0:
            mass = masses[match.peptide] = match.peptide.mass()
        if mass is None or not (charge := match.charge):
            continue
        stated = match.calculated_mz
        if stated is not None and abs(to_mass(stated, charge) - mass) <= _SAME:
            continue
        if any(term in match.scores for term in _CROSS_LINK_TERMS):
            continue  # two peptides are weighed as one
        own = (match.peptide.mass(table=table) or 0 for table in search.mass_tables)
        if search.mass_tables and (stated is None or any(abs(to_mass(stated, charge) - one) <= _SAME for one in own)):
            continue
        if stated is None:
            average = match.peptide.mass(average=True) if search.is_average else None
            match.calculated_mz = round(to_mz(average or mass, charge), 6)
        elif _is_average(match.peptide, to_mass(stated, charge)) and search.is_average is not False:
            search.is_average = True
        else:
            match.scores[SOURCE_MZ] = repr(stated)
            if any(abs(to_mass(stated, charge) - (one or 0)) < _ROUNDED for one in (mass, match.peptide.mass(True))):
                match.calculated_mz = round(to_mz(mass, charge), 6)
                reading.notes.add("A calculated m/z came from rounded or average masses, and was calculated anew.")
            else:
                match.calculated_mz = None
                wrong.append(match)
                reading.doubt("mass", match.line, _contradiction(match, mass))
    if wrong:
        place = f"{reading.source.name}, line {wrong[0].line}" if wrong[0].line else reading.source.name
        reading.notes.add(
            f"The source is wrong, or lacks a modification, in {plural(len(wrong), 'match', 'matches')} ({place}): "
            f"{_contradiction(wrong[0], masses[wrong[0].peptide] or 0)} Its value is kept as a parameter only."
        )


def _contradiction(match: Match, mass: float) -> str:
    stated = to_mass(float(match.scores[SOURCE_MZ]), match.charge)
    return f"{quote(match.peptide.proforma)} weighs {mass:.4f} Da, but the file calculates {stated:.4f}."


def _is_average(found: Peptide, mass: float) -> bool:
    average = found.mass(average=True)
    return average is not None and abs(average - mass) <= _SAME + 5e-5 * average  # tables of average masses differ


def add_fixed(search: Search, only: int | None = None) -> None:
    """Put the search's fixed modifications, or its last `only`, on the free sites of every peptide."""
    rules = Search(modifications=search.modifications[-only:] if only else search.modifications)
    completed: dict[Peptide, Peptide] = {}
    for match in search.matches():
        if (old := match.peptide) not in completed:
            # A loss such as that of ammonia from an alkylated cysteine comes on top of the fixed modification.
            taken = {found.location for found in old.modifications if (found.mass or 1) > 0}
            new = [found for found in fixed_modifications(rules, old.sequence) if found.location not in taken]
            completed[old] = old._replace(modifications=peptide(old.sequence, (*old.modifications, *new))[1])
        match.peptide = completed[old]


def _derive_fixed_modifications(search: Search, reading: ResultReading) -> None:
    """Solve for the masses on the fewest sites that explain the engine's own mass of every single peptide."""
    stated = {m.peptide: to_mass(m.calculated_mz, m.charge) for m in search.matches() if m.calculated_mz and m.charge}
    sample = [(found, mass) for found, mass in stated.items() if found.mass() is not None][:2000]
    if all(abs(mass - (found.mass() or 0)) < _ROUNDED or _is_average(found, mass) for found, mass in sample):
        return
    import numpy as np

    for size in (1, 2, 3):
        for sites in combinations(_USUAL_FIXED_SITES, size):
            counts = np.array([[_free_sites(found, site) for site in sites] for found, _ in sample], float)
            for average, tolerance in ((False, _SAME), (True, 0.15)):
                gaps = np.array([mass - (found.mass(average) or 0) for found, mass in sample])
                deltas, _, rank, _ = np.linalg.lstsq(counts, gaps, rcond=None)
                is_overdetermined = rank == size and np.count_nonzero(counts.any(axis=1)) >= 3 * size
                if is_overdetermined and np.abs(counts @ deltas - gaps).max() <= tolerance:
                    for site, delta in zip(sites, deltas.tolist(), strict=True):
                        mass = round(delta, 1 if average else 3)
                        fixed = reading.search_modification(mass, "", True, site, "" if site else "N")
                        search.modifications.append(fixed)
                        heading = "The file does not list these fixed modifications, but all its peptide masses do"
                        reading.notes.drop(heading, [f"{fixed.name or mass} on {site or 'the N-terminus'}"])
                    add_fixed(search, only=size)
                    return


def _free_sites(found: Peptide, site: str) -> int:
    taken = {modification.location for modification in found.modifications if (modification.mass or 1) > 0}
    places = [at for at, residue in enumerate(found.sequence, 1) if residue == site] if site else [0]
    return sum(place not in taken for place in places)
