"""From the bins of flight time to m/z, and from scans to ion mobility (1/K0)."""

from typing import Any, Protocol

import numpy as np

from pemltools.formats.base.vendors.run_files import Refusal
from pemltools.formats.vendors.bruker.frames import Frame
from pemltools.formats.vendors.bruker.tables import Tables

_OF_MZ = "ModelType, DigitizerTimebase, DigitizerDelay, T1, T2, dC1, dC2, C0, C1, C2, C3, C4"
_MOST_COEFFICIENTS = 7
_OF_THE_CORRECTION = [f"C{number}" for number in range(5, 8 + _MOST_COEFFICIENTS)]
_FADED = 7.0
"""So far outside of its range, in m/z, a correction is below the last digit."""


class Calibration(Protocol):
    def mz(self, frame: Frame, bins: Any) -> Any: ...
    def mobility(self, frame: Frame, scans: Any) -> Any: ...


class StoredCalibration:
    """As the tables of the run have it. Refuses a model that we have not compared with Bruker's library."""

    def __init__(self, tables: Tables, frames: list[Frame]) -> None:
        self._of_mz = {id: rest for id, *rest in tables.rows(f"SELECT Id, {_OF_MZ} FROM MzCalibration")}
        query = "SELECT Id, ModelType, C0, C1, C2, C3, C4, C6, C7 FROM TimsCalibration"
        self._of_mobility = {id: rest for id, *rest in tables.rows(query)}
        self._corrections: dict[int, tuple[float, float, list[float]]] = {}
        for of_mz, of_mobility in {(frame.mz_calibration, frame.mobility_calibration) for frame in frames}:
            model, *_, cubic, _ = self._of_mz[of_mz]
            if model == 2:
                self._corrections[of_mz] = _correction(tables, of_mz)
            elif model != 1 or cubic:
                which = f"of type {model}" if model != 1 else "with a cubic term"
                raise Refusal(f"a timsTOF run with an m/z calibration {which}")
            if (model := self._of_mobility[of_mobility][0]) != 2:
                raise Refusal(f"a timsTOF run with a mobility calibration of type {model}")

    def mz(self, frame: Frame, bins: Any) -> Any:
        """Solves t = c0 + 1e6 * sqrt(m / c1) + c2 * m, where m = m/z + c4. The tube stretches as it warms."""
        model, bin_time, delay, t1, t2, drift1, drift2, c0, c1, c2, _, c4 = self._of_mz[frame.mz_calibration]
        warmth = 1 + (drift1 * (t1 - frame.t1) + drift2 * (t2 - frame.t2)) / 1e6
        half_slope = 5e5 / np.sqrt(c1 * warmth)
        # In place, because a frame has up to a million points.
        mz = np.multiply(bins, bin_time, dtype=float)
        mz += delay - c0
        divisor = mz * (c2 / warmth)
        divisor += half_slope * half_slope
        np.sqrt(divisor, out=divisor)
        divisor += half_slope
        mz /= divisor
        mz *= mz
        mz -= c4 if model == 1 else _deviation(mz, *self._corrections[frame.mz_calibration])
        return mz

    def mobility(self, frame: Frame, scans: Any) -> Any:
        _, first, length, high, low, delay, offset, slope = self._of_mobility[frame.mobility_calibration]
        volts = high + (low - high) / length * (scans - delay - first)
        return 1 / (offset + slope / volts)


def _correction(tables: Tables, id: int) -> tuple[float, float, list[float]]:
    """In type 2, C3 and C4 repeat C0 and C2. A range of m/z follows, a count, and so many coefficients."""
    present = tables.columns("MzCalibration")
    columns = ", ".join(name if name in present else "NULL" for name in ("C0", "C2", "C3", "C4", *_OF_THE_CORRECTION))
    ((c0, c2, c3, c4, low, high, count, *coefficients),) = tables.rows(
        f"SELECT {columns} FROM MzCalibration WHERE Id = ?", id
    )
    is_known = (c3, c4) == (c0, c2) and count in range(1, _MOST_COEFFICIENTS + 1)
    if not is_known or None in (low, high, *coefficients[: int(count)]):
        raise Refusal("a timsTOF run with an unknown form of m/z calibration type 2")
    return low, high, coefficients[: int(count)]


def _deviation(mz: Any, low: float, high: float, coefficients: list[float]) -> Any:
    """A polynomial within the range. Outside, its value at the nearer end fades as a Gaussian."""
    within = mz.clip(low, high)
    deviation = np.zeros_like(mz)
    for coefficient in reversed(coefficients):
        deviation *= within
        deviation += coefficient
    outside = np.flatnonzero(within != mz)
    deviation[outside] *= np.exp(-(np.minimum(np.abs(mz[outside] - within[outside]), _FADED) ** 2))
    return deviation


class Ranges:
    """For a simulated run, which has no calibration: its bins and scans span the ranges that it states."""

    def __init__(self, tables: Tables) -> None:
        names = "MzAcqRangeLower", "MzAcqRangeUpper", "OneOverK0AcqRangeLower", "OneOverK0AcqRangeUpper"
        low, high, self._least, self._most = (float(tables.settings[name]) for name in names)
        self._root = low**0.5
        self._step = (high**0.5 - low**0.5) / int(tables.settings["DigitizerNumSamples"])

    def mz(self, frame: Frame, bins: Any) -> Any:
        return (self._root + self._step * bins) ** 2

    def mobility(self, frame: Frame, scans: Any) -> Any:
        return self._most + (self._least - self._most) * scans / frame.scans
