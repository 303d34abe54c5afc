"""Gathers the SRM scans of a triple quadrupole into a chromatogram for each transition."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pemltools.formats.base.terms import term
from pemltools.formats.base.vendors.acquisition import POLARITIES, isolation, trace
from pemltools.formats.vendors.thermo.scans import Event, Peaks
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Chromatogram, Precursor
from pemltools.vocab import cv

_ROUNDING = 0.001
"""The ranges are stored as doubles, and a peak's m/z as a float."""


class _Transition(NamedTuple):
    polarity: str
    precursor: float
    low: float
    high: float
    energy: float | None
    voltage: float | None


class Transitions:
    def __init__(self, digits: int) -> None:
        self._digits = digits
        self._points: dict[_Transition, array[float]] = defaultdict(lambda: array("d"))
        """Pairs of time and intensity."""

    def add(self, event: Event, minutes: float, peaks: Peaks) -> None:
        """Raises ValueError for a peak that belongs to no transition."""
        points = list(zip(peaks.mz.tolist(), peaks.intensity.tolist(), strict=True))
        ranges = [(low - _ROUNDING, high + _ROUNDING) for low, high in event.ranges]
        is_one_each = len(points) == len(ranges) and not peaks.is_profile
        # Two transitions may have the same product, so a point for each is taken by its position.
        if is_one_each and all(low <= mz <= high for (mz, _), (low, high) in zip(points, ranges, strict=True)):
            heights = [height for _, height in points]
        elif all(any(low <= mz <= high for low, high in ranges) for mz, height in points if height):
            heights = [sum(height for mz, height in points if low <= mz <= high) for low, high in ranges]
        else:
            raise ValueError("it has a peak outside of its transitions")
        reaction = event.isolations[0][0]
        precursor = round(reaction.mz, self._digits)
        for (low, high), height in zip(event.ranges, heights, strict=True):
            transition = _Transition(event.kind.polarity, precursor, low, high, reaction.energy, event.voltage)
            self._points[transition].extend((minutes, height))

    def chromatograms(self) -> Iterator[Chromatogram]:
        """With the ids that msconvert gives. Where it would repeat one, the repeats are numbered."""
        uses = defaultdict[str, int](int)
        for transition in sorted(self._points, key=lambda transition: transition[:4]):
            low, high = round(transition.low, self._digits), round(transition.high, self._digits)
            product = round((low + high) / 2, self._digits + 1)
            id = f"{'- ' * (transition.polarity == '-')}SRM SIC {transition.precursor:.10g},{product:.10g}"
            uses[id] += 1
            params = [known.TRANSITION_TRACE, *POLARITIES[transition.polarity]]
            params += [] if transition.voltage is None else [known.free("FAIMS voltage", transition.voltage)]
            points = self._points[transition]
            chromatogram = trace(
                id if uses[id] == 1 else f"{id} ({uses[id]})", params, points[::2], known.MINUTE, points[1::2]
            )
            energy = [] if transition.energy is None else [known.COLLISION_ENERGY.of(transition.energy)]
            chromatogram.precursors = [Precursor([], isolation(transition.precursor), [term(cv.CID), *energy])]
            chromatogram.products = [isolation(product, round(high - low, self._digits))]
            yield chromatogram
