"""Differences between conditions, by a moderated t-test of the biological samples."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.algorithms import rollup
from pemltools.algorithms.detection import DetectionModel
from pemltools.algorithms.imputation import imputed
from pemltools.algorithms.normalise import geometric_means
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.significance import Estimates, Layout, benjamini_hochberg, moderated_contrasts
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints
from pemltools.workflows.analysis.measurements import Measurement, plexes, replicates, total
from pemltools.workflows.quantify.contrasts import Contrast
from pemltools.workflows.quantify.options import DiffexpOptions
from pemltools.workflows.quantify.proteins import has_isotope_labels, method_for, normalise_assays, references_of
from pemltools.workflows.quantify.protquant_tests import Columns, Sides
from pemltools.workflows.quantify.report import marks_of

LEVEL = 0.05


class Batch(NamedTuple):
    """What a measurement shares with others, besides its condition. The model gives each batch a level of its own."""

    name: str | None
    plex: Hashable | None


@dataclass
class Samples:
    """The biological samples of the conditions that are compared."""

    columns: dict[tuple[str, str], list[int]]
    """The measurements of each, by its condition and replicate."""
    batches: list[frozenset[Batch]]
    """For each, those of its measurements."""
    blocks: Ints
    """For each measurement, a number for its plex and batch."""

    def are_possible(self, values: Floats) -> Flags:
        """For each row of values and each sample: whether its plex or batch has the row at all."""
        has_it = np.column_stack([(values[:, self.blocks == block] > 0).any(1) for block in np.unique(self.blocks)])
        return np.column_stack([has_it[:, self.blocks[indices]].any(1) for indices in self.columns.values()])

    def of_condition(self, condition: str) -> list[list[int]]:
        return [self.columns[key] for key in sorted(self.columns) if key[0] == condition]

    def sides(self, contrast: Contrast, names: tuple[str, str]) -> Sides:
        return Sides(names, [self.of_condition(condition) for condition in contrast])


class _Values(NamedTuple):
    """With a row for each protein, and a column for each biological sample."""

    amounts: Floats
    transformed: Floats
    """On the scale that is tested: logarithms, or the roots of counts."""
    steps: dict[str, str]
    """What was done to them, in words."""


class Comparison(NamedTuple):
    columns: Columns
    estimates: Estimates


def batch_of(measurement: Measurement, *, use_batches: bool, plex_is_batch: bool) -> Batch:
    return Batch(
        name=measurement.batch if use_batches else None,
        plex=measurement.mixture if plex_is_batch else None,
    )


def samples_of(
    measurements: list[Measurement], contrasts: list[Contrast], options: DiffexpOptions, notes: Notes
) -> Samples:
    """Reference channels are not tested. Plexes that no reference has joined count as batches."""
    conditions = {condition for contrast in contrasts for condition in contrast}
    references = {index for of_a_plex in references_of(measurements) for index in of_a_plex}
    columns = {
        (condition, replicate): indices
        for (condition, replicate), indices in replicates(measurements).items()
        if condition in conditions and not references.issuperset(indices)
    }
    used = references.union(*columns.values())
    unused = (measurement.assay.name for index, measurement in enumerate(measurements) if index not in used)
    notes.warn_of("These are not part of the test", unused)

    plex_is_batch = not references and len(plexes(measurements)) > 1
    notes.warn(
        "Each plex is treated as a batch, because no reference channel joins them.",
        plex_is_batch and not has_isotope_labels(measurements),
    )
    use_batches = options.batch != "none"
    batches = [
        batch_of(measurement, use_batches=use_batches, plex_is_batch=plex_is_batch) for measurement in measurements
    ]
    is_labelled = bool(plexes(measurements))
    blocks = _numbers([batch_of(each, use_batches=use_batches, plex_is_batch=is_labelled) for each in measurements])
    return Samples(columns, [frozenset(batches[index] for index in indices) for indices in columns.values()], blocks)


def compare_conditions(
    values: Floats,
    proteins: Ints,
    is_contaminant: Flags,
    samples: Samples,
    contrasts: list[Contrast],
    paired: bool,
    normalisation: str | None,
    notes: Notes,
    are_counts: bool,
    imputes: bool = False,
) -> tuple[list[Comparison], dict[str, str]]:
    """Of each contrast, and what was done, in words.

    `values` has a column for each measurement. `proteins` numbers the protein of each row, or has -1.
    """
    if are_counts:
        amounts, transformed, steps = _as_roots(values, samples, normalisation, notes)
    else:
        amounts, transformed, steps = _as_logarithms(values, proteins, is_contaminant, samples, normalisation, notes)

    marks: Columns = {}
    if imputes:
        filled, is_imputed = imputed(amounts)
        transformed, steps["imputed values"] = np.log2(filled), f"{is_imputed.sum():,}"
        marks["imputed"] = marks_of(is_imputed, [" ".join(key).strip() for key in samples.columns])
        notes.warn(
            "The test treats imputed values as measured, so it may give more false findings than its p-values say."
        )

    conditions = Catalogue[str]()
    condition_of_sample = conditions.numbers(condition for condition, _ in samples.columns)
    pair_of_sample = _numbers([replicate for _, replicate in samples.columns])
    batch_of_sample = _numbers(samples.batches)
    blocks = (pair_of_sample, batch_of_sample) if paired else (batch_of_sample,)
    layout = Layout(condition_of_sample, *blocks)
    numbered = [(conditions[treatment], conditions[control]) for control, treatment in contrasts]
    _refuse_confounded(layout, numbered, contrasts)
    batch_count = batch_of_sample.max() + 1
    if batch_count > 1:
        steps["batches"] = f"{batch_count}, each with a level of its own"

    is_possible = samples.are_possible(values)
    model = cache(partial(DetectionModel, transformed, condition_of_sample, is_possible))
    tables = []
    for contrast, estimates in zip(contrasts, moderated_contrasts(transformed, layout, numbered), strict=True):
        difference, p = estimates.differences, estimates.p
        control, treatment = (amounts[:, condition_of_sample == conditions[name]] for name in contrast)
        seen_in_control = np.sum(control > 0, 1)
        seen_in_treatment = np.sum(treatment > 0, 1)
        direction, only_in = np.sign(difference), np.full(len(p), None)
        for sign, (absent, present) in ((1, contrast), (-1, contrast[::-1])):
            here, there = (condition_of_sample == conditions[name] for name in (present, absent))
            is_only_here = (np.sum(amounts[:, here] > 0, 1) >= 2) & ~(amounts[:, there] > 0).any(1)
            only_in[is_only_here] = present
            rows = np.flatnonzero(is_only_here & np.isnan(p) & (is_possible[:, there].sum(1) >= 2))
            if len(rows) and not are_counts:
                p[rows], direction[rows] = model().p(rows, conditions[present], conditions[absent]), sign
        if are_counts:
            fold_change = np.log2(_mean_count(treatment) / _mean_count(control))
            reasons = np.where(np.isnan(transformed[:, 0]), "seen in under two replicates", "no variation")
        else:
            fold_change = difference
            reasons = _reasons(np.maximum(seen_in_control, seen_in_treatment), only_in, paired, batch_count > 1)
        control_name, treatment_name = side_names(contrast, contrasts)
        columns: Columns = {
            f"{control_name} replicates": seen_in_control,
            f"{treatment_name} replicates": seen_in_treatment,
            "log2 fold change": fold_change,
            "direction": [None if np.isnan(sign) else int(sign) for sign in direction],
            "only in": only_in.tolist(),
            "p": p,
            "adjusted p": benjamini_hochberg(p),
            "not tested": np.where(np.isnan(p), reasons.astype(object), np.array(None)),
            **marks,
        }
        tables.append(Comparison(columns, estimates))
    return tables, steps


def _mean_count(counts: Floats) -> Floats:
    """NaN for a protein that no sample has."""
    return np.where(counts.any(1), counts.mean(1), np.nan)


def _reasons(most_values: Ints, only_in: NDArray[np.object_], paired: bool, has_batches: bool) -> NDArray[np.str_]:
    """Why each protein has no p-value, if it has none. `most_values` are those of its richer condition."""
    otherwise = "under two pairs" if paired else "too few values within batches" if has_batches else "no variation"
    reasons = np.where(only_in.astype(bool), "missing from whole plexes or batches", otherwise)
    return np.where(most_values < 2, "under two values in each condition", reasons)


def are_switched(columns: Columns) -> Flags:
    """Which rows are significant, and have values in only one condition."""
    return np.asarray(np.array(columns["only in"], object).astype(bool) & (columns["adjusted p"] <= LEVEL))


def side_names(contrast: Contrast, contrasts: list[Contrast]) -> tuple[str, str]:
    """Several contrasts share their columns."""
    return contrast if len(contrasts) == 1 else ("control", "treatment")


def title_of(contrast: Contrast) -> str:
    return f"{contrast[1]} against {contrast[0]}"


def _numbers(keys: Sequence[Hashable]) -> Ints:
    return Catalogue[Hashable]().numbers(keys)


def _as_roots(values: Floats, samples: Samples, normalisation: str | None, notes: Notes) -> _Values:
    """For counts. Those of a sample's technical replicates add up, and a protein that was not seen has 0."""
    counts = np.nan_to_num(np.column_stack([total(values[:, indices]) for indices in samples.columns.values()]))
    is_seen_twice = (counts > 0).sum(1, keepdims=True) >= 2
    method = method_for(int(is_seen_twice.sum()), normalisation, counts.shape[1], notes)
    if method != "none":
        counts /= rollup.depths(counts)
    steps = {"normalisation": "none" if method == "none" else "to one depth of counts"}
    return _Values(counts, np.where(is_seen_twice, np.sqrt(counts), np.nan), steps)


