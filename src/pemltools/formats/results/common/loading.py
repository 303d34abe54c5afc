"""Reads result files of any format into one set of identifications."""

from collections.abc import Iterable
from dataclasses import replace

from pemltools.core.errors import ReadError
from pemltools.core.process import no_garbage_collection
from pemltools.formats.registry import Format, detect, formats
from pemltools.formats.results.common.reading import RECORD_FAULTS, ResultReading, Shared
from pemltools.formats.results.passes.naming import join_queries, name_spectra
from pemltools.formats.results.passes.weighing import add_fixed, weigh
from pemltools.io.source import Source
from pemltools.model.identifications import Identifications, Search


def format_of(source: Source, shared: Shared) -> Format:
    format = formats()["tsv"] if shared.columns else detect(source).format
    if format.results is None:
        raise ReadError(source, f"This is {format.title}, which holds no search results.", "Name a result file.")
    return format


def read_into(reading: ResultReading, fixed: Iterable[str] = ()) -> None:
    """Add one file to `reading.shared.results`. `fixed` has the user's fixed modifications."""
    format, shared = format_of(reading.source, reading.shared), reading.shared
    assert format.results
    shared.inputs += 1
    try:
        with no_garbage_collection():
            format.results.read(reading)
    except RECORD_FAULTS as fault:
        raise reading.explain(fault) from None
    for search in reading.searches:
        if empty := sum(not query.matches for query in search.queries):
            search.queries = [query for query in search.queries if query.matches]
            reading.notes.add("A spectrum without a match was left out.", empty)
        if not search.queries:
            continue
        search.source_format = search.source_format or format.results.term
        if given := [reading.search_modification(None, name, True) for name in fixed]:
            search.modifications += given
            add_fixed(search, only=len(given))
        weigh(search, reading)
        earlier = shared.results.searches[-1:]
        if (
            format.results.belongs_with(reading.source) != reading.source
            and earlier
            and _settings(earlier[0]) == _settings(search)
        ):
            earlier[0].queries += search.queries
            path = reading.source.path.absolute()
            earlier[0].source = path.name if reading.source.member else path.parent.name
        else:
            shared.results.searches.append(search)


def _settings(search: Search) -> dict[str, object]:
    return vars(replace(search, source="", queries=[]))


def complete(results: Identifications, reading: ResultReading) -> None:
    """The last step, once every input is read and whatever can be linked is."""
    name_spectra(results, reading.notes)
    for search in results.searches:
        join_queries(search)


def count_results(source: Source) -> dict[str, int]:
    reading = ResultReading(source)
    read_into(reading)
    complete(reading.shared.results, reading)
    return reading.shared.results.counts()
