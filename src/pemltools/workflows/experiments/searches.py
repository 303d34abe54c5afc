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
from pemltools.workflows.experiments.file_analytes import AnalyteFinder, NoAnalyte, path_of, run_of
from pemltools.workflows.experiments.hits import Hits, Peaks, Placed
from pemltools.workflows.experiments.runs import MARK
from pemltools.workflows.identify.spots import decoys_in_database


def link_searches(
    draft: Draft, placer: AnalyteFinder, files: list[peml.DataFile], options: ResultOptions, copies_hits: bool
) -> None:
    by_source = {source: file for file in files if (source := draft.source(file))}
    if not by_source:
        return
    origins: dict[Search, Source] = {}
    again = {file.id for file in by_source.values()}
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
        finder = _Finder(draft, placer, results, linker)
        spectra = results.column("spectrum")
        places = {}
        for search, span in results.spans().items():
            file = by_source[origins[search]]
            places[search], reasons = finder.place(span, path_of(file))
            if reasons:
                searched = int(spectra[span[-1]] - spectra[span[0]]) + 1
                lost = searched - sum(map(len, places[search].values()))
                file.unlinked = (
                    f"{lost:,} of {plural(searched, 'result')} could not be linked to a peak list. "
                    f"{' '.join(reasons[:3])}"
                )
        linker.adopt_precursors()
        hits = Hits(draft, results, decoys_in_database(options), again)
    for search, placed in places.items():
        hits.add(search, by_source[origins[search]], placed, copies_hits)
    hits.finish()


class _Finder:
    def __init__(self, draft: Draft, placer: AnalyteFinder, results: Results, linker: Linker) -> None:
        self._draft = draft
        self._placer = placer
        self._results = results
        self._linker = linker
        self._runs = results.column("run")
        self._by_name = defaultdict[str, list[peml.PeakList]](list)
        self._by_analyte = defaultdict[str, list[peml.PeakList]](list)
        self._analytes: dict[str, str] = {}
        for run in draft.document.mass_spec_experiments:
            for peak_list in run.peak_lists:
                self._analytes[peak_list.id] = run.analyte_ref
                if peak_list.file_ref:
                    self._by_name[run_of(path_of(draft.index.by_id[peak_list.file_ref]).name).lower()].append(peak_list)
                    self._by_analyte[run.analyte_ref].append(peak_list)
        self._merged = {run_of(path_of(file).name).lower(): file for file in draft.files("merged")}

    def place(self, span: range, path: PurePosixPath) -> tuple[Placed, list[str]]:
        """The spectra of the search that has these rows; and why the others have no peak list."""
        placed = Placed(dict)
        reasons: dict[str, None] = {}
        ids = np.arange(span.start, span.stop)
        for number, rows in split_by(self._runs[ids], ids).items():
            run = self._results.runs[number]
            groups = defaultdict[str, list[Reference]](list)
            for reference in self._with_marks(run, self._linker.references(rows)):
                if match := MARK.search(reference.title):
                    groups[match[1]].append(
                        reference._replace(position=int(match[2]), id=f"index={match[2]}", title="", scan=None)
                    )
                else:
                    groups[""].append(reference)
            for id, references in groups.items():
                try:
                    self._link(run, references, self._marked(id) if id else self._named(run, path), placed)
                except NoAnalyte as reason:
                    reasons[str(reason)] = None
        return placed, list(reasons)

    def _with_marks(self, run: SpectraFile, references: list[Reference]) -> list[Reference]:
        """Where an engine has dropped the titles of an exported file, that file still has them."""
        unmarked = [reference for reference in references if not MARK.search(reference.title)]
        merged = self._merged.get(run.stem.lower())
        if not unmarked or not merged or not (source := self._draft.source(merged)):
            return references
        links = self._linker.link(PeakLists([source]).parts(run, unmarked))
        titles = {reference: peak_list.description(reference, position)[2] for peak_list, reference, position in links}
        return [reference._replace(title=titles.get(reference, reference.title)) for reference in references]

    def _marked(self, id: str) -> list[peml.PeakList]:
        if id not in self._analytes:
            raise NoAnalyte(f"The searched file was exported from another document, which has {quote(id)}.")
        return [self._draft.index.by_id[id]]

    def _named(self, run: SpectraFile, path: PurePosixPath) -> list[peml.PeakList]:
        names = [run_of(name).lower() for name in (run.name, path.name)]
        peak_lists = next((self._by_name[name] for name in names if name in self._by_name), [])
        if len({self._analytes[peak_list.id] for peak_list in peak_lists}) == 1:
            return peak_lists
        for name in (run.name or path.name, path.name):
            try:
                in_place = self._by_analyte[self._placer.place(path.with_name(name)).analyte]
            except NoAnalyte:
                continue
            if chosen := [
                peak_list for peak_list in in_place if not peak_lists or any(peak_list is other for other in peak_lists)
            ]:
                return chosen
        cause = "Several spots have a peak list called" if peak_lists else "No linked peak list is called"
        raise NoAnalyte(f"{cause} {quote(run.name)}.")

    def _link(self, run: SpectraFile, references: list[Reference], lists: list[peml.PeakList], placed: Placed) -> None:
        sources = {
            s: peak_list.id
            for peak_list in lists
            if (s := self._draft.source(self._draft.index.by_id[peak_list.file_ref or ""]))
        }
        if not sources:
            raise NoAnalyte(
                f"{listing((str(peak_list.name) for peak_list in lists), 'and')} is not where the document says."
            )
        peaks: dict[tuple[str, int | None], Peaks] = {}
        wanted = {source.name: id for source, id in sources.items()}

        def hear(source: Source, position: int, spectrum: Spectrum) -> None:
            peaks[source.name, position] = Peaks.of(spectrum)

        try:
            links = self._linker.link(PeakLists(list(sources), hear).parts(run, references))
        except ReadError as error:
            raise NoAnalyte(f"{PurePosixPath(error.path).name}: {error.cause}") from None
        for peak_list, reference, position in links:
            placed[wanted[peak_list.file.location]][reference.spectrum] = (
                position,
                peaks.get((peak_list.file.location, position)),
            )
