"""The frames of analysis.tdf_bin. Each is one ramp of ion mobility, made of scans that list bins and counts."""

import struct
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import zstandard

from pemltools.core import extras, limits
from pemltools.formats.base.vendors.run_files import Refusal
from pemltools.formats.vendors.bruker.tables import Tables

_STANDARD_MILLISECONDS = 100
"""Bruker's library scales counts to this time of accumulation."""
_NEEDS_LZF = "It needs the vendors extra."
_COLUMNS = (
    *("Id", "Time", "Polarity", "MsMsType", "TimsId", "NumScans", "NumPeaks", "SummedIntensities"),
    *("AccumulationTime", "MzCalibration", "TimsCalibration", "T1", "T2"),
)


class Frame(NamedTuple):
    id: int
    seconds: float
    polarity: str
    kind: int
    offset: int
    scans: int
    peaks: int
    total: int
    milliseconds: float | None
    mz_calibration: int
    mobility_calibration: int
    t1: float
    t2: float


class Points(NamedTuple):
    starts: Any
    """The position of each scan's first point, and then the number of points."""
    bins: Any
    intensities: Any

    def of(self, begin: int, end: int) -> slice:
        last = len(self.starts) - 1
        return slice(self.starts[min(begin, last)], self.starts[min(end, last)])


def frames_in(tables: Tables) -> list[Frame]:
    present = tables.columns("Frames")
    columns = ", ".join(name if name in present else "NULL" for name in _COLUMNS)
    return [Frame(*row) for row in tables.rows(f"SELECT {columns} FROM Frames ORDER BY Id")]


class Decoder:
    def __init__(self, tables: Tables, frames: list[Frame]) -> None:
        files = tables.files
        self._file = files.binary("analysis.tdf_bin", "the peaks")
        self._compression = tables.settings.get("TimsCompressionType")
        if offsets := [frame.offset for frame in frames if frame.peaks]:
            self._file.require(max(offsets) + int.from_bytes(self._file.read(max(offsets), 4), "little"))
        if self._compression not in ("1", "2"):
            raise Refusal(f"a timsTOF run with compression {self._compression}")
        if self._compression == "1" and not extras.is_installed("vendors"):
            raise Refusal(
                "a timsTOF run in the compression of 2017", f"{_NEEDS_LZF} {extras.how_to_install('vendors')}"
            )

    def points(self, frame: Frame) -> Points:
        if not frame.peaks:
            return Points(np.zeros(1, int), np.empty(0, int), np.empty(0, np.float32))
        size, scans = struct.unpack("<2I", self._file.read(frame.offset, 8))
        if scans != frame.scans or not 0 < 4 * (scans + 2 * frame.peaks) < limits.ARRAY_BYTES:
            raise ValueError("its size is not what analysis.tdf says")
        data = self._file.read(frame.offset + 8, size - 8)
        counts, steps, intensities = (_unzstd if self._compression == "2" else _unlzf)(data, scans, frame.peaks)
        if counts.min() < 0 or not counts.sum() == len(steps) == frame.peaks:
            raise ValueError("its number of peaks is not what analysis.tdf says")
        starts = np.zeros(scans + 1, int)
        np.cumsum(counts, out=starts[1:])
        # Each scan's steps start from bin -1, so its first step also goes back from where the last scan ended.
        firsts = starts[:-1][counts > 0]
        bins = steps.astype(np.int32)
        bins[firsts[1:]] -= np.add.reduceat(bins, firsts)[:-1]
        bins[0] -= 1
        return Points(starts, np.cumsum(bins, out=bins), _scaled(intensities, frame))


def _scaled(counts: Any, frame: Frame) -> Any:
    scaled = counts * (_STANDARD_MILLISECONDS / frame.milliseconds if frame.milliseconds else 1.0)
    scaled += 0.5
    return np.floor(scaled, out=scaled).astype(np.float32)


def _unzstd(data: bytes, scans: int, peaks: int) -> tuple[Any, Any, Any]:
    """The length of each scan but the last, and then pairs of step and count; first the lowest bytes of them all."""
    size = 4 * (scans + 2 * peaks)
    try:
        plain = zstandard.ZstdDecompressor().stream_reader(data).read(size + 1)
    except zstandard.ZstdError as error:
        raise ValueError(error) from None
    if len(plain) != size:
        raise ValueError("its number of peaks is not what analysis.tdf says")
    planes = np.frombuffer(plain, np.uint8).reshape(4, -1)
    numbers = planes[3].astype(np.uint32)
    for plane in planes[2::-1]:
        numbers <<= 8
        numbers |= plane
    counts = numbers[1:scans].astype(int) // 2
    return np.append(counts, peaks - counts.sum()), numbers[scans::2], numbers[scans + 1 :: 2]


def _unlzf(data: bytes, scans: int, peaks: int) -> tuple[Any, Any, Any]:
    """Each scan on its own: a count for each bin, and a negative number where so many bins are empty."""
    import lzf

    offsets = (np.frombuffer(data, "<u4", scans + 1).astype(int) - 8).tolist()
    plain = [
        lzf.decompress(data[a:b], min(8 * peaks + 8, 100 * (b - a))) if b > a else b"" for a, b in pairwise(offsets)
    ]
    numbers = np.frombuffer(b"".join(plain), "<i4")
    scan = np.repeat(np.arange(scans), [len(scan_bytes) // 4 for scan_bytes in plain])
    is_count = numbers >= 0
    follows_gap = np.append(False, ~is_count[:-1] & (scan[1:] == scan[:-1]))
    steps = 1 - follows_gap * np.roll(numbers, 1)
    return np.bincount(scan[is_count], minlength=scans), steps[is_count], numbers[is_count]
