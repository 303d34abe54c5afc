"""Differences between two conditions: the workflow of Pendarvis and others (2009), and a moderated t-test."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.significance import anova, benjamini_hochberg, moderated_t, resampled
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.formats.quantities.settings import Sample, channel_key, design, run_key
from pemltools.io.source import Source
from pemltools.model.quantities import Floats, Quantities
from pemltools.model.scores import number_in
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element
from pemltools.vocab import cv
from pemltools.workflows.identify.probcal import xcorr_key
from pemltools.workflows.quantify.options import Testing

Columns = dict[str, Any]
_CONTROLS = ("control", "ctrl", "normal", "untreated", "wild type", "wt", "reference", "none", "healthy")
_LEAST_PEPTIDES, LEVEL = 3, 0.05


class Contrast(NamedTuple):
    """The control, then the treatment."""

    source: Source
    names: tuple[str, str]
    replicates: tuple[list[list[Sample]], list[list[Sample]]]
    others: list[Sample]


def contrast(source: Source, options: Testing, notes: Notes) -> Contrast:
    samples, by_name = design(source, options.factor), defaultdict[str, dict[str, list[Sample]]](dict)
    for sample in samples:
        by_name[sample.condition].setdefault(sample.replicate, []).append(sample)
    names = {name.casefold(): name for name in by_name}
    for flag, name in (("--control", options.control), ("--treatment", options.treatment)):
        if name and name.casefold() not in names:
            raise UsageError(flag, f"The design has no condition {quote(name)}.", f"Choose {listing(by_name)}.")
    treatment = names.pop((options.treatment or "").casefold(), None)
    usual = next((name for name in _CONTROLS if name in names), None)
    control = names.pop((options.control or usual or next(iter(names), "")).casefold(), None)
    if not control or (not treatment and len(names) != 1):
        remedy = "Name two of them with --control and --treatment." if len(by_name) > 2 else "A test needs two."
        raise ReadError(
            source, f"The design has {plural(len(by_name), 'condition')}: {listing(by_name, 'and')}.", remedy
        )
    chosen = control, treatment or next(iter(names.values()))
    if not options.control and not usual:
        notes.add(f"{quote(control)} is taken as the control, being first in the design. --control names another.")
    for name in chosen:
        if len(by_name[name]) < 2:
            remedy = "Nothing tells a change from chance without two or more; give each its own name under replicate."
            raise ReadError(source, f"The condition {quote(name)} has one replicate.", remedy)
    one, other = (by_name[name] for name in chosen)
    if options.paired and one.keys() != other.keys():
        cause = f"These replicates have no partner: {listing(map(quote, sorted(one.keys() ^ other.keys())), 'and')}."
        raise ReadError(source, cause, "Give the two of a pair one name under replicate, or drop --paired.")
    sides = [one[key] for key in sorted(one)], [other[key] for key in sorted(other)]
    return Contrast(source, chosen, sides, [sample for sample in samples if sample.condition not in chosen])


@dataclass
class Layout:
    """The columns of each replicate of the two conditions."""

    names: tuple[str, str]
    sides: list[list[list[int]]]

    def by_replicate(self, values: Floats) -> list[Floats]:
        """Fractions and repeats of one replicate are summed."""
        return [np.column_stack([_total(values[:, own]) for own in side]) for side in self.sides]


def _total(values: Floats) -> Floats:
    return np.where(np.isnan(values).all(1), np.nan, np.nansum(values, 1))


def layout(wanted: Contrast, assays: Sequence[set[tuple[str, str]]], titles: Sequence[str]) -> Layout:
    """`assays` has, for each column, the runs and channels that it may go by."""

    def columns(sample: Sample) -> list[int]:
        if found := [at for at, names in enumerate(assays) if (sample.run, sample.channel) in names]:
            return found
        cause = f"The inputs have nothing of {quote(f'{sample.run} {sample.channel}'.strip())}."
        raise ReadError(wanted.source, cause, f"They have {listing(titles, 'and', 12)}.", sample.line)

    sides = [[[at for sample in own for at in columns(sample)] for own in side] for side in wanted.replicates]
    if len(used := [at for side in sides for own in side for at in own]) > len(set(used)):
        twice = titles[next(at for at in used if used.count(at) > 1)]
        raise ReadError(wanted.source, f"Several rows mean the run {quote(twice)}.", "Give each run its own name.")
    return Layout(wanted.names, sides)


def layout_of(wanted: Contrast, quantities: Quantities, notes: Notes) -> Layout:
    """A run goes by its own name, or by that of its result file."""
    files = defaultdict[object, set[str]](set)
    for search, run in quantities.results.runs_of_searches():
        files[run] |= {run_key(run.name), run_key(search.source)}
    keys = [{(name, channel_key(assay.channel.name)) for name in files[assay.run]} for assay in quantities.assays]
    found = layout(wanted, keys, [assay.name for assay in quantities.assays])
    quantities.conditions = {
        name: sorted(at for own in side for at in own) for name, side in zip(found.names, found.sides, strict=True)
    }
    used = {at for own in quantities.conditions.values() for at in own}
    notes.drop("These are not in the test", (a.name for at, a in enumerate(quantities.assays) if at not in used))
    return found


def moderated(values: Floats, found: Layout, options: Testing, are_counts: bool, normalise: bool) -> Columns:
    """Counts are scaled to one depth and tested as square roots, where nothing seen is 0. Areas go as logarithms."""
    control, treated = found.by_replicate(values)
    both, cut = np.hstack([control, treated]), control.shape[1]
    if are_counts:
        both = np.nan_to_num(both)
        both /= rollup.depths(both) if normalise else 1
        scaled = np.where((both > 0).sum(1, keepdims=True) >= 2, np.sqrt(both), np.nan)
    else:
        both = np.where(both > 0, both, np.nan)
        scaled = np.log2(rollup.levelled(both) if normalise else both)
    change, p = moderated_t(scaled[:, :cut], scaled[:, cut:], options.paired)
    direction = [int(np.sign(value)) if value == value else None for value in change.tolist()]
    if are_counts:
        means = [np.where(own.any(1), own.mean(1), np.nan) for own in (both[:, :cut], both[:, cut:])]
        change = np.log2(means[1] / means[0])
    why = (
        "seen in under two replicates"
        if are_counts
        else "under two pairs"
        if options.paired
        else "under two values in a condition"
    )
    return {
        **{f"{name} replicates": np.sum(own > 0, 1) for name, own in zip(found.names, (control, treated), strict=True)},
        **{"log2 fold change": change, "direction": direction, "p": p, "adjusted p": benjamini_hochberg(p)},
        "not tested": [why if value != value else None for value in p.tolist()],
    }


def published(quantities: Quantities, found: Layout, options: Testing) -> Columns:
    """ProtQuant's ANOVA and rsProt's resampling. Their observations are peptides' summed Xcorr, not replicates."""
    keys = {(form.group, form.peptide.sequence): None for form in quantities.forms}
    numbers = {key: at for at, key in enumerate(keys)}
    owner = np.array([numbers[form.group, form.peptide.sequence] for form in quantities.forms])
    values = np.column_stack([rollup.sums(column, owner, len(keys)) for column in quantities.of_forms.T])
    seen, groups = found.by_replicate(values), np.array([group for group, _ in keys])
    spare = found.by_replicate(_unfiltered(quantities, [sequence for _, sequence in keys]) if options.fill else values)
    filled = [np.nan_to_num(np.where(np.isnan(own), other, own)) for own, other in zip(seen, spare, strict=True)]
    observed = np.stack(filled if options.paired else [side.mean(1, keepdims=True) for side in filled], 2)
    size, is_seen = len(quantities.groups), [~np.isnan(side).all(1) for side in seen]
    rows = defaultdict[int, list[int]](list)
    for row in np.flatnonzero(is_seen[0] | is_seen[1]).tolist():
        rows[groups[row]].append(row)
    tables = [observed[rows[group]].reshape(-1, 2) for group in range(size)]
    counts = [np.bincount(groups[own & (groups >= 0)], minlength=size) for own in is_seen]
    has_anova, has_draws = counts[0] + counts[1] >= _LEAST_PEPTIDES, np.maximum(*counts) >= _LEAST_PEPTIDES
    by_anova, by_draws = np.full(size, np.nan), np.full(size, np.nan)
    by_anova[has_anova] = [anova(*tables[group].T) for group in np.flatnonzero(has_anova)]
    by_draws[has_draws] = resampled([tables[group] for group in np.flatnonzero(has_draws)], options.draws, options.seed)
    columns: Columns = {}
    for name, count, own in zip(found.names, counts, seen, strict=True):
        columns |= {f"{name} peptides": count, f"{name} summed Xcorr": rollup.sums(_total(own), groups, size)}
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
    results, rows = quantities.results, {sequence: at for at, sequence in enumerate(sequences)}
    columns = {assay.run: at for at, assay in enumerate(quantities.assays)}
    best = np.full((len(sequences), len(columns)), np.nan)
    row = np.array([rows.get(own.sequence, -1) for own in results.places])[results.column("places")]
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


def figures(columns: Columns, names: tuple[str, str]) -> list[Element | None]:
    change, p, passes = columns["log2 fold change"], columns["p"], columns["adjusted p"] <= LEVEL
    known, accessions = ~np.isnan(change + p), np.array(columns["accession"])
    series = [
        plots.Series(name, "points", change[own], -np.log10(np.maximum(p[own], 1e-300)), tips=accessions[own].tolist())
        for name, own in (("others", known & ~passes), (f"adjusted p ≤ {LEVEL}", known & passes))
        if own.any()
    ]
    volcano = plots.plot("Volcano plot", f"log2 ({names[1]} / {names[0]})", "-log10 p", series) if series else None
    return [plots.plots(volcano, plots.histogram("p-values", "p", "proteins", {"proteins": p}))]
