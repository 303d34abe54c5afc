"""How the assays of a study compare: their correlation, principal components and variation, and which stand out."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.rollup import MAD_TO_SD, row_medians
from pemltools.model.arrays import Catalogue, Floats
from pemltools.model.columns import split_by

LEAST_TO_COMPARE, LEAST_PROTEINS, DEVIATIONS = 3, 5, 4


def correlations(logs: Floats) -> Floats:
    """Pearson's, of each pair of columns, over the rows that both have."""
    known = (~np.isnan(logs)).astype(float)
    centred = np.nan_to_num(logs - np.nanmean(logs))
    shared = known.T @ known
    sizes = np.where(shared >= LEAST_PROTEINS, shared, np.nan)
    sums = centred.T @ known
    spreads = (centred**2).T @ known - sums**2 / sizes
    products = np.where(np.minimum(spreads, spreads.T) > 1e-9, spreads * spreads.T, np.nan)
    coefficients: Floats = np.clip((centred.T @ centred - sums * sums.T / sizes) / np.sqrt(products), -1, 1)
    return coefficients


def with_the_others(correlations: Floats) -> Floats:
    """Each column's median."""
    return row_medians(np.where(np.eye(len(correlations)), np.nan, correlations))


class Components(NamedTuple):
    places: Floats
    """Of each column, on the first two."""
    shares: Floats
    rows: int


def principal_components(logs: Floats) -> Components | None:
    """Of the rows that at least 70% of the columns have. A missing value counts as its row's mean."""
    rows = logs[np.mean(~np.isnan(logs), 1) >= 0.7]
    if len(rows) < LEAST_PROTEINS or logs.shape[1] < LEAST_TO_COMPARE:
        return None
    centred = np.nan_to_num(rows - np.nanmean(rows, 1, keepdims=True))
    variances, axes = np.linalg.eigh(centred.T @ centred)
    if variances.sum() < 1e-9:
        return None
    first = np.maximum(variances[:-3:-1], 0)
    return Components(axes[:, :-3:-1] * np.sqrt(first), first / variances.sum(), len(rows))


def variation(values: Floats) -> Floats:
    """The coefficient of variation of each row that has two values."""
    rows = values[np.sum(values > 0, 1) > 1]
    return np.asarray(np.nanstd(rows, 1, ddof=1) / np.nanmean(rows, 1), float) if len(rows) else np.zeros(0)


def outliers(values: Floats, peers: Sequence[Hashable], least: float) -> dict[int, float]:
    """Those that are `least`, and four robust deviations, from the median of their peers; with that median."""
    usual_values: dict[int, float] = {}
    known = np.flatnonzero(np.isfinite(values))
    for members in split_by(Catalogue[Hashable]().numbers(peers)[known], known).values() if len(known) else ():
        centre = float(np.median(values[members]))
        away = np.abs(values[members] - centre)
        if len(members) >= LEAST_TO_COMPARE:
            usual_values |= dict.fromkeys(
                members[away > max(least, DEVIATIONS * MAD_TO_SD * float(np.median(away)))].tolist(), centre
            )
    return usual_values
