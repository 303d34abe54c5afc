"""The reporter ions of TMT and iTRAQ, and their correction for the reagents' impurities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pemltools.model.arrays import Floats
from pemltools.vocab.masses import ISOTOPE_STEP, NITROGEN_15_STEP

_ISOTOPE_PPM = 15
_TMT = {"126": 126.127726} | {
    f"{126 + step}{atom}": 126.127726 + (step - 1) * ISOTOPE_STEP + last
    for step in range(1, 10)
    for atom, last in (("N", NITROGEN_15_STEP), ("C", ISOTOPE_STEP))
}
_ITRAQ = {"113": 113.1078, "114": 114.1112, "115": 115.1082, "116": 116.1116, "117": 117.1149}
_ITRAQ |= {"118": 118.1120, "119": 119.1153, "121": 121.1220}
_TMT_6 = {name[:3]: _TMT[name] for name in ("126", "127N", "128C", "129N", "130C", "131N")}
PLEXES = {
    "tmt6": _TMT_6,
    **{f"tmt{size}": dict(list(_TMT.items())[:size]) for size in (10, 11, 16, 18)},
    "itraq4": dict(list(_ITRAQ.items())[1:5]),
    "itraq8": _ITRAQ,
}


def half_width(masses: Floats) -> float:
    """In Da. N and C reporters are 6.3 mDa apart."""
    return 0.003 if np.diff(masses).min() < 0.1 else 0.05


def heights(mz: NDArray[Any], intensity: NDArray[Any], masses: Floats, halves: Floats) -> Floats:
    """The highest point in each window."""
    low = mz < masses[-1] + 1
    intensities: Floats = np.where(np.abs(mz[low] - masses[:, None]) <= halves[:, None], intensity[low], 0).max(
        1, initial=0
    )
    return intensities


def purity(
    mz: NDArray[Any],
    intensity: NDArray[Any],
    is_profile: bool,
    limits: tuple[float, float],
    selected: float,
    charge: int,
) -> float:
    """Of a survey scan's intensity within the limits of an isolation, the share of the selected ion's isotope peaks."""
    if is_profile:
        near = np.flatnonzero((mz[1:-1] >= limits[0]) & (mz[1:-1] <= limits[1])) + 1
        near = near[(intensity[near] > intensity[near - 1]) & (intensity[near] >= intensity[near + 1])]
    else:
        near = np.flatnonzero((mz >= limits[0]) & (mz <= limits[1]))
    if not (whole := float(intensity[near].sum())):
        return np.nan
    step = ISOTOPE_STEP / (charge or 1)
    isotopes = np.round((mz[near] - selected) / step) if charge else 0
    is_own = np.abs(mz[near] - selected - isotopes * step) <= selected * _ISOTOPE_PPM * 1e-6
    return float(intensity[near[is_own]].sum()) / whole


def impurity_matrix(masses: Floats, impurities: Mapping[int, Mapping[float, float]]) -> Floats:
    """Column j says where the ions of reagent j appear. `impurities` has its percentage at each shift of mass."""
    matrix = np.eye(len(masses))
    for reagent, steps in impurities.items():
        for step, percent in steps.items():
            matrix[reagent, reagent] -= percent / 100
            matrix[np.abs(masses - masses[reagent] - step) < half_width(masses), reagent] += percent / 100
    return matrix


def correct_impurities(observed: Floats, matrix: Floats) -> Floats:
    """By non-negative least squares, for each row."""
    from scipy.optimize import nnls

    solved: Floats = np.linalg.solve(matrix, observed.T).T.astype(float)
    for row in np.flatnonzero((solved < 0).any(1)):
        solved[row] = nnls(matrix, observed[row])[0]
    return np.where(observed > 0, solved, 0)
