"""From charges to peptides to proteins. `owner` gives each value's group, or -1; NaN is a missing value."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.arrays import Floats, Ints

Owners = Ints
MAD_TO_SD = 1.4826
_OUTLIER = 3.5
_LEAST_SPREAD = 0.1
_POLISHES = 5
_CELLS_AT_ONCE = 500_000


def sums(values: Floats, owner: Owners, size: int) -> Floats:
    known = (owner >= 0) & ~np.isnan(values)
    totals = np.bincount(owner[known], values[known], size)
    return np.where(np.bincount(owner[known], minlength=size) > 0, totals, np.nan)


def column_sums(values: Floats, owner: Owners, size: int) -> Floats:
    return np.column_stack([sums(column, owner, size) for column in values.T])


def medians(values: Floats, owner: Owners, size: int) -> Floats:
    known = (owner >= 0) & ~np.isnan(values)
    ordered = np.append(values[known][np.lexsort((values[known], owner[known]))], np.nan)
    counts = np.bincount(owner[known], minlength=size)
    first = np.cumsum(counts) - counts
    return np.where(counts > 0, (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2, np.nan)


def row_medians(values: Floats) -> Floats:
    return last_medians(values.copy())


def last_medians(values: Floats) -> Floats:
    """Along the last axis, which it sorts in place. Several times as fast as numpy's nanmedian."""
    values.sort()
    counts = np.maximum(np.sum(~np.isnan(values), -1, keepdims=True), 1)
    lower, upper = (np.take_along_axis(values, middle, -1)[..., 0] for middle in ((counts - 1) // 2, counts // 2))
    return (lower + upper) / 2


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
    mean = sums(shares * logs, owner, size)
    squares = sums(shares**2, owner, size)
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


def depths(counts: Floats, least: int = 20) -> Floats:
    """Of each column: its median ratio to the rows' means where none is 0 or, with few such rows, its total."""
    whole = counts[(counts > 0).all(1)]
    sizes = np.median(whole / whole.mean(1, keepdims=True), 0) if len(whole) >= least else counts.sum(0)
    return np.where(sizes > 0, sizes / max(sizes.mean(), 1e-300), 1)


def median_polish(values: Floats, owner: Owners, size: int) -> Floats:
    """Tukey's median polish of each group's logarithms: the sum of its peptides, had none been missing."""
    estimates = np.full((size, values.shape[1]), np.nan)
    for groups, peptides in alike_in_size(values, owner):
        logs = np.log(peptides)
        level = last_medians(logs.transpose(0, 2, 1).copy())
        for _ in range(_POLISHES):
            effects = last_medians(logs - level[:, None])
            level = last_medians((logs - effects[:, :, None]).transpose(0, 2, 1).copy())
        estimates[groups] = np.exp(effects) * np.exp(level).sum(1, keepdims=True)
    return estimates


def alike_in_size(values: Floats, owner: Owners, least_depth: int = 1) -> Iterator[tuple[Owners, Floats]]:
    """Batches of groups that have equally many rows, with their values by group, column and row."""
    rows = np.flatnonzero((owner >= 0) & ~np.isnan(values).all(1))
    rows = rows[np.argsort(owner[rows], kind="stable")]
    groups, firsts, counts = np.unique(owner[rows], return_index=True, return_counts=True)
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        step = max(1, _CELLS_AT_ONCE // (values.shape[1] * max(least_depth, count)))
        for some in (alike[start : start + step] for start in range(0, len(alike), step)):
            yield (
                groups[some],
                np.ascontiguousarray(values[rows[firsts[some, None] + np.arange(count)]].transpose(0, 2, 1)),
            )
