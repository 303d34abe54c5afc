"""Reads the thousands of small peak lists of one output on all cores, ahead of the writer."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import PemlError
from pemltools.core.parallel import in_order
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.io.source import Source
from pemltools.model.params import Param
from pemltools.model.spectra.run import Run
from pemltools.model.spectra.spectrum import Measurement
from pemltools.workflows.convert.merging import checksum_of

_FILES_WORTH_WORKERS, _FILES_HELD, _SMALL_BYTES = 200, 2500, 30_000


class PrefetchedFile(NamedTuple):
    format: str
    run: Run
    spectra: list[Measurement]
    checksum: Param


def read_ahead(sources: Sequence[Source], jobs: int | None) -> Generator[PrefetchedFile | None, None, None]:
    """One for each source. None leaves it to the caller, as for any file with something to report."""
    if jobs == 1 or len(sources) < _FILES_WORTH_WORKERS:
        yield from [None] * len(sources)
        return
    for start in range(0, len(sources), _FILES_HELD):
        some = [replace(source, on_progress=None) for source in sources[start : start + _FILES_HELD]]
        yield from in_order(_read, some, [0] * len(some), jobs, lambda position, done: None)


def _read(source: Source, on_progress: Callable[[int], None]) -> PrefetchedFile | None:
    if source.size > _SMALL_BYTES:
        return None
    reading = Reading(source, run=Run(id=Path(source.name).stem))
    spectra = []
    try:
        format = detect(source).format
        if not (format.spectra and format.is_peak_list):
            return None
        for spectrum in format.spectra.read(reading):
            params = len(spectrum.params)
            # Decoding adds the notes of peaks, which belong after the parameters that the caller adds.
            if not spectrum.data_arrays or len(spectrum.params) > params:
                return None
            spectra.append(spectrum)
    except PemlError:
        return None
    return None if reading.notes.sentences() else PrefetchedFile(format.name, reading.run, spectra, checksum_of(source))
