"""Differences between conditions, by a moderated t-test of the biological samples."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.normalise import geometric_means
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.significance import Layout, benjamini_hochberg, moderated_contrasts
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element
from pemltools.workflows.analysis.measurements import Measurement, plexes, replicates, total
from pemltools.workflows.quantify.contrasts import Contrast
from pemltools.workflows.quantify.options import Testing
from pemltools.workflows.quantify.proteins import levelled, method_for, references_of
from pemltools.workflows.quantify.protquant_tests import Columns, Sides

LEVEL, _MOST_PLOTTED = 0.05, 6


@dataclass
class Samples:
    """The biological samples of the conditions that are compared."""

    columns: dict[tuple[str, str], list[int]]
    """The measurements of each, by its condition and replicate."""
    batches: list[Hashable]

    def sides(self, contrast: Contrast, names: tuple[str, str]) -> Sides:
        return Sides(names, [[self.columns[key] for key in sorted(self.columns) if key[0] == own] for own in contrast])


def samples_of(found: list[Measurement], wanted: list[Contrast], options: Testing, notes: Notes) -> Samples:
    """Plexes that no reference has joined count as batches."""
    conditions, bridges = {name for pair in wanted for name in pair}, {at for own in references_of(found) for at in own}
    columns = {key: own for key, own in replicates(found).items() if key[0] in conditions and not bridges >= set(own)}
    used = {at for own in columns.values() for at in own}
    notes.warn_of(
        "These are not in the test", (one.assay.name for at, one in enumerate(found) if at not in used | bridges)
    )
    by_plex = not bridges and len(plexes(found)) > 1
    notes.warn("Each plex counts as a batch, since no reference joins them.", by_plex)
    batches: list[Hashable] = [
        frozenset((found[at].batch * (options.batch != "none"), by_plex and found[at].mixture) for at in own)
        for own in columns.values()
    ]
    return Samples(columns, batches)


def tested(
    values: Floats,
    is_contaminant: Flags,
    samples: Samples,
    wanted: list[Contrast],
    paired: bool,
    method: str | None,
    notes: Notes,
    are_counts: bool,
) -> tuple[list[Columns], dict[str, str]]:
    """The columns of each contrast, and what was done, in words."""
    if are_counts:
        amounts, scaled, done = _as_roots(values, samples, method, notes)
    else:
        amounts, scaled, done = _as_logarithms(values, is_contaminant, samples, method, notes)
    conditions = Catalogue[str]()
    of_samples, batches = conditions.numbers([name for name, _ in samples.columns]), _numbers(samples.batches)
    pairs = _numbers([replicate for _, replicate in samples.columns])
    layout = Layout(of_samples, pairs, batches) if paired else Layout(of_samples, batches)
    numbered = [(conditions[treatment], conditions[control]) for control, treatment in wanted]
    _check_that_conditions_can_be_told(layout, numbered, wanted)
    if batches.max():
        done["batches"] = f"{batches.max() + 1}, each with a level of its own"
    found = []
    for contrast, change, p in zip(wanted, *moderated_contrasts(scaled, layout, numbered), strict=True):
        sides = [amounts[:, of_samples == conditions[name]] for name in contrast]
        direction = [int(np.sign(value)) if value == value else None for value in change.tolist()]
        if are_counts:
            means = [np.where(own.any(1), own.mean(1), np.nan) for own in sides]
            change = np.log2(means[1] / means[0])
        seen = [np.sum(own > 0, 1) for own in sides]
        if are_counts:
            why = np.where(np.isnan(scaled[:, 0]), "seen in under two replicates", "no variation")
        else:
            other = (
                "under two pairs" if paired else "too few values within batches" if batches.max() else "no variation"
            )
            why = np.where((np.minimum(*seen) < 2) & (not paired), "under two values in a condition", other)
        columns: Columns = {
            f"{name} replicates": own for name, own in zip(side_names(contrast, wanted), seen, strict=True)
        }
        columns |= {"log2 fold change": change, "direction": direction, "p": p, "adjusted p": benjamini_hochberg(p)}
        found.append(columns | {"not tested": np.where(np.isnan(p), why.astype(object), np.array(None))})
    return found, done


def side_names(contrast: Contrast, wanted: list[Contrast]) -> tuple[str, str]:
    """Several contrasts share their columns."""
    return contrast if len(wanted) == 1 else ("control", "treatment")


def title_of(contrast: Contrast) -> str:
    return f"{contrast[1]} against {contrast[0]}"


def _numbers(keys: Sequence[Hashable]) -> Ints:
    return Catalogue[Hashable]().numbers(keys)


def _as_roots(
    values: Floats, samples: Samples, method: str | None, notes: Notes
) -> tuple[Floats, Floats, dict[str, str]]:
    """The counts of a sample's repeats add up, and nothing seen is 0."""
    counts = np.nan_to_num(np.column_stack([total(values[:, own]) for own in samples.columns.values()]))
    is_seen = (counts > 0).sum(1, keepdims=True) >= 2
    method = method_for(int(is_seen.sum()), method, counts.shape[1], notes)
    counts /= 1 if method == "none" else rollup.depths(counts)
    done = {"normalisation": "none" if method == "none" else "to one depth of counts"}
    return counts, np.where(is_seen, np.sqrt(counts), np.nan), done


