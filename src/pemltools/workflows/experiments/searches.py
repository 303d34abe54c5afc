"""Links search results to the peak lists of a document."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.io.source import Source
from pemltools.loading.linking import Linker, PeakLists
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.loading.spectrum_linker import Reference
from pemltools.model.columns import split_by
from pemltools.model.documents import peml
from pemltools.model.results.identifications import Search, SpectraFile
from pemltools.model.results.store import Results
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.file_analytes import Placer, Unplaced, path_of, run_of
from pemltools.workflows.experiments.hits import Hits, Peaks, Placed
from pemltools.workflows.experiments.runs import MARK
from pemltools.workflows.identify.spots import decoys_in_database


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
        results = Results()
    for sentence in notes.sentences():
        draft.notes.repeat(sentence, mention("--spectra") not in sentence)  # the document has the spectra
    for file in by_source.values():
        file.unlinked = None
    with results:
        linker = Linker(results, Notes(), skip_unlinked=False)
        finder, spectra, places = _Finder(draft, placer, results, linker), results.column("spectrum"), {}
        for search, span in results.spans().items():
            file = by_source[origins[search]]
            places[search], reasons = finder.place(span, path_of(file))
            if reasons:
                searched = int(spectra[span[-1]] - spectra[span[0]]) + 1
                lost = searched - sum(map(len, places[search].values()))
                file.unlinked = f"{lost:,} of {plural(searched, 'result')} found no peak list. {' '.join(reasons[:3])}"
        linker.adopt_precursors()
        hits = Hits(draft, results, decoys_in_database(options), again)
    for search, placed in places.items():
        hits.add(search, by_source[origins[search]], placed, copies_hits)
    hits.finish()


class _Finder:
    def __init__(self, draft: Draft, placer: Placer, results: Results, linker: Linker) -> None:
        self._draft, self._placer, self._results, self._linker = draft, placer, results, linker
        self._runs = results.column("run")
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

    def place(self, span: range, path: PurePosixPath) -> tuple[Placed, list[str]]:
        """The spectra of the search that has these rows; and why the others have no peak list."""
        placed, reasons, ids = Placed(dict), dict[str, None](), np.arange(span.start, span.stop)
        for number, rows in split_by(self._runs[ids], ids).items():
            run, groups = self._results.runs[number], defaultdict[str, list[Reference]](list)
            for one in self._with_marks(run, self._linker.references(rows)):
                if found := MARK.search(one.title):
                    groups[found[1]].append(
                        one._replace(position=int(found[2]), id=f"index={found[2]}", title="", scan=None)
                    )
                else:
                    groups[""].append(one)
            for id, references in groups.items():
                try:
                    self._link(run, references, self._marked(id) if id else self._named(run, path), placed)
                except Unplaced as reason:
                    reasons[str(reason)] = None
        return placed, list(reasons)

    def _with_marks(self, run: SpectraFile, references: list[Reference]) -> list[Reference]:
        """Where an engine has dropped the titles of an exported file, that file still has them."""
        unmarked, merged = [one for one in references if not MARK.search(one.title)], self._merged.get(run.stem.lower())
        if not unmarked or not merged or not (source := self._draft.source(merged)):
            return references
        links = self._linker.link(PeakLists([source]).parts(run, unmarked))
        titles = {one: peak_list.description(one, position)[2] for peak_list, one, position in links}
        return [one._replace(title=titles.get(one, one.title)) for one in references]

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

    def _link(self, run: SpectraFile, references: list[Reference], lists: list[peml.PeakList], placed: Placed) -> None:
        sources = {s: own.id for own in lists if (s := self._draft.source(self._draft.index.by_id[own.file_ref or ""]))}
        if not sources:
            raise Unplaced(f"{listing((str(own.name) for own in lists), 'and')} is not where the document says.")
        peaks, wanted = dict[tuple[str, int | None], Peaks](), {source.name: id for source, id in sources.items()}

        def hear(source: Source, position: int, spectrum: Spectrum) -> None:
            peaks[source.name, position] = Peaks.of(spectrum)

        try:
            links = self._linker.link(PeakLists(list(sources), hear).parts(run, references))
        except ReadError as error:
            raise Unplaced(f"{PurePosixPath(error.path).name}: {error.cause}") from None
        for peak_list, one, position in links:
            placed[wanted[peak_list.file.location]][one.spectrum] = (
                position,
                peaks.get((peak_list.file.location, position)),
            )
