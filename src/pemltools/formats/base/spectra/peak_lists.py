"""What the text peak lists share: from their few fields to a spectrum, and from arrays to lines."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from pemltools.formats.base.spectra import peak_text
from pemltools.formats.base.streams import Reading
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import DataArray, Precursor, Spectrum, charges_of

Runs = list[tuple[int, str]]
"""Pieces of text with lines of peaks, each with the number of its first line."""

_FRAGMENT_PARAMS = [*known.level_params(2), known.CENTROID]


class Ion(NamedTuple):
    mz: float
    intensity: float | None = None
    charges: tuple[int, ...] = ()


def text_spectrum(
    reading: Reading, id: str, line: int, ions: list[Ion], peaks: Runs, is_lenient: bool = True
) -> Spectrum:
    """An MS2 spectrum or, without `ions`, an MS1 spectrum. A peak list is taken to hold centroids."""
    params = _FRAGMENT_PARAMS.copy() if ions else [*known.level_params(1), known.CENTROID]
    selected = []
    for mz, intensity, charges in ions:
        if charges and charges[0] < 0:  # mzML has the sign in the polarity
            if known.NEGATIVE not in params:
                params.append(known.NEGATIVE)
            charges = tuple(map(abs, charges))
        ion = [known.SELECTED_MZ.of(mz), *known.charge_params(charges)]
        selected.append([*ion, known.PEAK_INTENSITY.of(intensity)] if intensity else ion)
    load = partial(_load, reading, peaks, params, is_lenient)
    return Spectrum(id, params, load, line, [Precursor(selected)] if ions else [])


def _load(reading: Reading, runs: Runs, params: list[Param], is_lenient: bool) -> list[DataArray]:
    return peak_text.peak_arrays(reading, runs, params, is_lenient)


def ions_of(spectrum: Spectrum) -> Iterator[Ion]:
    """With the sign of the polarity on the charges. Of an MSn spectrum, only the first precursor counts."""
    sign = spectrum.polarity or 1
    for precursor in spectrum.precursors if spectrum.ms_level in (2, None) else spectrum.precursors[:1]:
        for ion in precursor.ions or [[]]:
            if mz := known.number_of(ion, known.SELECTED_MZ) or precursor.mz:
                charges = charges_of(ion)
                signed = charges if sign > 0 else tuple(-abs(charge) for charge in charges)
                yield Ion(mz, known.number_of(ion, known.PEAK_INTENSITY), signed)


def peak_lines(spectrum: Spectrum, with_notes: bool = False) -> bytes:
    return peak_text.spell_peaks(spectrum, with_notes)
