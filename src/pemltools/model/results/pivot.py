"""Turns the long table of a tool's amounts into columns: one for each assay, or for each run of one."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pemltools.model.arrays import Flags, Floats, Ints, paired
from pemltools.model.columns import as_numpy
from pemltools.model.results.amounts import Amounts

NO_ROW = NO_RUN = -1


class AmountBatch(NamedTuple):
    """Each field has a value for each amount."""

    subjects: Ints
    runs: Ints
    values: Floats


def pivot(
    amounts: Amounts,
    rows: Ints,
    size: int,
    is_split: Flags | None = None,
    admits: Callable[[AmountBatch], Flags] | None = None,
) -> dict[tuple[int, int], Floats]:
    """The columns that have an amount, by assay and run. Amounts in one cell add up, and an empty cell is 0.

    `rows` has the row of each subject, or `NO_ROW`, and `size` is the number of rows. The run is `NO_RUN` unless the
    assay `is_split` into its runs. `admits` says which amounts count.
    """
    columns = defaultdict[tuple[int, int], Floats](lambda: np.zeros(size))
    for table in amounts.batches():
        subjects, assays, values = (as_numpy(table[name]) for name in ("subject", "assay", "value"))
        runs = as_numpy(table["run"].fill_null(NO_RUN))
        counting = np.flatnonzero(rows[subjects] != NO_ROW)
        if admits:
            counting = counting[admits(AmountBatch(subjects[counting], runs[counting], values[counting]))]
        column_runs = np.full(len(runs), NO_RUN) if is_split is None else np.where(is_split[assays], runs, NO_RUN)
        keys = paired(assays, column_runs + 1)[counting]
        order = np.argsort(keys, kind="stable")
        _, starts = np.unique(keys[order], return_index=True)
        for cells in np.split(counting[order], starts[1:]) if len(counting) else ():
            key = int(assays[cells[0]]), int(column_runs[cells[0]])
            columns[key] += np.bincount(rows[subjects[cells]], values[cells], size)
    return dict(columns)
