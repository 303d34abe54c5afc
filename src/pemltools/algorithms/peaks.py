"""Peak areas as in ASAPRatio (Li and others, Anal Chem 2003) and MASPECTRAS, for many chromatograms at once."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.algorithms.chromatograms import ISOTOPES, Traces
from pemltools.model.arrays import Floats

Array = NDArray[Any]
_SAVITZKY_GOLAY = np.array([-2, 3, 6, 7, 6, 3, -2]) / 21
_PASSES = 10
_BACKGROUND_POINTS = 50
_SADDLE_DEPTH = 0.6
_FOOT = 0.01
_LEAST_LIKENESS = 0.9
_LEAST_SCANS = 3
_DALTONS_FOR_PLUS_ONE, _DALTONS_FOR_PLUS_TWO = 1850, 22_700
"""How much averagine holds one atom such as 13C, and one such as 18O."""


class PeakHints(NamedTuple):
    """What is known of each target beforehand. A target is one charge of a peptide."""

    lead: Array
    """The target whose peak gives this one its borders: the peptide's identified charge."""
    channel: Array
    """The one that was identified."""
    seconds: Floats
    doubt: Floats
    """How far from that time the peak may be."""
    masses: Floats
    """By target and channel, like the rest."""
    is_identified: Array
    borders: Floats
    """The user's start and end, or NaN."""


class Peaks(NamedTuple):
    """By target and channel."""

    area: Floats
    error: Floats
    background: Floats
    start: Floats
    apex: Floats
    end: Floats
    verdict: Array
    """A position in VERDICTS."""


VERDICTS = ("accepted", "set by the user", "no peak", "too weak", "too noisy", "wrong isotope pattern")


