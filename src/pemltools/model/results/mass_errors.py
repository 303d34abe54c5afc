"""The precursor mass error of each match."""

import numpy as np

from pemltools.model.arrays import Floats
from pemltools.model.results.store import Results
from pemltools.vocab.masses import ISOTOPE_STEP


def mass_errors(results: Results) -> Floats:
    """Of every row, in ppm, from the nearest isotope peak."""
    calculated = results.column("nullif(calculated_mz, 0)")
    step = ISOTOPE_STEP / results.column("nullif(abs(charge), 0)::DOUBLE")
    gaps = results.column("nullif(mz, 0)") - calculated
    peaks = np.round(gaps / step)
    is_isotope = (np.abs(gaps / step - peaks) < 0.05) & (np.abs(peaks) <= 3)
    errors: Floats = (gaps - np.where(is_isotope, peaks, 0) * step) / calculated * 1e6
    return errors
