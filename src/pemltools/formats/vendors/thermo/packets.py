"""The peaks of a scan of an ion trap, an FT-ICR cell, an Orbitrap, an Astral or a triple quadrupole."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from pemltools.formats.base.vendors.run_files import Binary
from pemltools.formats.vendors.thermo.scans import Peaks

TRAP_CENTROID, TRAP_PROFILE, FT_CENTROID, FT_PROFILE, QUADRUPOLE_CENTROID = KINDS = 18, 19, 20, 21, 24
_HEADER = struct.Struct("<5I12x")
_HAS_MZ_CORRECTIONS, _HAS_DOUBLE_MZ = 0x80, 0x10000
_IS_NOISE_OR_LOCK_MASS, _POSITION = 0x300000, 0x3FFFF
_PEAK, _PRECISE_PEAK = (np.dtype([("mz", mz), ("intensity", "<f4")]) for mz in ("<f4", "<f8"))
_SEGMENT_START = struct.Struct("<20xq")
_LEAST_STEP = 1e-5
_ZEROS = 4
"""On each side of a stored stretch of profile, as Thermo's library gives it."""


def of_a_quadrupole(file: Binary, packets: int, offset: int) -> Peaks:
    """Of the TSQ Quantum and Vantage. The peaks and a byte of flags for each lie before a record for each range."""
    (start,) = _SEGMENT_START.unpack(file.read(offset, _SEGMENT_START.size))
    count, rest = divmod(offset - packets - start, _PEAK.itemsize + 1)
    if rest or count < 0:
        raise ValueError("its centroids do not have their stated size")
    peaks = np.frombuffer(file.read(packets + start, count * _PEAK.itemsize), _PEAK)
    return Peaks(peaks["mz"].astype(float), peaks["intensity"].copy(), False)


class Packet:
    """Only its header is read at once."""

    def __init__(self, file: Binary, offset: int) -> None:
        self._file = file
        self._segments, profile, centroids, self._flags, self._features = _HEADER.unpack(file.read(offset, 32))
        self._profile_at = offset + 32 + 8 * self._segments
        self._centroids_at = self._profile_at + 4 * profile
        self._features_at = self._centroids_at + 4 * centroids
        self.has_profile = profile > 0
        self.has_centroids = centroids > 0

    def centroids(self) -> Peaks:
        data = self._file.read(self._centroids_at, self._features_at - self._centroids_at)
        peak = _PRECISE_PEAK if self._flags & _HAS_DOUBLE_MZ else _PEAK
        segments, offset = [], 0
        for _ in range(self._segments if data else 0):
            segments.append(np.frombuffer(data, peak, int.from_bytes(data[offset : offset + 4], "little"), offset + 4))
            offset += 4 + segments[-1].nbytes
        if offset != len(data):
            raise ValueError("its centroids do not have their stated size")
        peaks = segments[0] if len(segments) == 1 else np.concatenate([np.empty(0, peak), *segments])
        return Peaks(peaks["mz"].astype(float), peaks["intensity"].copy(), False)

    def profile(self, calibration: Sequence[float], silenced: Any) -> Peaks:
        """`calibration` turns frequencies into m/z; an ion trap has none. The peaks at the `silenced` m/z become 0."""
        data = self._file.read(self._profile_at, self._centroids_at - self._profile_at)
        words = np.frombuffer(data, "<u4")
        offset = 0
        segments = []
        is_corrected = bool(self._flags & _HAS_MZ_CORRECTIONS)
        with np.errstate(all="ignore"):  # what damage makes infinite is refused later
            for _ in range(self._segments):
                mz, intensity, offset = _segment(words, offset, is_corrected, calibration, silenced)
                segments.append((mz, intensity))
        if offset != len(words):
            raise ValueError("its profile is shorter than its stated size")
        mz, intensity = map(np.concatenate, zip(*segments, strict=True))
        return Peaks(mz, intensity, True)

    def flagged(self) -> Any:
        """The positions of the centroids that are noise or lock masses."""
        features = np.frombuffer(self._file.read(self._features_at, 4 * self._features), "<u4")
        return features[features & _IS_NOISE_OR_LOCK_MASS > 0] & _POSITION

    def flagged_mz(self) -> Any:
        positions = self.flagged()
        return self.centroids().mz[positions] if len(positions) else ()


def _segment(
    words: Any, offset: int, is_corrected: bool, calibration: Sequence[float], silenced: Any
) -> tuple[Any, ...]:
    """A profile is stored as the stretches of bins that have a signal, each after its first bin and its length."""
    base, step, count, last_bin = struct.unpack_from("<2d2I", words, 4 * offset)
    heads = []
    numbers = memoryview(words).cast("B").cast("I")
    head_size = 2 + is_corrected
    offset += 6
    for _ in range(count):
        heads.append(offset)
        offset += head_size + numbers[offset + 1]
    if offset > len(words):
        raise ValueError("its profile does not fit its stated size")
    # A stretch of no length is put beyond each end, so that the ends get their zeros too.
    heads_at = np.array(heads, int)
    floats = words.view("<f4")
    shift = 0 if calibration else 1  # an ion trap's first point lies one step after its base
    starts = np.concatenate([[1], words[heads_at].astype(int) + shift, [last_bin + 1]])
    lengths = np.concatenate([[0], words[heads_at + 1].astype(int), [0]])
    starts[0], starts[-1] = min(1, starts[1]), max(starts[-1], starts[-2] + lengths[-2])
    gaps = starts[1:] - (starts + lengths)[:-1]
    if gaps.min() < 0:
        raise ValueError("the segments of its profile overlap")
    after = np.append(np.minimum(gaps, _ZEROS), 0)
    before = np.insert(np.minimum(gaps - after[:-1], _ZEROS), 0, 0)
    sizes = before + lengths + after
    stretch = np.repeat(np.arange(len(sizes)), sizes)
    within = np.arange(len(stretch)) - (np.cumsum(sizes) - sizes + before)[stretch]
    mz = base + (starts[stretch] + within) * step
    if calibration:
        first, second, third = (*calibration[2:5], 0.0)[:3]
        inverse = 1 / mz
        mz = first * inverse + (second + third * inverse * inverse) * inverse * inverse
    is_after = within >= lengths[stretch]
    if is_corrected and count:  # as in Thermo's library, the zeros after a stretch have the correction of the next
        mz += np.pad(floats[heads_at + 2], (1, 2), "edge")[stretch + is_after]
    is_stored = (within >= 0) & ~is_after
    if len(silenced):  # a stretch goes if one of them lies between two of its points
        above = np.searchsorted(mz, silenced).clip(1, len(mz) - 1)
        is_within = is_stored[above - 1] & is_stored[above] & (stretch[above - 1] == stretch[above])
        is_stored &= ~np.isin(stretch, stretch[above[is_within]])
    intensity = np.zeros(len(mz), np.float32)
    intensity[is_stored] = floats[(np.pad(heads_at, 1)[stretch] + head_size + within)[is_stored]]
    # Two stretches that touch may have corrections that would make the m/z step back.
    for position in np.flatnonzero(mz < np.maximum.accumulate(mz)).tolist():
        mz[position] = mz[position - 1] + _LEAST_STEP
    return mz, intensity, offset