def _as_logarithms(
    values: Floats, proteins: Ints, is_contaminant: Flags, samples: Samples, normalisation: str | None, notes: Notes
) -> _Values:
    """For intensities. A sample has the geometric mean of its technical replicates, once those are normalised."""
    used = [index for indices in samples.columns.values() for index in indices]
    intensities = np.where(values > 0, values, np.nan)
    of_proteins = np.zeros(proteins.max(initial=0) + 1, bool)
    of_proteins[proteins[is_contaminant & (proteins >= 0)]] = True
    intensities[:, used], method = normalise_assays(intensities[:, used], proteins, of_proteins, normalisation, notes)
    means = np.column_stack([geometric_means(intensities[:, indices]) for indices in samples.columns.values()])
    steps = {"normalisation": method}
    if len(used) > len(samples.columns):
        steps["technical replicates"] = f"{len(used):,} assays averaged into {len(samples.columns):,} samples"
    return _Values(means, np.log2(means), steps)


def _refuse_confounded(layout: Layout, numbered: list[tuple[int, int]], contrasts: list[Contrast]) -> None:
    """By the fit to a protein that every sample has."""
    complete_protein = np.random.default_rng(0).random((1, len(layout.conditions)))
    for contrast, estimates in zip(contrasts, moderated_contrasts(complete_protein, layout, numbered), strict=True):
        if np.isnan(estimates.differences).all():
            cause = (
                f"{quote(title_of(contrast))} cannot be separated from the differences between the batches or plexes."
            )
            remedy = (
                f"Both conditions must share batches. Join plexes with {mention('--reference')}, or ignore "
                f"batches with {mention('--batch')} none."
            )
            raise Unanswerable(cause, remedy)
