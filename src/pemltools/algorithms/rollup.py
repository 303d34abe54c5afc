"""From charges to peptides to proteins. `owner` gives each value's group, or -1; NaN is a missing value."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.quantities import Floats

Owners = NDArray[np.int64]
MAD_TO_SD = 1.4826
_OUTLIER, _LEAST_SPREAD, _POLISHES = 3.5, 0.1, 5


def sums(values: Floats, owner: Owners, size: int) -> Floats:
    known = (owner >= 0) & ~np.isnan(values)
    totals = np.bincount(owner[known], values[known], size)
    return np.where(np.bincount(owner[known], minlength=size) > 0, totals, np.nan)


def medians(values: Floats, owner: Owners, size: int) -> Floats:
    known = (owner >= 0) & ~np.isnan(values)
    ordered = np.append(values[known][np.lexsort((values[known], owner[known]))], np.nan)
    counts = np.bincount(owner[known], minlength=size)
    first = np.cumsum(counts) - counts
    return np.where(counts > 0, (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2, np.nan)


def row_medians(values: Floats) -> Floats:
    return medians(values.ravel(), np.repeat(np.arange(len(values)), values.shape[1]), len(values))


class Mean(NamedTuple):
    value: Floats
    error: Floats
    is_outlier: NDArray[np.bool_]


def weighted_mean(logs: Floats, errors: Floats, weights: Floats, owner: Owners, size: int) -> Mean:
    """Of three or more, those over 3.5 robust standard deviations from the median are left out.

    The error is the larger of the propagated one and the standard error of the scatter.
    """
    away = np.abs(logs - medians(logs, owner, size)[owner])
    spread = np.maximum(MAD_TO_SD * medians(away, owner, size), _LEAST_SPREAD)
    is_outlier = (owner >= 0) & (sums(logs * 0 + 1, owner, size)[owner] >= 3) & (away > _OUTLIER * spread[owner])
    weights = np.where(is_outlier | np.isnan(logs), np.nan, weights)
    shares = weights / sums(weights, owner, size)[owner]
    mean, squares = sums(shares * logs, owner, size), sums(shares**2, owner, size)
    scatter = sums(shares * (logs - mean[owner]) ** 2, owner, size) * squares / np.maximum(1 - squares, 1e-9)
    return Mean(mean, np.sqrt(np.maximum(scatter, sums((shares * errors) ** 2, owner, size))), is_outlier)


def against_the_bulk(logs: Floats, errors: Floats, of_peptides: Floats, least: int = 10) -> tuple[Floats, Floats]:
    """Normalised log ratios, and ASAPRatio's p-values: most peptides are taken to be unchanged, and Gaussian."""
    bulk = of_peptides[~np.isnan(of_peptides)]
    if len(bulk) < least:
        return logs * np.nan, logs * np.nan
    centre = np.median(bulk)
    variance = (MAD_TO_SD * np.median(np.abs(bulk - centre))) ** 2 * (1 + math.pi / 2 / len(bulk))
    distance = np.abs(logs - centre) / np.sqrt(2 * (errors**2 + variance) + 1e-12)
    return logs - centre, np.array([math.erfc(value) for value in distance.tolist()])


def levelled(values: Floats) -> Floats:
    """Each column is scaled so that its median ratio to the rows' medians is 1."""
    logs = np.log(values[(values > 0).sum(1) > 1])
    offsets = np.nan_to_num(row_medians((logs - row_medians(logs)[:, None]).T))
    scaled: Floats = values / np.exp(offsets - offsets.mean())
    return scaled


def depths(counts: Floats, least: int = 20) -> Floats:
    """Of each column: its median ratio to the rows' means where none is 0 or, with few such rows, its total."""
    whole = counts[(counts > 0).all(1)]
    sizes = np.median(whole / whole.mean(1, keepdims=True), 0) if len(whole) >= least else counts.sum(0)
    return np.where(sizes > 0, sizes / max(sizes.mean(), 1e-300), 1)


def polished(values: Floats, owner: Owners, size: int) -> Floats:
    """Tukey's median polish of each group's logarithms: the sum of its peptides, had none been missing."""
    logs = np.log(values)
    level = row_medians(logs)
    for _ in range(_POLISHES):
        effects = np.column_stack([medians(column - level, owner, size) for column in logs.T])
        level = row_medians(logs - effects[owner])
    totals: Floats = np.exp(effects) * sums(np.exp(level), owner, size)[:, None]
    return totals
