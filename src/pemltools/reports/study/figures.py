"""The figures of a study, worked out once for its words, tables and plots."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pemltools.algorithms import assay_comparison
from pemltools.algorithms.normalise import normalised
from pemltools.algorithms.rollup import row_medians
from pemltools.model.arrays import Floats
from pemltools.model.results.overview import Overview


@dataclass
class Study:
    overview: Overview
    """Its assays are those of the design, with their fractions summed."""
    fractions: dict[str, Hashable] = field(default_factory=dict)
    """By the name of a run in small letters. Runs are held only against those of their fraction."""

    @cached_property
    def values(self) -> Floats:
        return self.overview.values[~np.isnan(self.overview.values).all(1)]

    @property
    def can_be_compared(self) -> bool:
        return self.values.shape[1] > 1 and len(self.values) > 0

    @cached_property
    def missing(self) -> Floats:
        return np.asarray(np.isnan(self.values).mean(0), float)

    @cached_property
    def quartiles(self) -> Floats:
        """Of each assay's log10 values, as they were measured."""
        known = (np.log10(column[column > 0]) for column in self.values.T)
        return np.array([np.percentile(logs, [25, 50, 75]) if len(logs) else [np.nan] * 3 for logs in known]).T

    @cached_property
    def levels(self) -> Floats:
        """Each assay's median log2 ratio to its proteins' medians, which missing values do not move."""
        logs = np.log2(self.values[np.sum(self.values > 0, 1) > 1])
        return row_medians((logs - row_medians(logs)[:, None]).T) if len(logs) else self.missing * np.nan

    @cached_property
    def normalised(self) -> Floats:
        return normalised(self.values, "total" if self.overview.are_counts else "mode")

    @cached_property
    def correlations(self) -> Floats:
        return assay_comparison.correlations(np.log2(self.normalised))

    @cached_property
    def likeness(self) -> Floats:
        return assay_comparison.with_the_others(self.correlations)

    @cached_property
    def conditions(self) -> dict[str, list[int]]:
        """The assays of each. Without a condition that has two, all are of one."""
        columns: dict[str, list[int]] = {}
        for index, assay in enumerate(self.overview.assays):
            columns.setdefault(assay.condition or "no condition", []).append(index)
        everyone = list(range(len(self.overview.assays)))
        return columns if 1 < len(columns) < len(everyone) else {"all assays": everyone}
