"""Reads a RAW file with our own reader."""

from collections.abc import Iterator

import numpy as np

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.formats.vendors.thermo.measurements import instruments_of, measurements_of
from pemltools.formats.vendors.thermo.precursors import ID
from pemltools.formats.vendors.thermo.stored_scans import StoredScans
from pemltools.io.source import Source
from pemltools.model.spectra.spectrum import Measurement


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    scans = StoredScans(files)
    acquisition = scans.layout.acquisition
    acquisition.describe(reading.run, *instruments_of(acquisition.model, (flags.kind for flags in scans.events.flags)))
    return measurements_of(scans, files, reading)


def _unless_refused(source: Source) -> StoredScans | None:
    try:
        return StoredScans(RunFiles(source))
    except Refusal:
        return None


def outline(source: Source) -> list[tuple[str, int]]:
    """Empty if not every scan becomes a spectrum."""
    scans = _unless_refused(source)
    if not scans or any(flags.kind.is_of_transitions for flags in scans.events.flags):
        return []
    return [(ID.format(number), offset) for number, offset in enumerate(scans.offsets.tolist(), scans.first_number)]


def survey_current(source: Source) -> tuple[list[float], list[float]] | None:
    if not (scans := _unless_refused(source)):
        return None
    is_survey = np.array([flags.kind.level == 1 for flags in scans.events.flags], bool)
    surveys = scans.index[is_survey[np.array(scans.events.flags_index, int)]]
    return (surveys["minutes"].tolist(), surveys["total"].tolist()) if len(surveys) else None
