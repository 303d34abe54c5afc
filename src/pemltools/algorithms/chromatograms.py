"""Extracts the ion chromatograms of any number of targets in one pass over a run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.model.arrays import Floats
from pemltools.vocab.masses import ISOTOPE_STEP

ISOTOPES = 3
_BLOCK, _PROFILE_WIDENING = 8, 2.5


class Window(NamedTuple):
    """Half its width."""

    size: float
    unit: str
    offset: float = 0.0
    """The run's mass error, in ppm."""

    def around(self, mz: Floats, is_profile: bool = False) -> Floats:
        if self.unit == "ppm":
            return mz * (self.size * 1e-6 * (_PROFILE_WIDENING if is_profile else 1))
        return np.full_like(mz, self.size)

    def __str__(self) -> str:
        return f"±{self.size:.3g} {self.unit}"


def window_for(measured: Floats, calculated: Floats, charges: Floats) -> Window:
    """From the precursors' mass errors: four standard deviations and at least 10 ppm or, for an ion trap, 0.5 Da."""
    step = ISOTOPE_STEP / np.abs(charges)
    ppm = ((measured - calculated + step / 2) % step - step / 2) / calculated * 1e6
    if np.median(np.abs(ppm)) > 60:
        return Window(0.5, "Da")
    offset = float(np.median(ppm))
    return Window(max(10.0, 4 * 1.4826 * float(np.median(np.abs(ppm - offset)))), "ppm", offset)


class Traces(NamedTuple):
    times: Floats
    """By target and scan. A short row goes on with its last time."""
    heights: NDArray[np.float32]
    """By target, scan, channel and isotope."""
    lengths: NDArray[np.int64]


class Extraction:
    """Hears the MS1 scans in order of time, and keeps only the targets' sums."""

    def __init__(self, mz: Floats, charges: Floats, starts: Floats, ends: Floats, window: Window) -> None:
        """`mz` is monoisotopic, by target and channel."""
        self._step = (ISOTOPE_STEP / np.abs(charges))[:, None, None]
        self._mz = (mz[:, :, None] + self._step * np.arange(ISOTOPES)) * (1 + window.offset * 1e-6)
        self._starts, self._ends, self._window = starts, ends, window
        self.times: list[float] = []
        self._waiting: list[tuple[NDArray[Any], NDArray[Any]]] = []
        self._blocks: list[tuple[NDArray[np.int64], NDArray[np.float32]]] = []
        self._is_profile = False

    def add(self, seconds: float, mz: NDArray[Any], intensity: NDArray[Any], is_profile: bool) -> None:
        if np.any(mz[1:] < mz[:-1]):
            order = np.argsort(mz)
            mz, intensity = mz[order], intensity[order]
        self.times.append(seconds)
        self._waiting.append((mz, intensity))
        self._is_profile = is_profile
        if len(self._waiting) == _BLOCK:
            self.flush()

    def flush(self) -> None:
        """Scans go in blocks, so that the windows' edges are sorted once for several."""
        if not (scans := self._waiting):
            return
        active = np.flatnonzero((self._starts <= self.times[-1]) & (self._ends >= self.times[-len(scans)]))
        middles = self._mz[active]
        halves = np.minimum(self._window.around(middles, self._is_profile), self._step[active] / 2).ravel()
        order = np.argsort(middles.ravel())
        edges = (middles.ravel()[order, None] + halves[order, None] * [-1, 1]).ravel()
        sums = np.zeros((_BLOCK, len(order)), np.float32)
        for row, (mz, intensity) in enumerate(scans if len(active) else ()):
            total = np.zeros(len(mz) + 1)
            np.cumsum(intensity, dtype=float, out=total[1:])
            if not np.isfinite(total[-1]):
                np.cumsum(np.where(np.isfinite(intensity), intensity, 0), dtype=float, out=total[1:])
            below = total[np.searchsorted(mz, edges)]
            sums[row, order] = below[1::2] - below[::2]
        self._blocks.append((active, sums.reshape(_BLOCK, *middles.shape).swapaxes(0, 1)))
        self._waiting = []

    def traces(self, first: int, last: int) -> Traces:
        """Those of the targets from `first` up to `last`."""
        times = np.array(self.times)
        begin = np.searchsorted(times, self._starts[first:last]) // _BLOCK
        end = np.searchsorted(times, self._ends[first:last], "right")
        width = max(1, int(((end - 1) // _BLOCK - begin).max()) + 1)
        heights = np.zeros((last - first, width, _BLOCK, *self._mz.shape[1:]), np.float32)
        for number in range(int(begin.min()), min(int(begin.max()) + width, len(self._blocks))):
            active, sums = self._blocks[number]
            low, high = np.searchsorted(active, [first, last])
            rows = active[low:high] - first
            places = number - begin[rows]
            fits = (places >= 0) & (places < width)
            heights[rows[fits], places[fits]] = sums[low:high][fits]
        scans = np.minimum(begin[:, None] * _BLOCK + np.arange(width * _BLOCK), np.maximum(end, 1)[:, None] - 1)
        lengths = np.where(self._starts[first:last] > times[-1], 0, np.maximum(end - begin * _BLOCK, 0))
        return Traces(times[scans], heights.reshape(last - first, -1, *self._mz.shape[1:]), lengths)
