"""Lines of m/z and intensity, as all text peak lists have them."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.errors import FaultHandler, ReadError
from pemltools.formats.numbers import explain_number, parse_number
from pemltools.wording import quote


class Peaks(NamedTuple):
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    """NaN where a line has only m/z."""
    notes: list[str] | None = None
    """What follows the intensity on each line, usually a charge, if any line has something."""


def parse_peaks(path: object, runs: list[tuple[int, str]], on_fault: FaultHandler) -> Peaks:
    """`runs` are pieces of text, each with the number of its first line. Lines with a fault are left out."""
    rows = "\n".join(text for _, text in runs).split("\n")
    if runs:
        try:
            table = np.loadtxt(rows, comments=None, ndmin=2)
        except ValueError:
            pass
        else:
            if table.shape[1] == 2 and np.isfinite(table).all():
                return Peaks(*table.T.copy())
    return _line_by_line(path, runs, on_fault)


def _line_by_line(path: object, runs: list[tuple[int, str]], on_fault: FaultHandler) -> Peaks:
    mz, intensity, notes = [], [], []
    for first_line, text in runs:
        for line, row in enumerate(text.split("\n"), first_line):
            if not (columns := _columns(row)):
                continue
            values = [parse_number(column) for column in columns[:2]]
            if None in values:
                wrong = columns[values.index(None)]
                cause = f"In the peak {quote(row.strip())}, {explain_number(wrong)}."
                on_fault(ReadError(path, cause, "A peak is an m/z and an intensity, as in 175.119 2700.", line, "peak"))
                continue
            mz.append(values[0])
            intensity.append(values[1] if len(values) > 1 else np.nan)
            notes.append(" ".join(columns[2:]))
    return Peaks(np.array(mz, np.float64), np.array(intensity, np.float64), notes if any(notes) else None)


def _columns(row: str) -> list[str]:
    return re.split(r"\s#", row)[0].split()
