"""The precursor mass error of each match."""

import numpy as np

from pemltools.model.arrays import Floats, Ints, in_pieces
from pemltools.model.results.store import Results
from pemltools.vocab.masses import ISOTOPE_STEP


def mass_errors(results: Results) -> Floats:
    """Of every row, in ppm, from the nearest isotope peak."""
    columns = "nullif(mz, 0)", "nullif(calculated_mz, 0)", "charge"
    return in_pieces(_errors, *map(results.column, columns))


def _errors(measured: Floats, calculated: Floats, charges: Ints) -> Floats:
    step = ISOTOPE_STEP / np.where(charges != 0, np.abs(charges), np.nan)
    gaps = measured - calculated
    peaks = np.round(gaps / step)
    is_isotope = (np.abs(gaps / step - peaks) < 0.05) & (np.abs(peaks) <= 3)
    errors: Floats = (gaps - np.where(is_isotope, peaks, 0) * step) / calculated * 1e6
    return errors
