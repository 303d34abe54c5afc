"""The combined search report of Proteios (Levander and others, Proteomics 2007, section 3.3)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.arrays import Flags, Floats


class Verdict(NamedTuple):
    p: Floats
    limit: float
    """The highest p that is accepted, or 0."""
    least_alpha: float
    """Any alpha above this gives a list."""


def judge(scores: Floats, is_decoy: Flags, total: int, alpha: float) -> Verdict:
    """A row is a spot and a protein, a column an engine, and NaN no hit. `total` is decoy proteins times spots.

    p = engines (n + 1) / (total + 1), where n decoy rows are better in every engine that has the row.
    The targets are then cut by Benjamini-Hochberg among `total` tests.
    """
    reported = ~np.isnan(scores)
    better = np.zeros(len(scores), np.int64)
    for engines in np.unique(reported, axis=0):
        rows = (reported == engines).all(1)
        rivals = scores[is_decoy & reported[:, engines].all(1)]
        better[rows] = count_better(scores[rows][:, engines], rivals[:, engines])
    p = np.minimum(scores.shape[1] * (better + 1) / (total + 1), 1)
    ordered = np.sort(p[~is_decoy])
    rates = ordered * total / np.arange(1, len(ordered) + 1)
    return Verdict(p, float(ordered[rates < alpha].max(initial=0)), float(rates.min(initial=np.inf)))


def count_better(rows: Floats, rivals: Floats) -> NDArray[np.int64]:
    """For each row, the rivals that are higher in every column. Divide and conquer: n log^k n for k columns."""
    if rows.shape[1] == 1:
        return len(rivals) - np.searchsorted(np.sort(rivals[:, 0]), rows[:, 0], "right").astype(np.int64)
    if len(rows) * len(rivals) <= 20_000:
        return np.asarray((rivals[None] > rows[:, None]).all(2).sum(1), np.int64)
    counts = np.zeros(len(rows), np.int64)
    values = np.unique(np.concatenate([rows[:, 0], rivals[:, 0]]))
    if len(values) > 1:
        high, high_rivals = (some[:, 0] >= values[len(values) // 2] for some in (rows, rivals))
        counts[high] = count_better(rows[high], rivals[high_rivals])
        counts[~high] = count_better(rows[~high], rivals[~high_rivals])
        counts[~high] += count_better(rows[~high, 1:], rivals[high_rivals, 1:])
    return counts
