"""Makes the result of one search, and the file of its quantities."""

import gc
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.formats.base.results.intake import Intake
from pemltools.io.output import atomic_output
from pemltools.io.source import Source
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.model.results.crosslinks import links_of
from pemltools.model.results.identifications import SearchModification, run_key
from pemltools.model.results.q_limits import QLimits
from pemltools.model.results.store import Results
from pemltools.validation.submission.facts import SearchFacts, lacking_sequences, read_search_facts, search_facts
from pemltools.validation.submission.files import is_taken, spelling_problems
from pemltools.vocab.modifications import by_name, split_name
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.overview import add_chromatograms
from pemltools.workflows.analysis.run_quality import overview_of
from pemltools.workflows.analysis.saving import save
from pemltools.workflows.identify.fdr import fdr
from pemltools.workflows.identify.link_fdr import link_fdr
from pemltools.workflows.submission import peak_list_names, quantity_table
from pemltools.workflows.submission.jobs import Job, JobOutcome, copy, repair, unpacked_size
from pemltools.workflows.submission.last_build import OVERVIEWS

FILTERED = "The matches were filtered"
_GROWTH = 6
"""From a table to its mzIdentML and its mzTab."""


@dataclass(frozen=True, kw_only=True)
class Result(Job):
    target: str | None
    """None if only the quantities are wanted."""
    quantities: str
    """The name for them."""
    original: tuple[str, str] | None
    """The name and type for the input, if it is in a standard and cannot be the result itself."""
    tables: tuple[Source, ...]
    settings_files: tuple[Path, ...]
    peak_lists: Mapping[Source, str]
    """With the names under which they are submitted."""
    renamed: Mapping[str, Source]
    raw_files: Mapping[str, str]
    """The submitted name of each run."""
    databases: tuple[Source, ...]
    decoy_pattern: str | None
    fdr: float | None
    is_unfiltered: bool
    unstated: tuple[list[str], list[str]]
    """The fixed and variable modifications, if only the manifest knows them."""
    measures: tuple[str, ...]
    skips_damaged: bool
    repairs: bool
    runs: tuple[Source, ...]
    """The files that chromatograms may be read from."""

    @property
    def overview(self) -> Path:
        """What the summary shows of it, kept so that a later build need not read it again."""
        return self.out / OVERVIEWS / self.name

    @property
    def inputs(self) -> list[Path]:
        sources = (*self.tables, *self.peak_lists, *self.databases)
        return [*dict.fromkeys(source.path for source in sources), *self.settings_files]

    @property
    def further_names(self) -> list[str]:
        return [self.original[0] if self.original else self.quantities]

    def room(self) -> int:
        return (1 if self.original else _GROWTH) * sum(map(unpacked_size, {table.path for table in self.tables}))

    def make(self, notes: Notes, on_progress: Callable[[int], None]) -> JobOutcome:
        self.overview.unlink(missing_ok=True)
        if self.target and self.original and not self.fdr and self._take_as_it_is(self.out / self.name, notes):
            as_it_is = self._read_as_it_is(notes)
            if not (as_it_is and as_it_is.without_sequence and self.databases):
                return JobOutcome({self.name: "result"}, as_it_is)
        gc.collect()
        if self.skips_damaged:
            read_search_facts(self.tables)  # which stops at a table that is cut short
        try:
            results, facts = self._loaded(notes)
        except ReadError as error:
            if self.target or error.kind == "truncated":
                raise
            facts = replace(read_search_facts(self.tables), without_sequence=[])
            notes.warn(
                f"This file was not made, so the quantities are submitted only in the tool's own tables. {error.cause}"
            )
            return JobOutcome({}, facts)
        with results:
            self._keep_overview(results)
            made = self._save(results, notes)
        if self.original:
            name, made[name] = self.original
            copy(self.path, self.out / name)
            notes.warn(f"It was rebuilt from {self.path.name}, which is submitted as {name}.")
            if self.repairs:
                repair(self.out / name, notes)
        return JobOutcome(made, facts)

    def _read_as_it_is(self, notes: Notes) -> SearchFacts | None:
        """If it cannot be read, its findings say why."""
        output = Source(self.out / self.name)
        facts: list[SearchFacts] = []

        def note_facts(results: Results, intake: Intake) -> None:
            facts.append(search_facts(results, intake, [output]))

        if self.repairs:
            repair(output.path, notes)
        with (
            suppress(ReadError),
            load([output], ResultOptions(), Notes(), may_lack_matches=True, before_linking=note_facts) as results,
        ):
            self._keep_overview(results)
        return next(iter(facts), None)

    def _save(self, results: Results, notes: Notes) -> dict[str, str]:
        made = {}
        if self.target:
            save(results, self.out / self.name, formats()[self.target], of_writing := Notes(), force=True)
            for note in of_writing.sentences():  # the quantities get a file of their own
                notes.repeat(note, "no place for quantities" not in note)
            made[self.name] = "result"
        if self.target != "mztab" and not self.original and results.amounts.size:
            made[self.quantities] = "quant"
            if self.quantities.endswith(quantity_table.SUFFIX):
                quantity_table.save_quantities(results, self.out / self.quantities)
            else:
                if results.size:  # a match that names no spectrum would only be a fault
                    results.keep(np.empty(0, np.int32))
                save(results, self.out / self.quantities, formats()["mztab"], Notes(), force=True)
        return made

    def _keep_overview(self, results: Results) -> None:
        overview = overview_of(results)
        names = {run.name.casefold() for run in overview.runs}
        add_chromatograms(overview, (source for source in self.runs if run_key(source.name) in names), None, jobs=1)
        self.overview.parent.mkdir(exist_ok=True)
        with atomic_output(self.overview, force=True) as file:
            overview.save(file)

    def _take_as_it_is(self, output: Path, notes: Notes) -> bool:
        """With no other change than to the names of its peak lists."""
        source = Source(self.path)
        format, version, _ = detect(source) if not self.tables[0].member else (None, "", None)
        if not format or format.name != self.target or (format.name == "mzidentml" and not is_taken(version)):
            return False
        if (names := peak_list_names.new_locations(source, format.name, self.peak_lists, self.renamed)) is None:
            return False
        if peak_list_names.is_fit_as_it_is(source, format.name, names):
            copy(self.path, output)
            return True
        if not peak_list_names.can_be_respelled(source):
            return False
        peak_list_names.respell(source, names, output)
        if spelling_problems(Source(output)):
            return False
        notes.detail("Its peak lists are named as they are submitted.")
        return True

    def _loaded(self, notes: Notes) -> tuple[Results, SearchFacts]:
        facts: list[SearchFacts] = []

        def before_linking(results: Results, intake: Intake) -> None:
            facts.append(search_facts(results, intake, self.tables))
            if self.target:
                facts[0].untied_runs = self._leave_out_untied_runs(results, notes)

        fixed, variable = self.unstated
        options = ResultOptions(
            tuple(self.peak_lists),
            self.databases,
            self.decoy_pattern,
            fixed_modifications=tuple(text for text in fixed if by_name(text) and any(split_name(text)[1:])),
            skip_damaged=self.skips_damaged,
            renamed=self.renamed,
            quantity=self.measures,
            limits=QLimits(self.fdr),
        )
        results = load(self.tables, options, notes, may_lack_matches=not self.target, before_linking=before_linking)
        names = {source.name: name for source, name in self.peak_lists.items()}
        if results.has_cross_links():  # PRIDE's reader of those finds a packed peak list only by its plain name
            names = {name: submitted.removesuffix(".gz") for name, submitted in names.items()}
        for run in results.runs if self.target else ():
            run.location = names.get(run.name, run.location)
        assays = results.amounts.assays
        for run in {run for assay in assays for run in assay.runs} | set(results.amounts.runs):
            if not self.target or run not in results.runs:
                run.location = self.raw_files.get(run.stem.lower(), run.location)
        _add_variable(results, variable)
        facts[0].without_sequence = lacking_sequences(results) if self.target else []
        if self.fdr and self.target:
            self._filter(results, self.fdr, notes)
        return results, facts[0]

    def _leave_out_untied_runs(self, results: Results, notes: Notes) -> list[str]:
        """A result can name only submitted spectra. The build is not ready unless the user has left these runs out."""
        tied = {*self.renamed, *(run_key(source.name) for source in self.peak_lists)}
        is_tied = np.array(
            [not tied.isdisjoint(map(run_key, (run.name, run.alias or run.name))) for run in results.runs]
        )
        if is_tied.all() or not is_tied.any():  # linking knows further ways to find the only run
            return []
        untied = [run.name for run, has_spectra in zip(results.runs, is_tied, strict=True) if not has_spectra]
        results.keep(np.flatnonzero(is_tied[results.column("run")]).astype(np.int32))
        notes.warn_of("It lacks the matches of the runs that are left out", untied)
        return untied

    def _filter(self, results: Results, rate: float, notes: Notes) -> None:
        try:
            if results.has_cross_links():
                link_fdr(results, Criteria(q=rate), None, notes)
                passing = sum(not link.decoys for link in links_of(results, results.accepted()))
            else:
                passing = cast(int, fdr(results, Criteria(q=rate), notes).summary["target PSMs that pass"])
        except Unanswerable as refusal:
            if self.is_unfiltered:
                remedy = f'Give {mention("--decoy-pattern")}, search with decoys, or write fdr = "none".'
                raise ReadError(self.path, refusal.cause, remedy) from None
            notes.warn(f"fdr was not applied. {refusal.cause}")
        else:
            notes.warn(f"{FILTERED} to q = {rate:g}, and {passing:,} pass.")


def _add_variable(results: Results, names: list[str]) -> None:
    for search in dict.fromkeys([*results.searches, *results.reported_by]):
        for name in names:
            term = by_name(name)
            (_, residues, terminus) = split_name(name)
            if (
                term
                and term.modification
                and all(modification.accession != term.accession for modification in search.modifications)
            ):
                rule = SearchModification(term.modification.mono, term.accession, term.name, residues, terminus, False)
                search.modifications.append(rule)
