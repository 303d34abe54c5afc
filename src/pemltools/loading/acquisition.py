"""Tells from the first precursors of a run whether it is DDA or DIA."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from pemltools.core.errors import PemlError, ignore_fault
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import is_a, term
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model.spectra.spectrum import Precursor, Spectrum
from pemltools.vocab import cv

DDA, DIA = "Data-dependent acquisition", "Data-independent acquisition"
_MOST_SPECTRA, _MOST_PRECURSORS, _FEWEST_PRECURSORS = 3000, 400, 8


def _first_spectra(source: Source) -> Iterator[Spectrum]:
    reading = Reading(source, ignore_fault, prefers_centroids=True, most_spectra=_MOST_SPECTRA, takes_all_samples=True)
    return islice(spectra_of(detect(source).format, reading), _MOST_SPECTRA)


def acquisition_of(source: Source) -> str:
    """Empty where they do not show it, as in a targeted run."""
    precursors: list[Precursor] = []
    with suppress(PemlError):
        for spectrum in _first_spectra(source):
            if spectrum.ms_level == 2:
                precursors += [precursor for precursor in spectrum.precursors if precursor.mz]
            if len(precursors) >= _MOST_PRECURSORS:
                break
    if len(precursors) < _FEWEST_PRECURSORS:
        return ""
    return DIA if _tile_a_range(precursors) else DDA if _are_picked_ions(precursors) else ""


def dissociations_of(source: Source) -> list[str]:
    """The names of the methods that the first fragment spectra state."""
    names: dict[str, None] = {}
    with suppress(PemlError):
        spectra = _first_spectra(source)
        for spectrum in islice((spectrum for spectrum in spectra if spectrum.ms_level == 2), _FEWEST_PRECURSORS):
            stated = (param for precursor in spectrum.precursors for param in precursor.activation)
            names |= {term(param.accession).name: None for param in stated if is_a(param, cv.DISSOCIATION_METHOD)}
    return list(names)


def _tile_a_range(precursors: list[Precursor]) -> bool:
    """Nearly every isolation window begins where another ends, or overlaps it by up to a half."""
    windows = np.array(sorted({window for precursor in precursors if (window := precursor.isolation_window)}))
    if len(windows) < 4:
        return False
    widths = windows[:, 1] - windows[:, 0]
    steps = np.diff(windows.mean(axis=1))
    reach = (widths[1:] + widths[:-1]) / 2
    return bool(np.mean((steps > 0.4 * reach) & (steps < 1.05 * reach)) >= 0.8)


def _are_picked_ions(precursors: list[Precursor]) -> bool:
    """Most have a charge and come once, and they follow each other in no order."""
    mz = np.round([precursor.mz or 0 for precursor in precursors], 2)
    charged = np.mean([bool(precursor.charges) for precursor in precursors])
    return bool(len(set(mz)) > len(mz) / 2 and charged > 0.5 and np.mean(np.diff(mz) > 0) < 0.8)
