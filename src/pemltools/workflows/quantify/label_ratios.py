"""The ratios of isotope labels. The partners of a pair are measured together, so their ratio is the better number."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.normalise import geometric_means, most_usual
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.assays import ALL_RUNS
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.amounts import ReportedRatios
from pemltools.workflows.analysis.measurements import Measurement, plexes
from pemltools.workflows.quantify.proteins import LEAST_PROTEINS, references_of

K = TypeVar("K")
Pair = tuple[int, int]
"""The measurements of the numerator and of the denominator."""
LabelRatios = dict[Pair, Floats]
"""With a ratio for each row."""
_LIGHTEST_FIRST = {"light": 0, "medium": 1, "heavy": 2}
_FAR_FROM_ONE = 0.3
"""In log2."""


def pairs_of(measurements: Sequence[Measurement]) -> list[Pair]:
    """Within each mixture, the heavier to the lighter."""

    def weight(index: int) -> int:
        return _LIGHTEST_FIRST.get(measurements[index].label, 0)

    blocks = (sorted(plex, key=weight) for plex in plexes(measurements))
    return [(heavier, lighter) for plex in blocks for lighter, heavier in combinations(plex, 2)]


def from_parts(pairs: Sequence[Pair], values: Floats, owners: Ints, size: int) -> LabelRatios:
    """The median of the ratios of each row's parts that have both labels."""
    logs = np.log(np.where(values > 0, values, np.nan))
    return {pair: np.exp(rollup.medians(logs[:, pair[0]] - logs[:, pair[1]], owners, size)) for pair in pairs}


def from_the_tool(
    reported: Sequence[ReportedRatios], measurements: Sequence[Measurement], rows: Ints, size: int
) -> LabelRatios:
    """`rows` has the row of each of the tool's subjects, or -1. Empty unless the tool's samples are the mixtures."""
    blocks = plexes(measurements)
    samples = [{name for index in plex for name in measurements[index].tools_samples} for plex in blocks]
    if any(len(names) != 1 or samples.count(names) > 1 for names in samples):
        return {}
    channels = {
        (name, measurements[index].label): index
        for plex, names in zip(blocks, samples, strict=True)
        for name in (*names, *[ALL_RUNS] * (len(blocks) == 1))
        for index in plex
    }
    by_pair = defaultdict[Pair, list[ReportedRatios]](list)
    for part in reported:
        pair = channels.get((part.sample, part.numerator)), channels.get((part.sample, part.denominator))
        if pair[0] is not None and pair[1] is not None and (rows[part.subjects] >= 0).any():
            by_pair[pair[0], pair[1]].append(part)
    ratios = {}
    for pair in pairs_of(measurements) if by_pair else ():
        stated = pair[::-1] if pair[::-1] in by_pair and pair not in by_pair else pair
        ratios[stated] = _medians(by_pair[stated], rows, size)
    return ratios


def without_assays(
    reported: Sequence[ReportedRatios], measurements: Sequence[Measurement], rows: Ints, size: int
) -> dict[str, Floats]:
    """By name, the tool's ratios of a label for which its table has no column of intensities."""
    known = {
        (name, measurement.label) for measurement in measurements for name in (*measurement.tools_samples, ALL_RUNS)
    }
    by_name = defaultdict[str, list[ReportedRatios]](list)
    for part in reported:
        if not {(part.sample, part.numerator), (part.sample, part.denominator)} <= known:
            by_name[f"{part.sample} {part.numerator}/{part.denominator}"].append(part)
    return {name: _medians(parts, rows, size) for name, parts in by_name.items()}


def _medians(parts: Sequence[ReportedRatios], rows: Ints, size: int) -> Floats:
    """A single ratio keeps all its digits."""
    values = np.concatenate([[], *(part.values for part in parts)])
    owners = np.concatenate([rows[:0], *(rows[part.subjects] for part in parts)])
    is_single = np.bincount(owners[owners >= 0], minlength=size) == 1
    return np.where(is_single, rollup.sums(values, owners, size), np.exp(rollup.medians(np.log(values), owners, size)))


def centred(ratios: dict[K, Floats], method: str, is_clean: Flags) -> dict[K, Floats]:
    """So that the most usual ratio of each pair is 1 or, by any other method, its median."""

    def centre(values: Floats) -> float:
        known = ~np.isnan(values)
        logs = np.log2(values[known & is_clean if np.sum(known & is_clean) >= LEAST_PROTEINS else known])
        return float(2 ** (most_usual(logs) if method == "mode" else np.median(logs))) if len(logs) else 1

    return {pair: values / centre(values) for pair, values in ratios.items()}


def warn_of_uneven_mixing(ratios: LabelRatios, measurements: Sequence[Measurement], notes: Notes) -> None:
    medians = {pair: np.nanmedian(values) for pair, values in ratios.items() if np.sum(values > 0) >= LEAST_PROTEINS}
    uneven = (
        f"{name_of(pair, measurements)} {median:.3g}"
        for pair, median in medians.items()
        if abs(np.log2(median)) > _FAR_FROM_ONE
    )
    remedy = f"If the samples were meant to be mixed evenly, {mention('--normalise')} mode corrects that"
    notes.warn_of(f"The ratios are not normalised, and their medians are far from 1. {remedy}", uneven)


def name_of(pair: Pair, measurements: Sequence[Measurement]) -> str:
    numerator, denominator = (measurements[index].assay for index in pair)
    is_of_one_sample = (
        numerator.channel.name and numerator._replace(channel=denominator.channel).name == denominator.name
    )
    return f"{numerator.name}/{denominator.channel.name if is_of_one_sample else denominator.name}"


def values_by_ratios(
    ratios: LabelRatios, intensities: Floats, measurements: list[Measurement], conditions: Sequence[str]
) -> Floats:
    """Values whose quotients within a mixture are its ratios. With a level for each mixture, a test is one against 1.

    In each mixture, the reference or else the first of `conditions` has the row's mean intensity.
    """
    level = np.nan_to_num(geometric_means(np.where(intensities > 0, intensities, np.nan)), nan=1)
    references = {index for of_a_plex in references_of(measurements) for index in of_a_plex}
    ranks = {condition: rank for rank, condition in enumerate(dict.fromkeys(conditions))}

    def precedence(index: int) -> tuple[bool, int]:
        return index not in references, ranks.get(measurements[index].assay.condition, len(ranks))

    values = np.full(intensities.shape, np.nan)
    for plex in plexes(measurements):
        base, *others = sorted(plex, key=precedence)
        for other in others:
            values[:, other] = level * (ratios[other, base] if (other, base) in ratios else 1 / ratios[base, other])
        values[:, base] = np.where(np.isnan(values[:, others]).all(1), np.nan, level)
    return values


def swapped_mixtures(measurements: Sequence[Measurement], control: str) -> int:
    """How many have the control in another label than most do."""
    labels = [measurement.label for measurement in measurements if measurement.assay.condition == control]
    return len(labels) - max(map(labels.count, labels), default=0)
