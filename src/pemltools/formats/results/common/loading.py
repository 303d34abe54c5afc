"""Reads result files of any format into one result store."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.formats.registry import Format, ResultFormat, detect, formats
from pemltools.formats.results.common.intake import Intake
from pemltools.formats.results.common.reading import RECORD_FAULTS, ResultReading
from pemltools.formats.results.passes.data_sets import drop_copies, part_namesakes
from pemltools.formats.results.passes.naming import join_spectra, name_spectra
from pemltools.formats.results.passes.ordering import put_in_order
from pemltools.formats.results.passes.weighing import weigh
from pemltools.io.source import Source
from pemltools.model.identifications import Search
from pemltools.model.results import Results


def format_of(source: Source, intake: Intake) -> Format:
    return formats()["tsv"] if intake.columns else detect(source).format


def read_into(reading: ResultReading) -> None:
    """Add one file to `reading.intake`."""
    format = format_of(reading.source, reading.intake)
    if not format.results or not format.results.read:
        raise ReadError(
            reading.source, f"This is {format.title}, which holds no search results.", "Name a result file."
        )
    reading.format = format.name
    reading.intake.inputs += 1
    try:
        with no_garbage_collection():
            format.results.read(reading)
    except RECORD_FAULTS as fault:
        raise reading.explain(fault) from None
    reading.end_spectrum()
    for search in reading.searches:
        search.source_format = search.source_format or format.results.term
        _join_data_set(search, reading, format.results)


def _join_data_set(search: Search, reading: ResultReading, format: ResultFormat) -> None:
    """The files of one data set are one search, as long as their settings agree."""
    source, intake = reading.source, reading.intake
    if (home := format.belongs_with(source)) == source:
        return
    first = intake.companions.get((format, home))
    if isinstance(first, Search) and vars(replace(first, source="")) == vars(replace(search, source="")):
        intake.continued[search] = first
        first.source = source.path.name if source.member else source.folder.name
    else:
        intake.companions[format, home] = search


def settle(readings: Sequence[ResultReading], fixed: Iterable[str] = ()) -> tuple[Results, dict[Search, Source]]:
    """Once all files are read. Gives the results, and the file of each search. `fixed` is what the user adds."""
    intake, notes = readings[0].intake, readings[0].notes
    results, origins = intake.hand_over(), {search: own for own in readings for search in own.searches}
    notes.add("A spectrum without a match was left out.", intake.spectra_without_match)
    sources = {search: reading.source for search, reading in origins.items()}
    if negative := results.count("mz < 0"):
        notes.add("A measured m/z is negative, and was left out.", negative)
        results.set_column("mz", "if(mz < 0, NULL, mz)")
    if results.size:
        put_in_order(results, origins, intake.continued)
        if len(readings) > 1:
            drop_copies(results, sources, {own.source: own.format for own in readings}, notes)
            part_namesakes(results, sources, intake.unnamed_runs, notes)
        weigh(results, origins, list(fixed))
    return results, {search: sources[search] for search in results.searches}


def complete(results: Results, notes: Notes) -> None:
    """The last step, once whatever can be linked is."""
    name_spectra(results, notes)
    join_spectra(results)


def count_results(sources: Iterable[Source]) -> dict[str, int]:
    intake, notes = Intake(), Notes()
    readings = [ResultReading(source, notes=notes, intake=intake) for source in sources]
    with intake.results as results:
        for reading in readings:
            read_into(reading)
        settle(readings)
        complete(results, notes)
        return results.counts()
