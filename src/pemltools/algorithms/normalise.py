"""Makes columns of intensities comparable. Each method takes it that most proteins have not changed."""

from collections.abc import Callable

import numpy as np

from pemltools.algorithms.rollup import MAD_TO_SD, row_medians
from pemltools.model.arrays import Flags, Floats

_ROUNDS, _REACH, _LEAST_FOR_A_MODE = 3, 1.25, 10


def normalised(values: Floats, method: str, counts: Flags | None = None) -> Floats:
    """Only the rows that `counts` marks decide the scaling. The columns keep their geometric mean level."""
    if method == "none" or values.shape[1] < 2:
        return values
    if method == "quantile":
        return _with_one_distribution(values)
    deciding = values if counts is None else values[counts]
    if method == "total":
        totals = np.nansum(deciding, 0)
        offsets = np.log(np.where(totals > 0, totals, np.nan))
    else:
        offsets = _offsets(np.log(deciding[(deciding > 0).sum(1) > 1]), most_usual if method == "mode" else np.median)
    if np.isnan(offsets).all():
        return values
    scaled: Floats = values / np.exp(np.nan_to_num(offsets - np.nanmean(offsets)))
    return scaled


def _offsets(logs: Floats, centre: Callable[[Floats], object]) -> Floats:
    """The centre of each column's ratios to the rows' levels, which depend on the offsets where values are missing."""
    offsets = np.zeros(logs.shape[1])
    for _ in range(_ROUNDS if len(logs) else 0):
        ratios = logs - offsets
        ratios -= (np.nanmean(ratios, 1) if centre is most_usual else row_medians(ratios))[:, None]
        known = (column[~np.isnan(column)] for column in ratios.T)
        offsets += np.array([centre(ratios) if len(ratios) else 0 for ratios in known], float)
    return np.where(np.isnan(logs).all(0), np.nan, offsets)


def most_usual(ratios: Floats) -> float:
    """Tukey's biweight, begun in the densest half. A median would follow changes that go mostly one way."""
    if len(ratios) < _LEAST_FOR_A_MODE:
        return float(np.median(ratios))
    ordered = np.sort(ratios)
    half = len(ratios) // 2
    widths = ordered[half:] - ordered[: len(ordered) - half]
    first = int(np.argmin(widths))
    centre = float(np.median(ordered[first : first + half + 1]))
    reach = _REACH * MAD_TO_SD * widths[first] / 2
    for _ in range(_ROUNDS if reach > 0 else 0):
        centre = float(np.average(ordered, weights=np.maximum(1 - ((ordered - centre) / reach) ** 2, 0) ** 2))
    return centre


def _with_one_distribution(values: Floats) -> Floats:
    """Each value becomes the mean, over the columns, of the logarithm at its quantile (Bolstad and others 2003)."""
    logs = np.log(values)
    grid = np.linspace(0, 1, max(len(values), 2))
    columns = {
        index: np.sort(column[~np.isnan(column)])
        for index, column in enumerate(logs.T)
        if np.sum(~np.isnan(column)) > 1
    }
    target = np.zeros(len(grid))
    for sorted_values in columns.values():
        target += np.interp(grid, np.linspace(0, 1, len(sorted_values)), sorted_values) / len(columns)
    for index, sorted_values in columns.items():
        ranks = (
            np.searchsorted(sorted_values, logs[:, index], "left")
            + np.searchsorted(sorted_values, logs[:, index], "right")
            - 1
        ) / 2
        logs[:, index] = np.where(
            np.isnan(logs[:, index]), np.nan, np.interp(ranks / (len(sorted_values) - 1), grid, target)
        )
    return np.exp(logs)


def join_plexes(values: Floats, plexes: list[list[int]], references: list[list[int]]) -> Floats:
    """Scales each row of each plex so that its reference has one value in all (Plubell and others 2017)."""
    levels = np.column_stack([geometric_means(values[:, reference]) for reference in references])
    factors = geometric_means(levels)[:, None] / levels
    scaled = values.copy()
    for columns, factor in zip(plexes, factors.T, strict=True):
        scaled[:, columns] *= factor[:, None]
    return scaled


def geometric_means(values: Floats) -> Floats:
    """Of each row's known values."""
    sizes = np.sum(values > 0, 1)
    means: Floats = np.exp(np.nansum(np.log(values), 1) / np.where(sizes, sizes, np.nan))
    return means
