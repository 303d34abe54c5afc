"""What the start of a search's files says: its settings, its runs, its species, and whether anything filtered it."""

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.limits import MIB
from pemltools.core.notes import Notes
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.engine_tables.bundles import settings_with
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.folders import description_of
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.io.source import Source
from pemltools.loading.data_sets import result_files_in, split_into_data_sets
from pemltools.loading.linking import Linker
from pemltools.loading.metadata_probe import ResultHeader, settings_of, start_of
from pemltools.loading.passes.decoys import mark_decoys
from pemltools.loading.sequences import add_sequences
from pemltools.loading.spectrum_linker import Reference
from pemltools.model.arrays import Flags
from pemltools.model.results.identifications import Search, base_name
from pemltools.model.results.store import Results
from pemltools.validation.submission.terms import species_in, table

_LARGEST_DATABASE = 100 * MIB
_ROWS = 500
_RUNS_IN_THE_HEADER = ("mzidentml", "mztab")
_ROWS_FOR_SPECIES = 20_000
_MANY_DECOYS, _MOST_DECOY_SHARE = 20, 0.1


@dataclass
class SearchPreview:
    tables: list[Source]
    format: Format
    searches: list[Search]
    stated: SearchSettings
    settings_files: list[Source]
    runs: list[str]
    names_all_runs: bool
    has_matches: bool
    is_unfiltered: bool
    references: list[Reference]
    """Some of those of its first run."""

    @property
    def is_of_a_tool(self) -> bool:
        return self.format.name in table_descriptions()

    @property
    def lacks_settings(self) -> bool:
        """Then its modifications are only those that its first rows happen to have."""
        return self.is_of_a_tool and self.stated.fixed is None

    @property
    def is_dia(self) -> bool:
        return any(search.is_dia for search in self.searches)

    @property
    def lists_peaks(self) -> bool:
        """Its rows are elution peaks and name no spectrum, as with DIA."""
        return any(search.lists_peaks for search in self.searches)


def data_sets_among(files: Sequence[Source]) -> dict[Source, list[Source]]:
    """By the file that stands for each, its tables. An archive stands for all results in it."""
    inside = {}
    for file in files:
        with suppress(ReadError):
            if (members := result_files_in([file.path]))[0].member:
                inside[file] = [
                    table for data_set in split_into_data_sets(members, Notes()) for table in data_set.tables
                ]
    plain = [Source(file.path, named=False) for file in files if file not in inside]
    by_place = {file.place: file for file in files}
    by_first = {
        by_place[data_set.inputs[0].place]: data_set.tables for data_set in split_into_data_sets(plain, Notes())
    }
    return by_first | inside


def preview_search(tables: list[Source], decoy_pattern: str | None = None, may_read_all: bool = False) -> SearchPreview:
    """`may_read_all` is for a format that has its settings last. Raises ReadError."""
    format = detect(tables[0]).format
    stated = SearchSettings()
    files: list[Source] = []
    has_settings_last = bool(format.results and format.results.has_settings_last)
    with start_of(tables[0], sys.maxsize if has_settings_last and may_read_all else _ROWS) as start:
        results = start.results
        runs = [run.name for run in start.runs]
        if format.name in _RUNS_IN_THE_HEADER and not start.is_whole:
            runs += [run.name for run in settings_of(tables[0]).runs]
        mark_decoys(results.all_proteins(), decoy_pattern, Notes())
        is_unfiltered, references = False, []
        if results.size:
            is_unfiltered = _is_unfiltered(results)
            references = Linker(results, Notes(), False).references(results.ids("run = 0")[:200])
        has_matches = results.size > 0
        searches = list(start.searches)
        is_whole = start.is_whole
    if has_settings_last and not is_whole:
        searches = []
    if format.name in table_descriptions():
        stated, files = settings_with(tables)
        has_matches &= description_of(tables[0]).has_matches
        for other in (other for other in tables[1:] if description_of(other) is description_of(tables[0])):
            runs += Fields(description_of(other), other).first_cells("run")[:1]
        runs += [run.location for run in stated.runs]
    is_all_seen = len(tables) == 1 and (is_whole or format.name in _RUNS_IN_THE_HEADER)
    names_all_runs = bool(stated.runs) or is_all_seen or is_of_one_run(format, tables)
    runs = list(dict.fromkeys(map(base_name, filter(None, runs))))
    return SearchPreview(
        tables, format, searches, stated, files, runs, names_all_runs, has_matches, is_unfiltered, references
    )


def is_of_one_run(format: Format, tables: list[Source]) -> bool:
    """An engine writes a file for each run; a tool, or a converter, may put many into one."""
    return len(tables) == 1 and format.name not in (*table_descriptions(), *_RUNS_IN_THE_HEADER, "msf")


def one_more_like(other: SearchPreview, source: Source, heading: ResultHeader) -> SearchPreview:
    """A further file of an engine, from what it says before its first match."""
    has_settings_last = other.format.results and other.format.results.has_settings_last
    searches = [] if has_settings_last else heading.searches
    runs = [run.name for run in heading.runs] or [source.name]
    return replace(other, tables=[source], searches=searches, runs=runs, references=[])


def _is_decoy(results: Results) -> Flags:
    return np.take([places.is_decoy for places in results.places], results.column("places"))


def _is_unfiltered(results: Results) -> bool:
    """No threshold is stated, nothing is rejected, and there are matches that no filter would have let pass."""
    if all(search.threshold for search in results.searches) or results.count("NOT passes"):
        return False
    decoys = int(_is_decoy(results).sum())
    has_many_decoys = decoys >= _MANY_DECOYS and decoys > _MOST_DECOY_SHARE * results.size
    return has_many_decoys or results.count("rank > 1") > results.size / 10


def species_of(source: Source, databases: list[Source]) -> Counter[str]:
    """Of the best tenth of the first matches, since a database holds contaminants and a search has false matches."""
    by_species = Counter[str]()
    with suppress(ReadError), start_of(source, _ROWS_FOR_SPECIES) as (results, *_):
        if not results.size:
            return by_species
        with suppress(ReadError):
            if databases and sum(database.size for database in databases) < _LARGEST_DATABASE:
                add_sequences(results, databases, (), Notes())
        mark_decoys(results.all_proteins(), None, Notes())
        of_the_sample = [
            bool(places.evidence) and not places.evidence[0].protein.is_contaminant for places in results.places
        ]
        counts = np.take(of_the_sample, results.column("places")) & ~_is_decoy(results) & results.column("rank <= 1")
        for search, span in results.spans().items():
            key = results.scores.main(results.score_keys([search])) or ""
            ids = span.start + np.flatnonzero(counts[span.start : span.stop])
            ids = ids[
                np.argsort(-results.scores.order(key) * np.nan_to_num(results.values_of(key)[ids]), kind="stable")
            ]
            best = (
                results.places[number].evidence[0].protein
                for number in results.column("places")[ids[: len(ids) // 10 + 1]]
            )
            for protein, count in Counter(best).items():
                if term := species_in(protein.description):
                    is_listed = term in table("species").values()
                    by_species[term.name if is_listed else f"{term.accession} {term.name}"] += count
    return by_species
