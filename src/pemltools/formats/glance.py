"""What the start of a file says of its experiment, without the cost of reading it all."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pemltools.core.errors import PemlError
from pemltools.formats.registry import detect
from pemltools.formats.results.common.intake import Intake
from pemltools.formats.results.common.loading import read_into
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.streams import Reading
from pemltools.formats.terms import first_of
from pemltools.formats.vendors.files import RunFiles
from pemltools.io.source import Source
from pemltools.model.identifications import Search, SpectraFile
from pemltools.model.params import INSTRUMENT_MODEL, Param


def instrument_models(source: Source) -> list[Param]:
    """None, if the file cannot be read or names no model."""
    reading = Reading(source, lambda damage: None)
    with suppress(PemlError):
        format = detect(source).format
        if format.vendor:
            found = format.vendor.describe(RunFiles(source, with_peaks=False))
            return [found.model_term] if found.model else []
        if format.spectra:
            next(format.spectra.read(reading), None)
    models = (first_of(instrument.params, INSTRUMENT_MODEL) for instrument in reading.run.instruments)
    return [model for model in models if model and model.accession != INSTRUMENT_MODEL.accession]


class Settings(NamedTuple):
    searches: list[Search]
    runs: list[SpectraFile]
    """Those that the file names before its first batch of matches ends."""


class _SeenEnoughError(Exception):
    pass


class _FirstBatch(Intake):
    def flush(self) -> None:
        raise _SeenEnoughError

    def add_columns(self, columns: Mapping[str, Any], scores: Mapping[str, Any]) -> None:
        raise _SeenEnoughError


def settings_of(source: Source) -> Settings:
    """Of a result file. Empty, as far as it cannot be read."""
    reading = ResultReading(source, lambda damage: None, intake=_FirstBatch())
    with reading.intake.results, suppress(PemlError, _SeenEnoughError):
        read_into(reading)
    unnamed = {run for _, run in reading.intake.unnamed_runs}
    return Settings(reading.searches, [run for run in reading.intake.named_runs.values() if run not in unnamed])
