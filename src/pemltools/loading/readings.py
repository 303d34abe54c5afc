"""Reads result files of any format into one result store."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.notes import Notes
from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.reading import RECORD_FAULTS, ResultReading
from pemltools.io.source import Source
from pemltools.loading.data_sets import DataSet, split_into_data_sets
from pemltools.loading.passes.duplicates import drop_copies, split_duplicate_runs
from pemltools.loading.passes.group_matches import give_groups_their_matches
from pemltools.loading.passes.localisation import localise
from pemltools.loading.passes.omitted_modifications import complete_ions, complete_modifications
from pemltools.loading.passes.ordering import put_in_order
from pemltools.loading.passes.spectrum_names import join_spectra, name_spectra
from pemltools.model.results.identifications import Search
from pemltools.model.results.score_columns import TooManyScores
from pemltools.model.results.store import Results
from pemltools.vocab.masses import PROTON


def format_of(source: Source, intake: Intake) -> Format:
    return formats()["tsv"] if intake.columns else detect(source).format


def readings_of(sources: Sequence[Source], intake: Intake, notes: Notes, **settings: Any) -> list[ResultReading]:
    """One for each data set. `settings` are further fields of a reading."""
    data_sets = (
        [DataSet([source], [source]) for source in sources] if intake.columns else split_into_data_sets(sources, notes)
    )
    return [
        ResultReading(
            tables[0],
            notes=notes,
            intake=intake,
            tables=tables,
            named={source.place for source in inputs if source.named},
            **settings,
        )
        for tables, inputs in data_sets
    ]


def read_into(reading: ResultReading) -> None:
    """Add one data set to `reading.intake`."""
    format = format_of(reading.source, reading.intake)
    if not format.results or not format.results.read:
        raise ReadError(
            reading.source, f"This is {format.title}, which holds no search results.", "Name a result file."
        )
    reading.format = format.name
    reading.intake.inputs += 1
    handler = reading.on_damage
    damages: list[ReadError] = []

    def on_damage(damage: ReadError) -> None:
        damages[:] = [damage]
        handler(damage)

    reading.on_damage = on_damage
    try:
        with no_garbage_collection():
            format.results.read(reading)
            reading.end_spectrum()
            reading.intake.admit_scores()
    except TooManyScores as error:
        raise ReadError(reading.source, error.cause, error.remedy, kind=error.kind) from None
    except RECORD_FAULTS as fault:
        raise reading.explain(fault) from None
    reading.intake.tally.balance(reading.source, reading.intake.size, bool(damages))
    for search in reading.searches:
        search.is_raw_output |= format.results.is_raw_output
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


def finish_reading(
    readings: Sequence[ResultReading], fixed: Iterable[str] = ()
) -> tuple[Results, dict[Search, Source]]:
    """Once all files are read. Gives the results, and the file of each search. `fixed` is what the user adds."""
    intake, notes = readings[0].intake, readings[0].notes
    results = intake.hand_over()
    origins = {search: reading for reading in readings for search in reading.searches}
    notes.detail("A spectrum without a match was left out.", intake.spectra_without_match)
    intake.tally.report(notes)
    sources = {search: reading.source for search, reading in origins.items()}
    if negative := results.count("mz < 0"):
        notes.warn("A measured m/z is negative, and was left out.", negative)
        results.set_column("mz", "if(mz < 0, NULL, mz)")
    is_below_a_proton = f"charge > 0 AND mz > 0 AND mz < {PROTON}"
    if negative := results.count(is_below_a_proton):
        notes.warn("A measured mass is negative, and was left out.", negative)
        results.set_column("mz", f"if({is_below_a_proton}, NULL, mz)")
    if results.size:
        put_in_order(results, origins, intake.continued)
        if len(readings) > 1:
            drop_copies(results, sources, {reading.source: reading.format for reading in readings}, notes)
            split_duplicate_runs(results, sources, intake.unnamed_runs, notes)
        localise(results, notes)
        complete_modifications(results, origins, list(fixed))
    else:
        results.searches = []
        results.runs = []
        results.peptides = []
        results.places = []
    complete_ions(results, origins, list(fixed))
    return results, {search: sources[search] for search in results.searches}


def complete(results: Results, notes: Notes) -> None:
    """The last step, once whatever can be linked is."""
    name_spectra(results, notes)
    join_spectra(results)
    give_groups_their_matches(results)


def count_results(sources: Sequence[Source]) -> dict[str, int]:
    intake, notes = Intake(), Notes()
    readings = readings_of(sources, intake, notes)
    with intake.results as results:
        for reading in readings:
            read_into(reading)
        finish_reading(readings)
        complete(results, notes)
        groups = {"groups": len(results.all_groups())} if results.reported_groups else {}
        return results.counts() | groups | (results.amounts.counts() if results.amounts.size else {})
