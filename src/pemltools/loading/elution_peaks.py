"""Ties the rows of DIA results to spectra: to the one that a row names, or else to the nearest of its window."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pemltools.formats.base.results.spectrum_ids import scan_in
from pemltools.loading.peak_list import SpectrumLabel
from pemltools.model.arrays import Flags, Floats, Ints

NO_SPECTRUM = -1
MOST_SECONDS = 30
"""Between a row and its spectrum. A cycle of windows takes a tenth of that."""
_LEAST_SHARE = 0.5


class Windows:
    """The fragment spectra of a run, by the range of m/z that they isolate."""

    def __init__(self, labels: Sequence[SpectrumLabel]) -> None:
        self._labels = labels
        self._seconds = np.array([label.seconds for label in labels], float)
        self._fragments = np.flatnonzero([bool(label.precursors or label.windows) for label in labels])
        spectra = defaultdict[tuple[float, float], list[int]](list)
        for position, label in enumerate(labels):
            for window in label.windows:
                spectra[window].append(position)
        self._spectra = {window: np.array(positions) for window, positions in spectra.items()}

    def named(self, ids: Sequence[str], indices: Floats, mz: Floats, seconds: Floats) -> tuple[str, Ints]:
        """The way to read the rows' references under which most are right. The others get no spectrum."""
        best = ""
        best_positions = np.full(len(mz), NO_SPECTRUM)
        for way, positions in self._ways(ids, np.nan_to_num(indices, nan=-2).astype(np.int64)):
            is_right = self._hold(positions, mz) & ~(np.abs(self._seconds[positions] - seconds) > MOST_SECONDS)
            if is_right.mean() >= _LEAST_SHARE and is_right.sum() > np.count_nonzero(best_positions != NO_SPECTRUM):
                best = way
                best_positions = np.where(is_right, positions, NO_SPECTRUM)
        return best, best_positions

    def _ways(self, ids: Sequence[str], numbers: Ints) -> Iterator[tuple[str, Ints]]:
        def among(positions: Ints, places: Ints) -> Ints:
            is_there = (places >= 0) & (places < len(positions))
            return np.append(positions, NO_SPECTRUM)[np.where(is_there, places, -1)]

        by_id = {label.id: position for position, label in enumerate(self._labels)}
        by_scan = {label.scan or scan_in(label.id): position for position, label in enumerate(self._labels)}
        yield "native id", np.array([by_id.get(id, NO_SPECTRUM) for id in ids])
        yield "index among the fragment spectra", among(self._fragments, numbers)
        yield "index among the fragment spectra, from 1", among(self._fragments, numbers - 1)
        yield "scan number", np.array([by_scan.get(number, NO_SPECTRUM) for number in numbers.tolist()])
        yield "index", among(np.arange(len(self._labels)), numbers)

    def _hold(self, positions: Ints, mz: Floats) -> Flags:
        pairs = zip(positions.tolist(), mz.tolist(), strict=True)
        return np.array(
            [
                position >= 0 and any(low <= precursor <= high for low, high in self._labels[position].windows)
                for position, precursor in pairs
            ]
        )

    def nearest(self, mz: Floats, seconds: Floats) -> Ints:
        nearest = np.full(len(mz), NO_SPECTRUM)
        gaps = np.full(len(mz), float(MOST_SECONDS))
        order = np.argsort(mz)
        ascending = mz[order]
        for (low, high), spectra in self._spectra.items():
            rows = order[np.searchsorted(ascending, low) : np.searchsorted(ascending, high, "right")]
            spectra = spectra[np.argsort(self._seconds[spectra], kind="stable")]
            later = np.searchsorted(self._seconds[spectra], seconds[rows])
            for step in (-1, 0):
                options = spectra[np.clip(later + step, 0, len(spectra) - 1)]
                distances = np.abs(self._seconds[options] - seconds[rows])
                is_nearer = distances < gaps[rows]
                nearest[rows[is_nearer]] = options[is_nearer]
                gaps[rows[is_nearer]] = distances[is_nearer]
        return nearest
