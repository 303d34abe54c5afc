"""The fragment ions of a peptide, and the peaks that they explain."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.results.identifications import Peptide, Tolerance
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES, PROTON, WATER, Formula

USUAL_TOLERANCE = Tolerance(0.5, 0.5, cv.DALTON)
"""For a search that states none."""
_WATER = WATER.mass()
_AMMONIA = Formula(0, 3, 1, 0).mass()
_HYDROGEN = Formula(0, 1, 0, 0).mass()
_CARBON_MONOXIDE = Formula(1, 0, 0, 1).mass()
_PHOSPHORIC_ACID = 97.976896
# What each series adds to its residues, the likeliest first. z is the radical that electron transfer gives.
_SERIES = {
    "y": _WATER,
    "b": 0.0,
    "z": _WATER - _AMMONIA + _HYDROGEN,
    "c": _AMMONIA,
    "a": -_CARBON_MONOXIDE,
    "x": _WATER + _CARBON_MONOXIDE - 2 * _HYDROGEN,
}
_LOSSES = {"": (0.0, ""), "H₂O": (_WATER, "STED"), "NH₃": (_AMMONIA, "RKNQ"), "H₃PO₄": (_PHOSPHORIC_ACID, "")}


class Ion(NamedTuple):
    series: str
    number: int
    charge: int
    loss: str
    mz: float
    stub: str = ""
    """What a cleaved cross-linker has left on it."""


def fragment_ions(peptide: Peptide, precursor_charge: int) -> list[Ion]:
    """The likeliest first, with charges below the precursor's. None if a mass or a modification's site is unknown.

    Water is lost from b and y ions that have S, T, E or D, ammonia from those with R, K, N or Q, and phosphoric acid
    from those with a phosphorylated S or T.
    """
    sequence = peptide.measured
    length = len(peptide.sequence)
    if peptide.mass() is None or any(modification.location is None for modification in peptide.modifications):
        return []
    masses = [MONO_MASSES[residue] for residue in sequence]
    phosphorylated = [False] * length
    for modification in peptide.modifications:
        residue = min(max(modification.location or 0, 1), length) - 1
        masses[residue] += modification.mass or 0
        phosphorylated[residue] |= modification.accession == cv.PHOSPHO and sequence[residue] in "ST"
    ions = []
    for loss, (lost, residues) in _LOSSES.items():
        can_lose = phosphorylated if lost == _PHOSPHORIC_ACID else [not loss or r in residues for r in sequence]
        for charge in range(1, max(2, min(abs(precursor_charge), 5))):
            for series, added in _SERIES.items():
                if not loss or series in "by":
                    way = slice(None, -1) if series in "abc" else slice(None, 0, -1)
                    ladder = zip(accumulate(masses[way]), accumulate(can_lose[way], max), strict=True)
                    ions += [
                        Ion(series, number, charge, loss, (mass + added - lost) / charge + PROTON)
                        for number, (mass, is_possible) in enumerate(ladder, 1)
                        if is_possible
                    ]
    return ions


def width_at(mz: NDArray[np.float64] | float, tolerance: Tolerance) -> NDArray[np.float64] | float:
    width = max(tolerance.minus, tolerance.plus)
    return width if tolerance.unit == cv.DALTON else width * mz * (1e-6 if tolerance.unit == cv.PPM else 1e-2)


def explained_peaks(
    ions: list[Ion], mz: NDArray[np.float64], intensity: NDArray[np.float64], tolerance: Tolerance
) -> list[tuple[int, Ion]]:
    """For each ion, the tallest peak within the tolerance, if there is one. `mz` must be in rising order."""
    expected = np.array([ion.mz for ion in ions])
    width = width_at(expected, tolerance)
    first = np.searchsorted(mz, expected - width).tolist()
    end = np.searchsorted(mz, expected + width, "right").tolist()
    return [
        (low if high - low == 1 else low + int(intensity[low:high].argmax()), ion)
        for ion, low, high in zip(ions, first, end, strict=True)
        if high > low
    ]
