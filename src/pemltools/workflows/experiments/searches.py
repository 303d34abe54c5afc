"""Links search results to the peak lists of a document."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.io.source import Source
from pemltools.model import peml
from pemltools.model.identifications import Identifications, Query, Search, SpectraFile
from pemltools.model.spectrum import Spectrum
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.hits import Hits, Peaks
from pemltools.workflows.experiments.placing import Placer, Unplaced, path_of, run_of
from pemltools.workflows.experiments.runs import MARK
from pemltools.workflows.identify.spots import decoys_in_database
from pemltools.workflows.load.linking import link
from pemltools.workflows.load.loading import ResultOptions, load


def link_searches(
    draft: Draft, placer: Placer, files: list[peml.DataFile], options: ResultOptions, copies_hits: bool
) -> None:
    by_source = {source: file for file in files if (source := draft.source(file))}
    if not by_source:
        return
    origins, again = dict[Search, Source](), {file.id for file in by_source.values()}
    options = replace(options, fasta=tuple(filter(None, map(draft.source, draft.files("database")))))
    notes = Notes()
    try:
        results = load(by_source, options, notes, origins)
    except ReadError as error:
        if error.kind != "no-matches":
            raise
        results = Identifications()
    for sentence in notes.sentences():
        draft.notes.add(sentence, "--spectra" not in sentence)  # the document has the spectra
    hits, finder = Hits(draft, results, decoys_in_database(options), again), _Finder(draft, placer)
    for file in by_source.values():
        file.unlinked = None
    for search in results.searches:
        file = by_source[origins[search]]
        placed, reasons = finder.place(search, path_of(file))
        hits.add(search, file, placed, copies_hits)
        if reasons:
            lost = len(search.queries) - sum(len(queries) for queries in placed.values())
            file.unlinked = (
                f"{lost:,} of {plural(len(search.queries), 'result')} found no peak list. {' '.join(reasons[:3])}"
            )
    hits.finish()


class _Finder:
    def __init__(self, draft: Draft, placer: Placer) -> None:
        self._draft, self._placer = draft, placer
        self._by_name = defaultdict[str, list[peml.PeakList]](list)
        self._by_analyte = defaultdict[str, list[peml.PeakList]](list)
        self._analytes: dict[str, str] = {}
        for run in draft.document.mass_spec_experiments:
            for own in run.peak_lists:
                self._analytes[own.id] = run.analyte_ref
                if own.file_ref:
                    self._by_name[run_of(path_of(draft.index.by_id[own.file_ref]).name).lower()].append(own)
                    self._by_analyte[run.analyte_ref].append(own)
        self._merged = {run_of(path_of(file).name).lower(): file for file in draft.files("merged")}

    def place(self, search: Search, path: PurePosixPath) -> tuple[dict[str, dict[Query, Peaks | None]], list[str]]:
        """By the id of their peak list, the queries with their spectra; and why the others have none."""
        placed, reasons = defaultdict[str, dict[Query, Peaks | None]](dict), dict[str, None]()
        groups = defaultdict[str | SpectraFile, list[Query]](list)
        self._read_marks(search)
        for query in search.queries:
            if found := MARK.search(query.title):
                query.index, query.id, query.title, query.scan = int(found[2]), f"index={found[2]}", "", None
            groups[found[1] if found else query.run].append(query)
        for key, queries in groups.items():
            try:
                lists = self._marked(key) if isinstance(key, str) else self._named(key, path)
                self._link(replace(search, queries=queries), lists, placed)
            except Unplaced as reason:
                reasons[str(reason)] = None
        return placed, list(reasons)

    def _read_marks(self, search: Search) -> None:
        """Where an engine has dropped the titles of an exported file, that file still has them."""
        by_file = defaultdict[str, list[Query]](list)
        for query in search.queries:
            if not MARK.search(query.title):
                by_file[query.run.stem.lower()].append(query)
        for name, queries in by_file.items():
            if name in self._merged and (source := self._draft.source(self._merged[name])):
                link(Identifications([replace(search, queries=queries)]), [source], Notes(), skip_unlinked=False)

    def _marked(self, id: str) -> list[peml.PeakList]:
        if id not in self._analytes:
            raise Unplaced(f"The searched file was exported from another document, which has {quote(id)}.")
        return [self._draft.index.by_id[id]]

    def _named(self, run: SpectraFile, path: PurePosixPath) -> list[peml.PeakList]:
        names = [run_of(name).lower() for name in (run.name, path.name)]
        found = next((self._by_name[name] for name in names if name in self._by_name), [])
        if len({self._analytes[own.id] for own in found}) == 1:
            return found
        for name in (run.name or path.name, path.name):
            try:
                in_place = self._by_analyte[self._placer.place(path.with_name(name)).analyte]
            except Unplaced:
                continue
            if chosen := [own for own in in_place if not found or any(own is other for other in found)]:
                return chosen
        cause = "Several spots have a peak list called" if found else "No linked peak list is called"
        raise Unplaced(f"{cause} {quote(run.name)}.")

    def _link(self, search: Search, lists: list[peml.PeakList], placed: dict[str, dict[Query, Peaks | None]]) -> None:
        sources = {s: own.id for own in lists if (s := self._draft.source(self._draft.index.by_id[own.file_ref or ""]))}
        if not sources:
            raise Unplaced(f"{listing((str(own.name) for own in lists), 'and')} is not where the document says.")
        peaks, wanted = dict[tuple[str, int | None], Peaks](), {source.name: id for source, id in sources.items()}

        def hear(source: Source, position: int, spectrum: Spectrum) -> None:
            peaks[source.name, position] = Peaks.of(spectrum)

        try:
            link(Identifications([search]), list(sources), Notes(), False, hear)
        except ReadError as error:
            raise Unplaced(f"{PurePosixPath(error.path).name}: {error.cause}") from None
        for query in search.queries:
            placed[wanted[query.run.name]][query] = peaks.get((query.run.name, query.index))