@lru_cache(maxsize=8)
def _smoother(length: int) -> Array:
    """All passes as one matrix. Beyond its ends a trace is taken to stay level."""
    once = np.zeros((length, length))
    scans = np.arange(length)
    for step, weight in enumerate(_SAVITZKY_GOLAY, -(len(_SAVITZKY_GOLAY) // 2)):
        np.add.at(once, (np.clip(scans + step, 0, length - 1), scans), weight)
    matrix = np.linalg.matrix_power(once, _PASSES)
    return np.where(np.abs(matrix) > 1e-9, matrix, 0).astype(np.float32)


def smooth(heights: Array) -> Array:
    """Along the last axis."""
    flat = heights.reshape(-1, heights.shape[-1]).astype(np.float32, copy=False)
    smoothed: Array = (flat @ _smoother(heights.shape[-1])).reshape(heights.shape)
    return smoothed


def isotope_shares(masses: Floats, first: Array | int = 0) -> Floats:
    """Of three isotope peaks, from `first` on, for a peptide of average composition."""
    numbers = np.broadcast_to(np.asarray(first)[..., None] + np.arange(ISOTOPES), (*masses.shape, ISOTOPES))
    ones = masses / _DALTONS_FOR_PLUS_ONE
    twos = masses / _DALTONS_FOR_PLUS_TWO
    shares = [np.zeros_like(masses), np.exp(-ones - twos)]
    for number in range(1, int(numbers.max()) + 1):  # Panjer's recursion for the sum of two Poisson counts
        shares.append((ones * shares[-1] + 2 * twos * shares[-2]) / number)
    return np.take_along_axis(np.stack(shares[1:], -1), numbers, -1)


def _last_at(flags: Array) -> Array:
    return np.maximum.accumulate(np.where(flags, np.arange(flags.shape[1]), 0), 1)


def _borders(smoothed: Array, times: Array, valid: Array, seconds: Floats, doubt: Floats, saddle: bool) -> Array:
    """Start, apex and end. A peak ends at the baseline or in a valley; with `saddle`, only in a deep one."""
    rows = np.arange(len(smoothed))
    scans = np.arange(smoothed.shape[1])
    baseline = np.sort(np.where(valid, smoothed, np.inf))[rows, valid.sum(1) // 3]
    above = np.where(valid, smoothed - np.where(np.isfinite(baseline), np.maximum(baseline, 0), 0)[:, None], 0)
    rises = np.diff(above, prepend=above[:, :1], append=above[:, -1:]) > 0
    is_valley = ~rises[:, :-1] & rises[:, 1:]
    is_top = rises[:, :-1] & ~rises[:, 1:]
    if saddle:
        before = np.take_along_axis(above, _last_at(is_top), 1)
        after = np.take_along_axis(above[:, ::-1], _last_at(is_top[:, ::-1]), 1)[:, ::-1]
        is_valley &= above < _SADDLE_DEPTH * np.minimum(before, after)
    nearness = np.exp(-np.minimum(((times - seconds[:, None]) / doubt[:, None]) ** 2 / 2, 50))
    apex = np.argmax(np.where(is_valley, 0, above) * nearness, 1)
    stops = is_valley | (above <= 0)
    for _ in range(2):
        start = np.where(stops & (scans < apex[:, None]), scans, 0).max(1)
        end = np.where(stops & (scans > apex[:, None]), scans, np.maximum(valid.sum(1, keepdims=True) - 1, 0)).min(1)
        apex = np.argmax(np.where((scans >= start[:, None]) & (scans <= end[:, None]), above, -np.inf), 1)
        stops |= above < _FOOT * above[rows, apex][:, None]
    return np.array([start, apex, end])


def measure(
    traces: Traces, sought: PeakHints, saddle: bool = True, has_isotopes: bool = True, median: bool = False
) -> Peaks:
    """Area = mean of the raw and the smoothed area, less the background; error = the difference of the two.

    All charges of a peptide share their borders. A partner's are those of the identified peak, moved to its own
    apex, so that a weak partner is not cut shorter than a strong one. The background is the mean of the points beside
    the peak, as published, or their `median`, which a neighbouring peak does not raise.
    """
    times, heights, lengths = traces
    rows = np.arange(len(times))
    scans = np.arange(times.shape[1])
    valid = scans < lengths[:, None]
    raw = np.ascontiguousarray((heights @ np.ones(ISOTOPES, np.float32)).swapaxes(1, 2))
    raw = np.where(valid[:, None], raw, raw[rows, :, np.maximum(lengths - 1, 0)][:, :, None])
    smoothed = smooth(raw)
    leads, lead_of = np.unique(sought.lead, return_inverse=True)
    own_channel = smoothed[leads, sought.channel[leads]]
    start, apex, end = _borders(
        own_channel, times[leads], valid[leads], sought.seconds[leads], sought.doubt[leads], saddle
    )
    reach = np.maximum((end - start) // 3, 2)[:, None]
    away = np.abs(scans - apex[:, None])
    tops = np.where(((away <= reach) & valid[leads])[:, None], smoothed[leads], -np.inf).argmax(2) - apex[:, None]
    shift = np.where((np.abs(tops) < reach) & (np.arange(raw.shape[1]) != sought.channel[leads, None]), tops, 0)
    first = (start[:, None] + shift)[lead_of]
    last = (end[:, None] + shift)[lead_of]
    if (is_set := ~np.isnan(sought.borders[:, :, 0])).any():
        first = np.where(is_set, (times[:, None] < sought.borders[:, :, :1] - 0.006).sum(2), first)
        last = np.where(is_set, (times[:, None] <= sought.borders[:, :, 1:] + 0.006).sum(2) - 1, last)
    first, last = (np.clip(indices, 0, np.maximum(lengths - 1, 0)[:, None]) for indices in (first, last))
    distance = np.maximum(first[:, :, None] - scans, scans - last[:, :, None]).astype(np.int32)
    inside = (distance <= 0) & valid[:, None]
    beside = ((distance > 0) & (distance <= _BACKGROUND_POINTS) & valid[:, None]).astype(np.float32)
    seconds = np.gradient(times, axis=1).astype(np.float32)[:, None] * inside
    by_channel = heights.swapaxes(1, 2)
    backgrounds = (beside[:, :, None] @ by_channel)[:, :, 0] / np.maximum(beside.sum(2), 1)[:, :, None]
    if median:
        middles = np.take_along_axis(
            np.sort(np.where(beside > 0, raw, np.inf)), (beside > 0).sum(2, keepdims=True) // 2, 2
        )
        backgrounds *= np.nan_to_num(middles, posinf=0) / np.maximum(backgrounds.sum(2, keepdims=True), 1e-20)
    isotopes = (seconds[:, :, None] @ by_channel)[:, :, 0] - backgrounds * seconds.sum(2)[:, :, None]
    background = backgrounds.sum(2)
    excess = np.einsum("tcs,tcs->tc", smoothed - raw, seconds)
    area = (isotopes.sum(2) + excess / 2).astype(float)
    error = np.abs(excess).astype(float)
    overlap = _overlap(area, sought.masses)
    shares = isotope_shares(sought.masses)
    isotopes = np.maximum(isotopes - overlap, 0)
    area -= overlap.sum(2)
    likeness = (isotopes * shares).sum(2) / (np.linalg.norm(isotopes, axis=2) * np.linalg.norm(shares, axis=2) + 1e-30)
    top = np.where(inside, smoothed, -np.inf).argmax(2)
    faults = [
        is_set & (area > 0),
        (area <= 0) | ((inside & (raw > 0)).sum(2) < _LEAST_SCANS),
        np.take_along_axis(smoothed, top[:, :, None], 2)[:, :, 0] < 2 * background,
        area <= error,
        (likeness < _LEAST_LIKENESS) & ~sought.is_identified & has_isotopes,
    ]
    verdict = np.select(faults, list(range(1, len(VERDICTS))))
    starts, apexes, ends = (np.take_along_axis(times, indices, 1) for indices in (first, top, last))
    return Peaks(np.where(verdict <= 1, area, np.nan), error, background.astype(float), starts, apexes, ends, verdict)


def _overlap(area: Floats, masses: Floats) -> Floats:
    """What lighter partners' later isotopes add to each isotope of a heavier one, as with a label of 4 Da."""
    overlap = np.zeros((*area.shape, ISOTOPES))
    for heavy in range(area.shape[1]):
        for light in range(heavy):
            apart = masses[:, heavy] - masses[:, light]
            steps = np.clip(np.rint(apart), 0, 20).astype(int)
            whole = np.maximum(area[:, light] - overlap[:, light].sum(1), 0) / isotope_shares(masses[:, light]).sum(1)
            whole[(steps == 0) | (np.abs(apart - steps) > 0.1)] = 0
            overlap[:, heavy] += whole[:, None] * isotope_shares(masses[:, light], steps)
    return overlap
