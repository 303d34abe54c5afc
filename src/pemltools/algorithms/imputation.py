"""Fills missing values in with low ones, as Perseus does by default (Tyanova and others, Nat Methods 2016)."""

import numpy as np

from pemltools.model.arrays import Flags, Floats

_SHIFT, _WIDTH, _LEAST_VALUES, _SEED = 1.8, 0.3, 3, 1


def imputed(values: Floats) -> tuple[Floats, Flags]:
    """And which they are. Each is drawn from below its column's logarithms. A row without any value stays empty."""
    is_known = values > 0
    is_imputed = ~is_known & is_known.any(1, keepdims=True) & (is_known.sum(0) >= _LEAST_VALUES)
    filled, random = values.copy(), np.random.default_rng(_SEED)
    for column in np.flatnonzero(is_imputed.any(0)).tolist():
        logs, rows = np.log(values[is_known[:, column], column]), is_imputed[:, column]
        spread = logs.std(ddof=1)
        filled[rows, column] = np.exp(random.normal(logs.mean() - _SHIFT * spread, _WIDTH * spread, rows.sum()))
    return filled, is_imputed
