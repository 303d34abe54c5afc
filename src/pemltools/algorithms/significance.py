"""Tests of the difference between two conditions. A value that cannot be had is NaN."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from pemltools.model.quantities import Floats

_CELLS_AT_ONCE, _LEAST_FOR_A_PRIOR, _LEAST_FOR_A_TREND = 4_000_000, 10, 100


def benjamini_hochberg(p: Floats) -> Floats:
    order = np.argsort(p)[: np.sum(~np.isnan(p))]
    adjusted, rates = np.full(len(p), np.nan), p[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted[order] = np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1)
    return adjusted


def anova(one: Floats, other: Floats) -> float:
    """One-way, of two groups."""
    freedom = len(one) + len(other) - 2
    within = float(one.var() * len(one) + other.var() * len(other))
    if freedom < 1 or within < 1e-12:
        return np.nan
    between = (one.mean() - other.mean()) ** 2 / (1 / len(one) + 1 / len(other))
    return float(special.fdtrc(1, freedom, between * freedom / within))


def resampled(tables: Sequence[Floats], draws: int, seed: int) -> Floats:
    """Each table has two columns. Both are drawn anew, with replacement, from all its values; p = (b + 1) / (B + 1).

    Tables of one length share their draws, which makes the means one product of matrices.
    """
    by_length, p = defaultdict[int, list[int]](list), np.ones(len(tables))
    for number, table in enumerate(tables):
        by_length[len(table)].append(number)
    for length, numbers in by_length.items():
        values = np.array([tables[number].T.ravel() for number in numbers]).T
        observed = np.abs(values[:length].sum(0) - values[length:].sum(0)) * (1 - 1e-9)
        random, reached = np.random.default_rng([seed, length]), np.zeros(len(numbers))
        step = max(1, _CELLS_AT_ONCE // max(2 * length, len(numbers)))
        for done in range(0, draws, step):
            rows = min(step, draws - done)
            picks = random.integers(2 * length, size=(rows, 2 * length)) + 2 * length * np.arange(rows)[:, None]
            signs = np.tile(np.repeat([1.0, -1.0], length), rows)
            weights = np.bincount(picks.ravel(), signs, picks.size).reshape(picks.shape)
            reached += (np.abs(weights @ values) >= observed).sum(0)
        p[numbers] = (reached + 1) / (draws + 1)
    return p


def moderated_t(control: Floats, treated: Floats, paired: bool = False) -> tuple[Floats, Floats]:
    """The mean difference of each row, and its p-value. A row needs two values on each side, or two pairs.

    Variances are drawn towards a prior that is fitted to all rows (Smyth, Stat Appl Genet Mol Biol 2004), and that
    follows the rows' mean level (Law and others, Genome Biol 2014).
    """
    sides = [treated - control] if paired else [treated, control]
    counts = [np.sum(~np.isnan(side), 1) for side in sides]
    usable = np.min(counts, 0) >= 2
    difference, p = np.full(len(control), np.nan), np.full(len(control), np.nan)
    if not usable.any():
        return difference, p
    sides, counts = [side[usable] for side in sides], [count[usable] for count in counts]
    freedom = np.sum(counts, 0) - len(sides)
    variance = np.sum([np.nanvar(side, 1) * count for side, count in zip(sides, counts, strict=True)], 0) / freedom
    prior, prior_freedom = _prior(variance, freedom, np.nanmean(np.hstack([control, treated])[usable], 1))
    variance = (prior * prior_freedom + variance * freedom) / (prior_freedom + freedom)
    difference[usable] = np.nanmean(sides[0], 1) - (0 if paired else np.nanmean(sides[1], 1))
    error = np.sqrt(np.where(variance > 0, variance, np.nan) * np.sum([1 / count for count in counts], 0))
    p[usable] = 2 * special.stdtr(freedom + prior_freedom, -np.abs(difference[usable]) / error)
    return difference, p


def _prior(variance: Floats, freedom: Floats, level: Floats) -> tuple[Floats, float]:
    """By the moments of the log variances. With few rows there is none, which leaves Student's test."""
    if (known := variance > 1e-12).sum() < _LEAST_FOR_A_PRIOR:
        return variance, 0.0
    half = freedom[known] / 2
    logs = np.log(variance[known]) - special.digamma(half) + np.log(half)
    ranks = np.searchsorted(np.sort(level), level) / len(level)
    basis = np.vander(ranks, 4 if known.sum() >= _LEAST_FOR_A_TREND else 1)
    trend = basis @ np.linalg.lstsq(basis[known], logs, rcond=None)[0]
    excess = np.sum((logs - trend[known]) ** 2) / (len(logs) - basis.shape[1]) - special.polygamma(1, half).mean()
    most = float(half.sum())
    if excess > special.polygamma(1, most):
        most = optimize.brentq(lambda x: special.polygamma(1, x) - excess, 1e-6, most)
    return np.exp(trend + special.digamma(most) - np.log(most)), 2 * most