def _as_logarithms(
    values: Floats, is_contaminant: Flags, samples: Samples, method: str | None, notes: Notes
) -> tuple[Floats, Floats, dict[str, str]]:
    """A sample has the mean of its technical replicates, once those are levelled."""
    used = [at for own in samples.columns.values() for at in own]
    known = np.where(values > 0, values, np.nan)
    known[:, used], how = levelled(known[:, used], np.arange(len(known)), is_contaminant, method, notes)
    means = np.column_stack([geometric_means(known[:, own]) for own in samples.columns.values()])
    done = {"normalisation": how}
    if len(used) > len(samples.columns):
        done["technical replicates"] = f"{len(used):,} assays averaged into {len(samples.columns):,} samples"
    return means, np.log2(means), done


def _check_that_conditions_can_be_told(layout: Layout, numbered: list[tuple[int, int]], wanted: list[Contrast]) -> None:
    """By the fit to a protein that every sample has."""
    whole = np.random.default_rng(0).random((1, len(layout.conditions)))
    for contrast, difference in zip(wanted, moderated_contrasts(whole, layout, numbered)[0], strict=True):
        if np.isnan(difference).all():
            cause = f"{quote(title_of(contrast))} cannot be told from the differences between the batches or plexes."
            remedy = (
                f"Samples of both must share batches. Join plexes with {mention('--reference')}, "
                f"or ignore batches with {mention('--batch')} none."
            )
            raise Unanswerable(cause, remedy)


def figures(by_contrast: dict[Contrast, Columns]) -> list[Element | None]:
    drawn = []
    for (control, treatment), columns in list(by_contrast.items())[:_MOST_PLOTTED]:
        change, p, passes = columns["log2 fold change"], columns["p"], columns["adjusted p"] <= LEVEL
        known, accessions = ~np.isnan(change + p), np.array(columns["accession"])
        series = [
            plots.Series(
                name, "points", change[own], -np.log10(np.maximum(p[own], 1e-300)), tips=accessions[own].tolist()
            )
            for name, own in (("others", known & ~passes), (f"adjusted p ≤ {LEVEL}", known & passes))
            if own.any()
        ]
        which = f", {title_of((control, treatment))}" * (len(by_contrast) > 1)
        drawn += [
            plots.plot(f"Volcano plot{which}", f"log2 ({treatment} / {control})", "-log10 p", series)
            if series
            else None,
            plots.histogram(f"p-values{which}", "p", "proteins", {"proteins": p}),
        ]
    return [plots.plots(*drawn)]
