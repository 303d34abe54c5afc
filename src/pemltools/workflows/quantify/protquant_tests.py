"""The tests of Pendarvis and others (2009), on summed Xcorr."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.significance import anova, benjamini_hochberg, resampling_test
from pemltools.model.arrays import Floats
from pemltools.model.results.quantities import Quantities
from pemltools.model.results.scores import number_in
from pemltools.vocab import cv
from pemltools.workflows.analysis.measurements import total
from pemltools.workflows.analysis.probcal import xcorr_key
from pemltools.workflows.quantify.options import DiffexpOptions

Columns = dict[str, Any]
_LEAST_PEPTIDES = 3


class Sides(NamedTuple):
    """The control and the treatment, with the columns of each replicate."""

    names: tuple[str, str]
    columns: list[list[list[int]]]

    def by_replicate(self, values: Floats) -> list[Floats]:
        return [np.column_stack([total(values[:, columns]) for columns in side]) for side in self.columns]


def protquant_columns(quantities: Quantities, sides: Sides, options: DiffexpOptions) -> Columns:
    """ProtQuant's ANOVA and rsProt's resampling. Their observations are peptides' summed Xcorr, not replicates."""
    keys = {(form.group, form.peptide.sequence): None for form in quantities.forms}
    numbers = {key: index for index, key in enumerate(keys)}
    owner = np.array([numbers[form.group, form.peptide.sequence] for form in quantities.forms])
    values = rollup.column_sums(quantities.of_forms, owner, len(keys))
    seen = sides.by_replicate(values)
    groups = np.array([group for group, _ in keys])
    spare = sides.by_replicate(_unfiltered(quantities, [sequence for _, sequence in keys]) if options.fill else values)
    filled = [np.nan_to_num(np.where(np.isnan(side), other, side)) for side, other in zip(seen, spare, strict=True)]
    observed = np.stack(filled if options.paired else [side.mean(1, keepdims=True) for side in filled], 2)
    size = len(quantities.groups)
    is_seen = [~np.isnan(side).all(1) for side in seen]
    rows = defaultdict[int, list[int]](list)
    for row in np.flatnonzero(is_seen[0] | is_seen[1]).tolist():
        rows[groups[row]].append(row)
    tables = [observed[rows[group]].reshape(-1, 2) for group in range(size)]
    counts = [np.bincount(groups[of_side & (groups >= 0)], minlength=size) for of_side in is_seen]
    has_anova = counts[0] + counts[1] >= _LEAST_PEPTIDES
    has_draws = np.maximum(*counts) >= _LEAST_PEPTIDES
    by_anova = np.full(size, np.nan)
    by_draws = np.full(size, np.nan)
    by_anova[has_anova] = [anova(*tables[group].T) for group in np.flatnonzero(has_anova)]
    by_draws[has_draws] = resampling_test(
        [tables[group] for group in np.flatnonzero(has_draws)], options.draws, options.seed
    )
    columns: Columns = {}
    for name, count, of_side in zip(sides.names, counts, seen, strict=True):
        columns |= {f"{name} peptides": count, f"{name} summed Xcorr": rollup.sums(total(of_side), groups, size)}
    reasons = np.select(
        [~has_anova, ~has_draws], ["under three peptides", "no resampling: under three peptides in each condition"], ""
    )
    return (
        columns
        | _probabilities(quantities)
        | {
            "mean difference": [float(np.diff(table).mean()) if len(table) else None for table in tables],
            **{"ANOVA p": by_anova, "ANOVA adjusted p": benjamini_hochberg(by_anova)},
            **{"resampling p": by_draws, "resampling adjusted p": benjamini_hochberg(by_draws)},
            "not tested as published": reasons,
        }
    )


def _unfiltered(quantities: Quantities, sequences: list[str]) -> Floats:
    """Each peptide's best Xcorr in each run, whether it was accepted or not."""
    results = quantities.results
    rows = {sequence: index for index, sequence in enumerate(sequences)}
    columns = {run: index for index, assay in enumerate(quantities.assays) for run in assay.runs}
    best = np.full((len(sequences), len(quantities.assays)), np.nan)
    row = np.array([rows.get(places.sequence, -1) for places in results.places])[results.column("places")]
    column = np.array([columns.get(run, -1) for run in results.runs])[results.column("run")]
    values = results.values_of(xcorr_key(results))
    counts = (row >= 0) & (column >= 0) & (values != 0)
    np.fmax.at(best, (row[counts], column[counts]), values[counts])
    return best


def _probabilities(quantities: Quantities) -> Columns:
    """ProbCal's p-values: of each group's best peptide, and of its first protein."""
    best = np.full(len(quantities.groups) + 1, np.nan)
    p = quantities.results.values_of(cv.PSM_P_VALUE)
    for form in quantities.forms:
        best[form.group] = np.fmin.reduce(p[form.psms], initial=best[form.group])
    of_protein = {
        m.protein: number_in(m.scores, cv.PROTEIN_P_VALUE) for g in quantities.results.groups for m in g.members
    }
    return {"peptide p": best[:-1], "protein p": [of_protein.get(group[0]) for group in quantities.groups]}
