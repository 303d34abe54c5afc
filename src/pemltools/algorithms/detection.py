"""Tests a protein that one condition has and the other lacks, by how often chance loses one of that intensity.

A sample detects a protein with the probability logistic(f(level) + depth + u). f is a broken line in the mean of the
logarithms that the condition has, each sample has its own depth, and u is the protein's own ease of detection, which
is normal. All is fitted within conditions, where no true difference can distort it.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pemltools.model.arrays import Flags, Floats, Ints

LEAST_FOR_A_MODEL = 100
"""With fewer rows, the test is Fisher's exact one."""
_KNOTS, _CELLS_AT_ONCE = 5, 60_000
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())
_SPREAD_OF_LOGITS, _SPREAD_OF_DEPTHS, _SPREAD_OF_THE_EASE = 5.0, 2.0, 1.0
"""Weak priors, which keep the fit finite where nothing is missing."""


class _Units(NamedTuple):
    """A unit is a row in one condition that has a value. The arrays of cells have one for each of its samples."""

    levels: Floats
    of_cells: Ints
    samples: Ints
    is_detected: Flags


class DetectionModel:
    def __init__(self, logs: Floats, conditions: Ints, is_possible: Flags) -> None:
        """`is_possible` is false where a sample's whole plex or batch lacks the row, whatever the sample had."""
        self._logs, self._conditions, self._is_possible = logs, conditions, is_possible
        rows = np.flatnonzero(~np.isnan(logs).all(1))
        self._is_fitted = len(rows) >= LEAST_FOR_A_MODEL
        if self._is_fitted:
            step = min(-(-len(rows) * logs.shape[1] // _CELLS_AT_ONCE), len(rows) // LEAST_FOR_A_MODEL)
            self._fit(self._units(rows[::step]))

    def p(self, rows: Ints, present: int, absent: int) -> Floats:
        """Two-sided: that the condition `absent` has no value, if these rows are as abundant there as in `present`."""
        logs, is_possible = self._logs[rows], self._is_possible[rows]
        has_it, lacks_it = (np.flatnonzero(self._conditions == condition) for condition in (present, absent))
        is_detected = ~np.isnan(logs[:, has_it])
        if not self._is_fitted:
            seen, of_present, of_absent = (
                is_detected.sum(1),
                is_possible[:, has_it].sum(1),
                is_possible[:, lacks_it].sum(1),
            )
            chance = special.comb(of_present, seen) / special.comb(of_present + of_absent, seen)
            return np.asarray(np.minimum(2 * chance, 1))
        logits = (self._basis(np.nanmean(logs[:, has_it], 1)) @ self._line)[:, None] + self._ease * _NODES
        posterior = np.tile(_LOG_WEIGHTS, (len(rows), 1))
        for sample, detected in zip(has_it, is_detected.T, strict=True):
            signed = np.where(detected, 1, -1)[:, None] * (logits + self._depths[sample])
            posterior += is_possible[:, [sample]] * special.log_expit(signed)
        none = sum(is_possible[:, [sample]] * special.log_expit(-logits - self._depths[sample]) for sample in lacks_it)
        chance = np.exp(special.logsumexp(posterior + none, 1) - special.logsumexp(posterior, 1))
        return np.asarray(np.minimum(2 * chance, 1))

    def _units(self, rows: Ints) -> _Units:
        levels, parts, size = [], [], 0
        for condition in np.unique(self._conditions):
            columns = np.flatnonzero(self._conditions == condition)
            seen = rows[~np.isnan(self._logs[np.ix_(rows, columns)]).all(1)]
            logs = self._logs[np.ix_(seen, columns)]
            units, samples = np.nonzero(self._is_possible[np.ix_(seen, columns)] | ~np.isnan(logs))
            levels.append(np.nanmean(logs, 1))
            parts.append((units + size, columns[samples], ~np.isnan(logs[units, samples])))
            size += len(seen)
        return _Units(np.concatenate(levels), *map(np.concatenate, zip(*parts, strict=True)))

    def _basis(self, levels: Floats) -> Floats:
        return np.column_stack([np.interp(levels, self._knots, corner) for corner in np.eye(len(self._knots))])

    def _fit(self, units: _Units) -> None:
        """By maximum likelihood, given that a unit has at least one value."""
        self._knots = np.unique(np.quantile(units.levels, np.linspace(0.02, 0.98, _KNOTS)))
        basis, knots, samples = self._basis(units.levels), len(self._knots), self._logs.shape[1]
        starts = np.flatnonzero(np.diff(units.of_cells, prepend=-1))
        spreads = np.repeat([_SPREAD_OF_LOGITS, _SPREAD_OF_DEPTHS, _SPREAD_OF_THE_EASE], [knots, samples, 1])

        def cost(parameters: Floats) -> tuple[float, Floats]:
            line, depths, ease = parameters[:knots], parameters[knots:-1], np.exp(parameters[-1])
            logits = ((basis @ line)[units.of_cells] + depths[units.samples])[:, None] + ease * _NODES
            missed = special.log_expit(-logits)
            of_none = np.add.reduceat(missed, starts)
            of_these = of_none + np.add.reduceat(logits * units.is_detected[:, None], starts) + _LOG_WEIGHTS
            of_any = np.maximum(-np.expm1(of_none) @ np.exp(_LOG_WEIGHTS), 1e-300)
            likelihood = special.logsumexp(of_these, 1)
            chances = -np.expm1(missed)
            slopes = np.exp(of_these - likelihood[:, None])[units.of_cells] * (units.is_detected[:, None] - chances)
            slopes -= (np.exp(of_none + _LOG_WEIGHTS) / of_any[:, None])[units.of_cells] * chances
            of_cells = slopes.sum(1)
            gradient = np.concatenate(
                [
                    np.add.reduceat(of_cells, starts) @ basis,
                    np.bincount(units.samples, of_cells, samples),
                    [ease * np.sum(slopes @ _NODES)],
                ]
            )
            prior = np.sum((parameters / spreads) ** 2) / 2
            return float(prior - np.sum(likelihood - np.log(of_any))), parameters / spreads**2 - gradient

        bounds = [(None, None)] * (knots + samples) + [(-3, 3)]
        fit = optimize.minimize(cost, np.zeros(len(spreads)), jac=True, method="L-BFGS-B", bounds=bounds).x
        self._line, self._depths, self._ease = fit[:knots], fit[knots:-1], np.exp(fit[-1])
