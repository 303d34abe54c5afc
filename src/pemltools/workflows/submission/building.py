"""Builds a submission folder from a manifest. submission.px is removed first and written last."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pemltools.core.errors import UsageError, WriteError
from pemltools.core.mentions import mention, mentioned_as
from pemltools.core.notes import Notes, WarningText, reworded
from pemltools.core.parallel import in_order
from pemltools.core.wording import folded, listing, plural, quote
from pemltools.formats.experiment import px as px_format
from pemltools.formats.experiment.px import CHECKSUMS, PX, SUMMARY, Entry, Px
from pemltools.formats.experiment.sdrf.table import write_rows
from pemltools.io.output import alone_in, atomic_output, is_stream, remedy_for
from pemltools.io.source import Source
from pemltools.loading.acquisition import DDA, DIA
from pemltools.model.results.overview import Overview, merge_overviews
from pemltools.reports.pages.parts import Element
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.build_rules import NOT_MADE, UNSETTLED_CELL
from pemltools.validation.submission.facts import RunFacts, SearchFacts
from pemltools.validation.submission.files import NO_PEAK_LIST, WRONG_KINDS, check_kinds
from pemltools.validation.submission.runs import MISSING_RUN, UNREAD_SEARCH, missing_runs, no_raw_file
from pemltools.vocab import cv
from pemltools.workflows.analysis.overview import study_sections
from pemltools.workflows.submission.checking import all_reports, check_whole, whole_report
from pemltools.workflows.submission.design import Assay, design_of
from pemltools.workflows.submission.drafting import toml_value
from pemltools.workflows.submission.examination import SKIPS_DAMAGED, Examined, examine, sha1
from pemltools.workflows.submission.file_types import files_in, is_a_run
from pemltools.workflows.submission.jobs import Failure, Job, perform
from pemltools.workflows.submission.last_build import MANIFEST, OVERVIEWS, STATE, VERDICT, inputs_stamp, remember
from pemltools.workflows.submission.manifest import AS_THE_MANIFEST_SAYS, Item, Manifest
from pemltools.workflows.submission.outcome import Stages, Submission
from pemltools.workflows.submission.outline import outline_of
from pemltools.workflows.submission.planning import SDRF, Plan, searches_of, why_partial
from pemltools.workflows.submission.project import (
    account_for_runs,
    add_software,
    add_to_the_protocol,
    project_terms,
    sample_row,
)
from pemltools.workflows.submission.result_job import FILTERED
from pemltools.workflows.submission.samples import sample_rows
from pemltools.workflows.submission.state import State, recipe_of
from pemltools.workflows.submission.summary import summary_page

_LONGEST_REASON = 499
_ADD_THE_RUN = (
    'Copy it into the folder and add a [[file]] for it or, if it is there under another name, add run = "NAME" to its '
    "[[file]]"
)


def build_anew(folder: Path, out: Path, repair: bool, force: bool, jobs: int | None, progress: Stages) -> Submission:
    """Of an earlier build in `out`, it keeps the files whose inputs have not changed."""
    _check_output(folder, out, force)
    builder = _Builder(folder, out.absolute(), repair, jobs, progress)
    if not out.exists():  # nothing is made of a manifest that is not yet complete
        if stopped := builder.prepare():
            return stopped
        builder.check_room()
    try:
        with alone_in(out, "build"):
            for name in (PX, VERDICT):
                (out / name).unlink(missing_ok=True)
            return builder.prepare() or builder.run()
    except OSError as error:
        remedy = remedy_for(error, "Check that the folder is writable and has enough space.")
        raise WriteError(out, f"The submission cannot be written: {error.strerror}.", remedy) from None


def _check_output(folder: Path, out: Path, force: bool) -> None:
    if not folder.is_dir():
        raise UsageError(folder, "There is no such folder.", "Check the spelling of the path.")
    if is_stream(out):
        raise UsageError(out, "A submission is a folder, and cannot be written to standard output.", "Name a folder.")
    if out.resolve() in (folder.resolve(), *folder.resolve().parents) or out.is_file():
        raise UsageError(
            out, "This folder is the input or contains it, and inputs are never changed.", "Choose a new folder."
        )
    if (
        out.is_dir()
        and any(path.suffix not in (".lock", ".part") for path in out.iterdir())
        and not (out / STATE).exists()
        and not force
    ):
        raise UsageError(
            out,
            "The folder has files, and is not an earlier build.",
            f"Choose another folder, or add {mention('--force')}.",
        )


class _Builder:
    def __init__(self, folder: Path, out: Path, repair: bool, jobs: int | None, progress: Stages) -> None:
        self._folder = folder
        self._out = out
        self._repair = repair
        self._jobs = jobs
        self._progress = progress
        self._findings = Collector(frozenset(), fold=True)
        """Those that only a build can make."""
        self._is_prepared = False

    def prepare(self) -> Submission | None:
        """Gives the verdict if what the manifest says is enough to stop the build."""
        self._state = State(self._out)
        if self._is_prepared:
            return None
        self._is_prepared = True
        early = Collector(frozenset(), fold=True)
        self._notes = Notes()
        manifest = self._manifest = Manifest(self._folder, early)
        if not (report := whole_report(self._folder / MANIFEST, early)).valid:  # said at once, before any file is read
            return Submission(folder=str(self._out), reports=(report,))
        self._linked = _not_met_by_a_walk(manifest)
        self._inputs = inputs_stamp(self._folder, self._out, self._linked, self._repair)
        with mentioned_as(AS_THE_MANIFEST_SAYS):
            self._searches = searches_of(manifest, self._findings)
        self._plan = Plan(manifest, self._searches, self._out, self._repair or manifest.repairs)
        self._plan.make(self._findings)
        self._assays = self._design(early) if self._plan.writes_sdrf else []
        self._terms = project_terms(manifest, self._assays)
        planned = {job.name: job.type for job in self._plan.copies.values()}
        planned |= {job.name: "result" for job in self._plan.results.values() if job.target}
        check_kinds(px := self._px(planned), early)
        # The one run of an engine's file may be no more than that file's name, which only its reading shows.
        runs = {
            item: seen.runs
            for item, seen in self._searches.items()
            if len(seen.runs) > 1 or (item in self._plan.results and self._plan.results[item].target)
        }
        missing = self._report_missing_runs(px, runs, early)
        report = whole_report(self._folder / MANIFEST, early, self._findings)
        return None if report.valid else Submission(folder=str(self._out), reports=(report,), missing_runs=missing)

    def _design(self, collector: Collector) -> list[Assay]:
        design = design_of(outline_of(self._manifest, self._searches), self._notes)
        for fault in design.faults:
            line = self._manifest.file.line_of(fault.path, "file")
            collector.report(UNSETTLED_CELL, line, fault.located, (fault.column, fault.remedy), fault.remedy)
        return design.assays

    def _report_missing_runs(self, px: Px, runs: dict[Item, list[str]], collector: Collector) -> tuple[str, ...]:
        """Adds those to `px` that are accounted for."""
        manifest = self._manifest
        account_for_runs(px, manifest, runs)
        missing = missing_runs(px, {item.path: names for item, names in runs.items()})
        unlisted = files_in(self._folder).paths if missing else []
        for path, names in missing.items():
            stems = set(map(stem_of, names))
            at_hand = [
                quote(file.relative_to(self._folder).as_posix())
                for file in unlisted
                if stem_of(file.name) in stems and is_a_run(file) and file not in manifest.paths
            ]
            remedy = f"Give {listing(at_hand, 'and')} a [[file]] of the type raw" if at_hand else _ADD_THE_RUN
            hint = f"{remedy}. To leave a run out on purpose, write left_out = {toml_value(names)} under [search]."
            collector.report(MISSING_RUN, manifest.file.line_of(path, "file"), no_raw_file(names, path), path, hint)
        return tuple({run: None for names in missing.values() for run in names})

    def check_room(self) -> None:
        needed = sum(job.room() for job in self._plan.jobs if not self._state.is_current(job))
        free = shutil.disk_usage(next(path for path in (self._out, *self._out.parents) if path.exists())).free
        if needed > free:
            cause = f"The build needs about {needed / 1e6:,.0f} MB of disk space, and {free / 1e6:,.0f} MB are free."
            raise WriteError(self._out, cause, "Free some space, or build on another disk.")

    def run(self) -> Submission:
        for name in (CHECKSUMS, SUMMARY):
            (self._out / name).unlink(missing_ok=True)
        for draft in self._out.glob(".*.part"):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        if not self._plan.writes_sdrf and SDRF not in self._plan.names.values():
            (self._out / SDRF).unlink(missing_ok=True)
        failures = self._make_all()
        plan = self._plan
        made = [(item, job) for (item, _), job in plan.peak_lists.items()]
        for item, job in (*plan.copies.items(), *made, *plan.results.items(), *plan.readings.items()):
            if failure := failures.get(job.name):
                self._report(item, job, failure)
        return self._finish()

    def _report(self, item: Item, job: Job, failure: Failure) -> None:
        result = self._plan.results.get(item)
        if job is self._plan.readings.get(item) or (job is result and not result.target):
            message = f"{item.path} cannot be read. {failure.cause}"
        else:
            message = f"{job.name} cannot be made from {item.path}. {failure.cause}"
        is_untied = (
            result
            and result.target
            and self._searches[item].lists_peaks
            and failure.path in map(str, result.peak_lists)
        )
        remedy = failure.remedy + ' Or submit the search as it is: write type = "partial".' * bool(is_untied)
        self._findings.report(NOT_MADE, self._manifest.file.line_of(item.path, "file"), message, job.name, remedy)

    def _make_all(self) -> dict[str, Failure]:
        plan = self._plan
        self._state.keep_only(plan.jobs)
        self.check_room()
        self._kept = len(self._state.types(filter(self._state.is_current, plan.jobs)))
        failures = self._make("Converting runs", [*plan.copies.values(), *plan.peak_lists.values()])
        able = []
        for job in plan.results.values():
            if failures.keys().isdisjoint(job.peak_lists.values()):
                able.append(job)
            else:  # it would fail too, and for that reason alone
                self._state.drop(job)
        return failures | self._make("Making results", [*able, *plan.readings.values()])

    def _make(self, title: str, jobs: Sequence[Job]) -> dict[str, Failure]:
        if not (due := [job for job in jobs if not self._state.is_current(job)]):
            return {}
        for job in due:
            self._state.drop(job)
        sizes = [Source(job.path).size for job in due]
        recipes = list(map(recipe_of, due))
        outcomes = in_order(perform, due, sizes, self._jobs, self._progress(title, sizes))
        failures = {}
        for job, recipe, made in zip(due, recipes, outcomes, strict=True):
            if made.failure:
                failures[job.name] = made.failure
            else:
                self._state.record(job, recipe, made)
        return failures

    def _px(self, types: dict[str, str]) -> Px:
        """Of the files with these names and types."""
        plan, manifest = self._plan, self._manifest
        px = Px(dict(manifest.px.metadata))
        px.metadata |= {key: [(str(term), px.line_of(key)) for term in terms] for key, terms in self._terms.items()}
        px.comments += [SKIPS_DAMAGED] * manifest.skips_damaged
        if plan.is_partial:
            reason = (
                why_partial(manifest, self._searches) or "The submitter chose to submit the search files as they are."
            )
            px.metadata["submission_type"] = [("PARTIAL", px.metadata["submission_type"][0][1])]
            px.metadata["reason_for_partial"] = [(reason[:_LONGEST_REASON], None)]
        types = types | {SDRF: "experimental_design"} if plan.writes_sdrf else dict(types)
        ids = {name: str(number) for number, name in enumerate(types, 1)}
        origins = {name: item for item, job in plan.results.items() for name in (job.name, job.quantities)}
        origins |= {job.name: item for item, job in plan.copies.items()}
        origins |= {job.name: item for (item, _), job in plan.peak_lists.items()}
        for name, type in types.items():
            item, used = origins.get(name), []
            if item:
                used = [plan.names[other] for other in (item, *item.uses)]
                used += plan.results[item].peak_lists.values() if type == "result" and item in plan.results else ()
            mapping = [ids[other] for other in dict.fromkeys(used) if other in ids and other != name]
            line = manifest.file.line_of(item.path, "file") if item else None
            px.files.append(Entry(ids[name], type, str(self._out / name), mapping, line))
            if item and type == "result":
                px.samples[ids[name]] = sample_row(manifest, item, self._assays, self._terms), None
        return px

    def _finish(self) -> Submission:
        out = self._out
        px = self._px(self._state.types(self._plan.jobs))
        present = {file.name: out / file.name for file in px.files}
        examined = self._examine(px, present)
        jobs: dict[Item, Job] = {**self._plan.results, **self._plan.readings}
        searches = {item: facts for item, job in jobs.items() if (facts := self._state.search(job))}
        add_software(px, self._manifest, searches.values())
        missing = self._report_missing_runs(px, {item: facts.runs for item, facts in searches.items()}, self._findings)
        self._report_untied_runs(searches, missing)
        notes = self._all_notes(px)
        if any(FILTERED in note for note in notes):
            rate = f"{100 * (self._manifest.fdr or 0):g}%"
            add_to_the_protocol(
                px, f"Matches were filtered by their decoys to a false discovery rate of {rate}, with pemltools."
            )
        findings = check_whole(px, present, examined, {item.path: facts for item, facts in searches.items()})
        whole = whole_report(self._folder / MANIFEST, self._findings, findings)
        if any(finding.code == NOT_MADE.code for finding in whole.findings):  # that they are missing follows from it
            follows = (WRONG_KINDS.code, NO_PEAK_LIST.code, UNREAD_SEARCH.code)
            whole = replace(whole, findings=tuple(finding for finding in whole.findings if finding.code not in follows))
        reports = all_reports(px, whole, examined)
        submission = Submission(folder=str(out), reports=reports, notes=tuple(notes), missing_runs=missing)
        digests = {name: file.digest for name, file in examined.items()}
        self._write(SUMMARY, summary_page(self._manifest, px, digests, submission, self._study(px)))
        if submission.ready:
            px.files += [
                Entry(str(len(px.files) + step), "other", str(out / name))
                for step, name in enumerate((SUMMARY, CHECKSUMS), 1)
            ]
            self._write(CHECKSUMS, px_format.checksums_text(digests | {SUMMARY: sha1(out / SUMMARY)}).encode())
            self._write(PX, px_format.px_text(px).encode())
            remember(submission, self._inputs, self._linked)
        kept = [f"{plural(self._kept, 'file')} had not changed since the last build."] if self._kept else []
        return replace(submission, notes=(*notes, *kept))

    def _examine(self, px: Px, present: dict[str, Path]) -> dict[str, Examined]:
        """Our sheet is written in between, since it says what the runs show."""
        state, plan = self._state, self._plan
        # A sheet, and a user's own mzTab, are compared with the files beside them.
        again = {job.name for job in plan.copies.values() if job.type in ("experimental_design", "quant")}
        names = [name for name in present if not (plan.writes_sdrf and name == SDRF)]
        due = {name: present[name] for name in names if name in again or not state.is_examined(name)}
        for name, file in examine(px, due, self._jobs, self._progress):
            state.record_examined(name, file)
        state.save()
        examined = {name: state.examined(name) for name in names}
        if plan.writes_sdrf:
            runs = self._facts_of_runs(examined)
            with atomic_output(present[SDRF], force=True) as sheet:
                write_rows(sample_rows(self._manifest, self._assays, plan.names, runs), sheet)
            examined |= examine(px, {SDRF: present[SDRF]}, 1, lambda title, sizes: lambda position, bytes_done: None)
        return examined

    def _facts_of_runs(self, examined: dict[str, Examined]) -> dict[Item, RunFacts]:
        """Where a run does not show its acquisition, its search may. Where it shows no instrument, the user must."""
        manifest = self._manifest
        by_search = {run: DIA for item, seen in self._searches.items() if seen.is_dia for run in item.uses}
        if by_search and any(term.accession == cv.PRIDE_DDA for term in manifest.terms["experiment_type"]):
            by_search = {run: DDA for item in self._searches for run in item.uses} | by_search
        runs = {}
        for item in dict.fromkeys(assay.item for assay in self._assays):
            file = examined.get(self._plan.names[item])
            run = (file and file.run) or RunFacts()
            runs[item] = replace(run, acquisition=run.acquisition or by_search.get(item, ""))
            if not run.instruments and len(manifest.terms_of("instrument", item)) > 1:
                message = (
                    f"The project has several instruments, and {quote(item.path)} does not say which one it was "
                    "measured on."
                )
                line = manifest.file.line_of(item.path, "file")
                self._findings.report(UNSETTLED_CELL, line, message, "instrument", "Give that run its instrument.")
        return runs

    def _report_untied_runs(self, searches: dict[Item, SearchFacts], missing: tuple[str, ...]) -> None:
        for item, facts in searches.items():
            untied = [
                quote(run) for run in facts.untied_runs if run not in missing and not self._manifest.leaves_out(run)
            ]
            if untied:
                message = (
                    f"In {quote(item.path)}, the matches of {listing(untied, 'and')} are not linked to any spectra."
                )
                hint = 'Add the run, or an mzML file of it, to its "uses". Or write type = "partial".'
                self._findings.report(
                    NOT_MADE, self._manifest.file.line_of(item.path, "file"), message, item.path, hint
                )

    def _study(self, px: Px) -> list[Element]:
        kept = {job.overview for job in self._plan.results.values() if self._state.types([job])}
        for stale in set((self._out / OVERVIEWS).glob("*")) - kept:
            stale.unlink()
        parts = [Overview.load(path) for path in sorted(kept) if path.exists()]
        sheet = next((Source(Path(file.path)) for file in px.files if file.type == "experimental_design"), None)
        return study_sections(merge_overviews(parts), sheet) if parts else []

    def _all_notes(self, px: Px) -> list[str]:
        """What holds for many files is said once."""
        names: dict[str, list[str]] = {}
        for job in self._plan.jobs:
            for note in self._state.notes(job):
                names.setdefault(note, []).append(job.name)
        reason = px.value("reason_for_partial")
        notes: list[str] = [WarningText(f"The submission is partial. {reason}")] if reason else []
        notes += [*map(WarningText, self._plan.notes), *self._notes.sentences()]
        return notes + [reworded(note, f"{folded(of_note)}: {note}") for note, of_note in names.items()]

    def _write(self, name: str, content: bytes) -> None:
        with atomic_output(self._out / name, force=True) as file:
            file.write(content)


def _not_met_by_a_walk(manifest: Manifest) -> list[str]:
    """The inputs that are hidden, or lie behind a link to a folder."""
    names = [*(item.path for item in manifest.items), *manifest.file.texts("design", "table")]
    root = manifest.folder.resolve()
    return [name for name in names if (root / name).resolve() != root / name or "/." in f"/{name}"]
