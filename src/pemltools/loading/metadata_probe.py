"""What the start of a file says of its experiment, without the cost of reading it all."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

from pemltools.core.errors import PemlError, ignore_fault
from pemltools.formats.base.detection import detect
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import first_of
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.source import Source
from pemltools.loading.readings import finish_reading, read_into
from pemltools.model.params import INSTRUMENT_MODEL, Param
from pemltools.model.results.identifications import Search, SpectraFile, run_name
from pemltools.model.results.store import Results


class RunHeader(NamedTuple):
    """Of a run. Empty, as far as it cannot be read."""

    models: list[Param]
    earlier_names: list[str]
    """Of the files that it was made of, or under which it was acquired."""
    runs: Sequence[str] = ()
    """The name of each, if it holds several samples."""


def header_of(source: Source) -> RunHeader:
    reading = Reading(source, ignore_fault)
    with suppress(PemlError):
        format = detect(source).format
        if format.vendor:
            acquisition = format.vendor.describe(RunFiles(source, with_peaks=False))
            return RunHeader(
                [acquisition.model_term] if acquisition.model else [],
                list(filter(None, [acquisition.original_name])),
                acquisition.run_names(run_name(source.name)),
            )
        if format.spectra:
            next(format.spectra.read(reading), None)
    models = (first_of(instrument.params, INSTRUMENT_MODEL) for instrument in reading.run.instruments)
    known = [model for model in models if model and model.accession != INSTRUMENT_MODEL.accession]
    return RunHeader(known, [file.name for file in reading.run.sources])


def instrument_models(source: Source) -> list[Param]:
    return header_of(source).models


class ResultHeader(NamedTuple):
    searches: list[Search]
    runs: list[SpectraFile]
    """Those that the file names before its first matches end."""


class _SeenEnoughError(Exception):
    pass


class _FirstRows(Intake):
    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    def add(self, *values: Any, **keywords: Any) -> int:
        if self.size >= self._most:
            raise _SeenEnoughError
        return super().add(*values, **keywords)

    def add_columns(self, columns: Mapping[str, Any], scores: Mapping[str, Any]) -> None:
        if self.size >= self._most:
            raise _SeenEnoughError
        super().add_columns(columns, scores)


def _named(reading: ResultReading) -> list[SpectraFile]:
    unnamed = {run for _, run in reading.intake.unnamed_runs}
    return [run for run in reading.intake.named_runs.values() if run not in unnamed]


def settings_of(source: Source) -> ResultHeader:
    """Of a result file. Empty, as far as it cannot be read."""
    if source.name.lower().endswith((".mzid", ".mztab")) and source.path.exists():  # no other file has a say in them
        return _remembered(source, source.path.stat().st_mtime_ns, source.size)
    return _settings_of(source)


@lru_cache(maxsize=512)
def _remembered(source: Source, *stamp: int) -> ResultHeader:
    """A submission compares each result with its SDRF, and then with its project."""
    if _remembered.cache_info().misses % 10 == 0:
        gc.collect()
    return _settings_of(source)


def _settings_of(source: Source) -> ResultHeader:
    reading = ResultReading(source, ignore_fault, intake=_FirstRows(200))
    with reading.intake.results, suppress(PemlError, _SeenEnoughError):
        read_into(reading)
    return ResultHeader(reading.searches, _named(reading))


@contextmanager
def headings() -> Iterator[Callable[[Source], ResultHeader]]:
    """As `settings_of`, for many files: each is read only up to its first match, and all share one store."""
    intake = _FirstRows(0)

    def heading(source: Source) -> ResultHeader:
        intake.named_runs.clear()
        reading = ResultReading(source, ignore_fault, intake=intake)
        with suppress(_SeenEnoughError):
            read_into(reading)
        return ResultHeader(reading.searches, list(intake.named_runs.values()))

    with intake.results:
        yield heading


class FirstMatches(NamedTuple):
    results: Results
    searches: list[Search]
    """Also those that have no match."""
    runs: list[SpectraFile]
    """Also those that only a table of quantities names."""
    is_whole: bool


@contextmanager
def start_of(source: Source, rows: int) -> Iterator[FirstMatches]:
    """About so many matches of one result file, without the other tables of its tool. Raises ReadError."""
    reading = ResultReading(source, ignore_fault, intake=_FirstRows(rows))
    is_whole = True
    with reading.intake.results:
        try:
            read_into(reading)
        except _SeenEnoughError:
            is_whole = False
        results, _ = finish_reading([reading])
        yield FirstMatches(results, results.searches or reading.searches, results.runs or _named(reading), is_whole)
