"""Links results to their spectra."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from operator import attrgetter

import numpy as np
import pyarrow as pa

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.base.detection import detect
from pemltools.io.source import Source
from pemltools.loading.peak_list import Listener
from pemltools.loading.spectrum_linker import Reference, SpectrumLinker
from pemltools.model.arrays import Catalogue, Ints, changes, numbered
from pemltools.model.columns import Lookup, nullable, records, split_by, texts
from pemltools.model.results.identifications import SpectraFile, run_name
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

TIED_BY = "pemltools:spectrum found by"
_TIES = (None, "name", "time")
_ADOPTED = {
    "spectrum": pa.int32(),
    "run": pa.int32(),
    "spectrum_index": pa.int64(),
    "spectrum_id": pa.string(),
    "title": pa.string(),
    "scan": pa.int64(),
    "seconds": pa.float64(),
}


def link(
    results: Results,
    sources: list[Source],
    notes: Notes,
    skip_unlinked: bool,
    listener: Listener | None = None,
    renamed: Mapping[str, Source] | None = None,
) -> None:
    """The results change only if all their runs can be linked."""
    if any(are_peaks := [search.lists_peaks for search in results.searches]):  # each row finds its own spectrum
        is_peak = np.array(are_peaks)[results.column("search")]
        results.set_column("spectrum", numbered(results.column("spectrum"), is_peak * np.arange(results.size)))
    linker = Linker(results, notes, skip_unlinked)
    runs = Catalogue[SpectraFile]()
    schema = pa.schema(_ADOPTED)
    results.store.run("CREATE OR REPLACE TABLE adopted AS FROM empty", empty=schema.empty_table())
    peak_lists = PeakLists(sources, listener, renamed)
    namesakes = Counter(run.stem.lower() for run in results.runs)
    for number, ids in split_by(results.column("run"), np.arange(results.size, dtype=np.int32)).items():
        references = linker.references(ids)
        run = results.runs[number]
        links = linker.link(peak_lists.parts(run, references, is_only_run=len(results.runs) == 1))
        rows = [
            (reference.spectrum, runs[linker.file], *linker.description(reference, position))
            for linker, reference, position in links
        ]
        results.store.run(
            "INSERT INTO adopted FROM some_rows", some_rows=pa.table([*zip(*rows, strict=True)], schema=schema)
        )
        namesakes[run.stem.lower()] -= 1
        if not namesakes[run.stem.lower()] and not run.alias:
            peak_lists.forget_last()
    results.update_from("adopted", by="spectrum")
    results.runs[:] = runs
    linker.adopt_precursors()
    if linker.ties.any():
        results.scores.put(TIED_BY, texts(_TIES).take(linker.ties[results.column("spectrum")]))
    if len(linked := linker.linked_rows()) < results.size:
        results.keep(linked)
    results.recode("run")


class Linker:
    """Notes the precursor of each spectrum that it links."""

    def __init__(self, results: Results, notes: Notes, skip_unlinked: bool) -> None:
        self._results, self._notes, self._skip_unlinked = results, notes, skip_unlinked
        self._masses = results.masses()
        self._spectra = results.column("spectrum")
        self._searches = results.column("search")[changes(self._spectra)]
        self._precursors = np.full((len(self._searches), 2), np.nan)
        self.ties = np.zeros(len(self._searches), np.int8)
        """How each DIA row got its spectrum, as a position in `_TIES`."""

    def references(self, ids: Ints) -> list[Reference]:
        masses = Lookup(nullable(self._masses), self._results.column("peptidoform"))
        select = "spectrum, spectrum_id, title, scan, spectrum_index, seconds, mz, charge, mass"
        rows = (Reference(*row) for batch in self._results.batches(select, ids, mass=masses) for row in records(batch))
        return [
            first._replace(further_precursors=tuple({(other.mz, other.charge) for other in others if other.mz}))
            if others
            else first
            for _, (first, *others) in groupby(rows, attrgetter("spectrum"))
        ]

    def link(
        self, parts: Iterable[tuple[SpectrumLinker, list[Reference]]]
    ) -> list[tuple[SpectrumLinker, Reference, int]]:
        links = []
        for peak_list, some in parts:
            search = self._results.searches[self._searches[some[0].spectrum]]
            if search.lists_peaks:
                tied = peak_list.tie(some, self._notes, self._skip_unlinked)
                self.ties[[reference.spectrum for reference in tied]] = [_TIES.index(way) for _, way in tied.values()]
                positions = {reference: position for reference, (position, _) in tied.items()}
            else:
                positions = peak_list.link(some, self._notes, self._skip_unlinked, search.kind == cv.PMF_SEARCH)
            precursors = np.array(list(map(peak_list.precursor, positions.values())), float).reshape(-1, 2)
            self._precursors[[reference.spectrum for reference in positions]] = precursors
            links += [(peak_list, reference, position) for reference, position in positions.items()]
        return links

    def linked_rows(self) -> Ints:
        return np.flatnonzero(~np.isnan(self._precursors[self._spectra, 1]))

    def adopt_precursors(self) -> None:
        """For the matches that lack their m/z or charge."""
        results = self._results
        if not results.count("coalesce(mz, 0) = 0 OR charge = 0"):
            return
        precursors = self._precursors[self._spectra]
        has_precursor = ~np.isnan(precursors[:, 0])
        mz = results.column("nullif(mz, 0)")
        if (lacks_mz := has_precursor & np.isnan(mz)).any():
            results.set_column("mz", mz := np.where(lacks_mz, precursors[:, 0], mz))
        mass = self._masses[results.column("peptidoform")]
        charges = results.column("charge").copy()
        if len(ids := np.flatnonzero(has_precursor & (charges == 0) & ~np.isnan(mass))):
            stated = precursors[ids, 1]
            calculated = results.column("calculated_mz").copy()
            charges[ids] = completed = np.where(stated != 0, stated, np.round(mass[ids] / (mz[ids] - PROTON)))
            calculated[ids] = np.round(
                (mass[ids] + completed * PROTON) / np.where(completed != 0, np.abs(completed), np.nan), 6
            )
            results.set_column("charge", charges)
            results.set_column("calculated_mz", calculated)


class PeakLists:
    """Each is read when it is first needed."""

    def __init__(
        self, sources: list[Source], listener: Listener | None = None, renamed: Mapping[str, Source] | None = None
    ) -> None:
        self._sources = sources
        self._by_name = {source.name.lower(): source for source in sources}
        self._listener = listener
        self._renamed = renamed or {}
        self._held: dict[Source, SpectrumLinker] = {}

    def _read(self, source: Source) -> SpectrumLinker:
        self._held[source] = self._held.pop(source) if source in self._held else SpectrumLinker(source, self._listener)
        return self._held[source]

    def forget_last(self) -> None:
        """Once its run is done, so that memory does not grow with the runs."""
        self._held.popitem()

    def parts(
        self, run: SpectraFile, references: list[Reference], is_only_run: bool = True
    ) -> Iterator[tuple[SpectrumLinker, list[Reference]]]:
        if len(self._sources) > 1 and all(reference.title.lower() in self._by_name for reference in references):
            # A file for each spectrum, as SEQUEST has them.
            yield from ((self._read(self._by_name[reference.title.lower()]), [reference]) for reference in references)
        else:
            source = self._renamed.get(run.stem.lower()) or file_of(run, self._sources, is_only_run)
            yield self._read(source), references


def file_of(run: SpectraFile, sources: list[Source], is_only_run: bool) -> Source:
    name = (run.alias or run.name).lower().removesuffix(".gz")
    stems = run.stem.lower(), run_name(name)
    same_run = [source for source in sources if run_name(source.name).lower() in stems]
    exact = [source for source in same_run if source.name.lower() == name]
    # Of the files of one run, that of the format searched is best, and then mzML, which PRIDE prefers.
    same_run.sort(
        key=lambda s: (detect(s).format.spectra_term != run.format, detect(s).format.name not in ("mzml", "mgf"))
    )
    if candidates := exact or same_run or (sources if len(sources) == 1 and is_only_run else []):
        return candidates[0]
    names = listing((source.name for source in sources), "and")
    cause = f"The results belong to the run {quote(run.name)}, but {mention('--spectra')} has only {names}."
    raise ReadError(sources[0], cause, "Name a folder that has a peak list for each run, named after the run.")
