"""MaxLFQ's protein values (Cox and others, Mol Cell Proteomics 2014)."""

import numpy as np

from pemltools.algorithms.rollup import Owners, alike_in_size, last_medians
from pemltools.model.arrays import Floats

_PULL = 1e-7


def maxlfq(values: Floats, owner: Owners, size: int) -> Floats:
    """Each pair of columns has the median ratio of the ions that both hold, and least squares fit a profile to those.

    One shared ion is enough. Columns that no chain of ions joins stand to each other as their sums do. The profile
    adds up to the protein's summed intensity.
    """
    estimates = np.full((size, values.shape[1]), np.nan)
    for groups, ions in alike_in_size(values, owner, values.shape[1]):
        estimates[groups] = ions[:, :, 0] if ions.shape[2] == 1 else _profiles(ions)
    return estimates


def _profiles(ions: Floats) -> Floats:
    """By protein, column and ion."""
    logs = np.log(ions)
    sums = np.nansum(ions, 2)
    width = ions.shape[1]
    ratios = np.full((len(ions), width, width), np.nan)
    for index in range(width - 1):
        ratios[:, index, index + 1 :] = medians = last_medians(logs[:, index, None] - logs[:, index + 1 :])
        ratios[:, index + 1 :, index] = -medians
    is_linked = ~np.isnan(ratios)
    # The ratios leave each connected set of columns free to move, and a slight pull to the sums settles that.
    equations = np.eye(width) * (is_linked.sum(2) + _PULL)[:, None] - is_linked
    sides = np.nansum(ratios, 2) + _PULL * np.log(np.where(sums > 0, sums / sums.max(1, keepdims=True), 1))
    profiles = np.where(sums > 0, np.exp(np.linalg.solve(equations, sides[..., None])[..., 0]), np.nan)
    scaled: Floats = profiles * (sums.sum(1) / np.nansum(profiles, 1))[:, None]
    return scaled
