"""Tests of the differences between conditions. A value that cannot be had is NaN."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pemltools.model.arrays import Floats, Ints

_CELLS_AT_ONCE, _LEAST_FOR_A_PRIOR, _LEAST_FOR_A_TREND = 4_000_000, 10, 100
_NO_VARIANCE = 1e-20


def benjamini_hochberg(p: Floats) -> Floats:
    """The adjusted p-values. NaN is no test, and stays."""
    from scipy import stats

    adjusted = np.full(len(p), np.nan)
    is_tested = ~np.isnan(p)
    adjusted[is_tested] = stats.false_discovery_control(np.clip(p[is_tested], 0, 1))
    return adjusted


def anova(first: Floats, other: Floats) -> float:
    """One-way, of two groups."""
    freedom = len(first) + len(other) - 2
    within = float(first.var() * len(first) + other.var() * len(other))
    if freedom < 1 or within < 1e-12:
        return np.nan
    between = (first.mean() - other.mean()) ** 2 / (1 / len(first) + 1 / len(other))
    return float(special.fdtrc(1, freedom, between * freedom / within))


def resampling_test(tables: Sequence[Floats], draws: int, seed: int) -> Floats:
    """Each table has two columns. Both are drawn anew, with replacement, from all its values; p = (b + 1) / (B + 1).

    Tables of one length share their draws, which makes the means one product of matrices.
    """
    by_length = defaultdict[int, list[int]](list)
    p = np.ones(len(tables))
    for number, table in enumerate(tables):
        by_length[len(table)].append(number)
    for length, numbers in by_length.items():
        values = np.array([tables[number].T.ravel() for number in numbers]).T
        observed = np.abs(values[:length].sum(0) - values[length:].sum(0)) * (1 - 1e-9)
        random = np.random.default_rng([seed, length])
        reached = np.zeros(len(numbers))
        step = max(1, _CELLS_AT_ONCE // max(2 * length, len(numbers)))
        for index in range(0, draws, step):
            rows = min(step, draws - index)
            picks = random.integers(2 * length, size=(rows, 2 * length)) + 2 * length * np.arange(rows)[:, None]
            signs = np.tile(np.repeat([1.0, -1.0], length), rows)
            weights = np.bincount(picks.ravel(), signs, picks.size).reshape(picks.shape)
            reached += (np.abs(weights @ values) >= observed).sum(0)
        p[numbers] = (reached + 1) / (draws + 1)
    return p


class Layout(NamedTuple):
    """For each column of values, numbers from 0."""

    conditions: Ints
    blocks: Ints
    """Pairs or batches. Each has a level of its own."""
    batches: Ints | None = None
    """If the blocks are pairs."""


class Estimates(NamedTuple):
    """Of one contrast, for every row."""

    differences: Floats
    errors: Floats
    freedom: Floats

    @property
    def p(self) -> Floats:
        """By the two-sided t-test."""
        return np.asarray(2 * special.stdtr(self.freedom, -np.abs(self.differences) / self.errors))


def difference_of(first: Estimates, other: Estimates) -> Estimates:
    """Of two that are independent, with Satterthwaite's degrees of freedom."""
    variance = first.errors**2 + other.errors**2
    freedom = variance**2 / (first.errors**4 / first.freedom + other.errors**4 / other.freedom)
    return Estimates(first.differences - other.differences, np.sqrt(variance), freedom)


def moderated_contrasts(values: Floats, layout: Layout, contrasts: Sequence[tuple[int, int]]) -> list[Estimates]:
    """For each contrast, which is a treatment and its control.

    A row is fitted by least squares to the values that it has. Of those that are not alone in their blocks, it needs
    two in one condition and one in the other. Variances are drawn towards a prior that is fitted to all rows (Smyth,
    Stat Appl Genet Mol Biol 2004), and that follows the rows' mean level (Law and others, Genome Biol 2014).
    """
    conditions = _indicators(layout.conditions)
    terms = conditions if layout.batches is None else np.hstack([conditions, _indicators(layout.batches)])
    wanted = np.array(
        [np.eye(terms.shape[1])[treatment] - np.eye(terms.shape[1])[other] for treatment, other in contrasts]
    )
    step = max(1, _CELLS_AT_ONCE // terms.size)
    fits = (
        _fitted(values[index : index + step], terms, layout.blocks, wanted) for index in range(0, len(values), step)
    )
    difference, spread, squares, freedom, counts = map(np.concatenate, zip(*fits, strict=True))
    of_sides = counts[:, np.array(contrasts)]
    difference[(of_sides.min(2) < 1) | (of_sides.max(2) < 2) | (freedom < 1)[:, None]] = np.nan
    errors = np.full(difference.shape, np.nan)
    all_freedom = np.full(len(values), np.nan)
    usable = ~np.isnan(difference).all(1)
    if usable.any():
        variance = squares[usable] / freedom[usable]
        freedom = freedom[usable]
        prior, prior_freedom = _prior(variance, freedom, np.nanmean(values[usable], 1))
        variance = (prior * prior_freedom + variance * freedom) / (prior_freedom + freedom)
        errors[usable] = np.sqrt(np.where(variance > _NO_VARIANCE, variance, np.nan)[:, None] * spread[usable])
        all_freedom[usable] = freedom + prior_freedom
    return [
        Estimates(differences, error, all_freedom) for differences, error in zip(difference.T, errors.T, strict=True)
    ]


def _indicators(numbers: Ints) -> Floats:
    return np.eye(numbers.max() + 1)[numbers]


def _fitted(values: Floats, terms: Floats, blocks: Ints, wanted: Floats) -> tuple[Floats, ...]:
    """The blocks' levels are taken out of the values and the terms, which leaves a small system for each row."""
    members = _indicators(blocks)
    is_known = ~np.isnan(values)
    sizes = is_known @ members

    def within_blocks(values: Floats) -> Floats:
        return (values - (values @ members / np.maximum(sizes, 1))[:, blocks]) * is_known

    centred = within_blocks(np.nan_to_num(values))
    design = np.stack([within_blocks(term * is_known) for term in terms.T], 2)
    strengths, axes = np.linalg.eigh(design.transpose(0, 2, 1) @ design)
    is_told = strengths > 1e-9
    inverse = axes * (is_told / np.maximum(strengths, 1e-9))[:, None] @ axes.transpose(0, 2, 1)
    effects = inverse @ (design.transpose(0, 2, 1) @ centred[..., None])
    squares = np.sum((centred - (design @ effects)[..., 0]) ** 2, 1)
    is_confounded = np.abs(wanted @ axes * ~is_told[:, None]).max(2) > 1e-6
    difference = np.where(is_confounded, np.nan, (wanted @ effects)[..., 0])
    spread = np.where(is_confounded, np.nan, np.sum(wanted @ inverse * wanted, 2))
    freedom = is_known.sum(1) - np.sum(sizes > 0, 1) - is_told.sum(1)
    return difference, spread, squares, freedom, (is_known & (sizes > 1)[:, blocks]) @ terms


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
