"""From the bins of flight time to m/z, and from scans to ion mobility (1/K0)."""

from typing import Any

import numpy as np

from pemltools.formats.vendors.bruker.frames import Frame
from pemltools.formats.vendors.bruker.tables import Tables

_OF_MZ = "ModelType, DigitizerTimebase, DigitizerDelay, T1, T2, dC1, dC2, C0, C1, C2, C3, C4"


class Calibration:
    """As the tables of the run have it. Refuses a model that we could not compare with Bruker's library."""

    def __init__(self, tables: Tables, frames: list[Frame]) -> None:
        self._of_mz = {id: rest for id, *rest in tables.rows(f"SELECT Id, {_OF_MZ} FROM MzCalibration")}
        query = "SELECT Id, ModelType, C0, C1, C2, C3, C4, C6, C7 FROM TimsCalibration"
        self._of_mobility = {id: rest for id, *rest in tables.rows(query)}
        for of_mz, of_mobility in {(frame.mz_calibration, frame.mobility_calibration) for frame in frames}:
            model, *_, cubic, _ = self._of_mz[of_mz]
            if model != 1 or cubic:
                which = f"of type {model}" if model != 1 else "with a cubic term"
                raise tables.files.refusal(f"a timsTOF run with an m/z calibration {which}")
            if (model := self._of_mobility[of_mobility][0]) != 2:
                raise tables.files.refusal(f"a timsTOF run with a mobility calibration of type {model}")

    def mz(self, frame: Frame, bins: Any) -> Any:
        """Solves t = c0 + 1e6 * sqrt(m / c1) + c2 * m, where m = m/z + c4. The tube stretches as it warms."""
        _, bin_time, delay, t1, t2, drift1, drift2, c0, c1, c2, _, c4 = self._of_mz[frame.mz_calibration]
        warmth = 1 + (drift1 * (t1 - frame.t1) + drift2 * (t2 - frame.t2)) / 1e6
        slope = 1e6 / np.sqrt(c1 * warmth)
        time = bin_time * bins + (delay - c0)
        return (2 * time / (slope + np.sqrt(slope * slope + 4 * c2 / warmth * time))) ** 2 - c4

    def mobility(self, frame: Frame, scans: Any) -> Any:
        _, first, length, high, low, delay, offset, slope = self._of_mobility[frame.mobility_calibration]
        volts = high + (low - high) / length * (scans - delay - first)
        return 1 / (offset + slope / volts)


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
