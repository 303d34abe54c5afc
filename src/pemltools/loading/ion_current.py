"""The total ion current of a run over time."""

from array import array

import numpy as np

from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model import params as known
from pemltools.model.arrays import Floats


def ion_current(source: Source, time_unit: str | None = None) -> tuple[Floats, Floats, int]:
    """The minutes and currents of the scans of the lowest level that has times, and that level."""
    format = detect(source).format
    if format.spectra and format.spectra.survey_current and (quick := format.spectra.survey_current(source)):
        return np.asarray(quick[0], float), np.asarray(quick[1], float), 1
    level = 99
    minutes = array("d")
    currents = array("d")
    for spectrum in spectra_of(format, Reading(source, lambda damage: None, time_unit=time_unit, keeps_mobility=False)):
        if (spectrum_level := spectrum.ms_level or 2) <= level and (seconds := spectrum.retention_time) is not None:
            if spectrum_level < level:
                level = spectrum_level
                minutes = array("d")
                currents = array("d")
            minutes.append(seconds / 60)
            currents.append(
                known.number_of(spectrum.params, known.TOTAL_CURRENT) or spectrum.intensity.sum(dtype=float)
            )
    return np.array(minutes), np.array(currents), level
