"""Builds a submission folder from a manifest. submission.px is removed first and written last."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pemltools.core.errors import UsageError, WriteError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes, WarningText, reworded
from pemltools.core.parallel import in_order
from pemltools.core.wording import folded, plural
from pemltools.formats.experiment import px as px_format
from pemltools.formats.experiment.px import CHECKSUMS, PX, SAMPLE_COLUMNS, Entry, Px
from pemltools.formats.experiment.sdrf.table import write_rows
from pemltools.io.output import alone_in, atomic_output, is_stream
from pemltools.io.source import Source
from pemltools.model.results.overview import Overview, merge_overviews
from pemltools.reports.pages.parts import Element
from pemltools.validation.engine.collector import Collector
from pemltools.validation.submission.build_rules import NOT_MADE
from pemltools.validation.submission.files import NO_PEAK_LIST, SUMMARY, WRONG_KINDS, check_kinds
from pemltools.validation.submission.metadata import LONGEST_FACTOR
from pemltools.workflows.analysis.overview import study_sections
from pemltools.workflows.submission import methods
from pemltools.workflows.submission.checking import Stages, Submission, check_whole, examine, whole_report
from pemltools.workflows.submission.design import Assay, assays_of
from pemltools.workflows.submission.file_types import OVERVIEWS, STATE
from pemltools.workflows.submission.jobs import Failure, Job, perform
from pemltools.workflows.submission.manifest import MANIFEST, Item, Manifest
from pemltools.workflows.submission.planning import SDRF, Plan, searches_of, why_partial
from pemltools.workflows.submission.result_job import FILTERED, Result
from pemltools.workflows.submission.samples import sample_rows
from pemltools.workflows.submission.state import State
from pemltools.workflows.submission.summary import summary_page

_LONGEST_REASON = 499


def build(folder: Path, out: Path, repair: bool, force: bool, jobs: int | None, progress: Stages) -> Submission:
    _check_output(folder, out, force)
    builder = _Builder(folder, out.absolute(), repair, jobs, progress)
    if not out.exists():  # nothing is made of a manifest that is not yet complete
        if stopped := builder.prepare():
            return stopped
        builder.check_room()
    try:
        with alone_in(out, "build"):
            (out / PX).unlink(missing_ok=True)
            return builder.prepare() or builder.run()
    except OSError as error:
        remedy = "Check that the folder is writable and has room."
        raise WriteError(out, f"The submission cannot be written: {error.strerror}.", remedy) from None


def _check_output(folder: Path, out: Path, force: bool) -> None:
    if not folder.is_dir():
        raise UsageError(folder, "There is no such folder.", "Check the spelling of the path.")
    if is_stream(out):
        raise UsageError(out, "A submission is a folder, and cannot go to a stream.", "Name a folder.")
    if out.resolve() in (folder.resolve(), *folder.resolve().parents) or out.is_file():
        raise UsageError(out, "This is, or holds, the input, and inputs are never changed.", "Choose a new folder.")
    if (
        out.is_dir()
        and any(path.suffix not in (".lock", ".part") for path in out.iterdir())
        and not (out / STATE).exists()
        and not force
    ):
        raise UsageError(
            out, "The folder has files, and is not an earlier build.", f"Choose another, or add {mention('--force')}."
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
        self._searches = searches_of(manifest, self._findings)
        self._reason = why_partial(manifest, self._searches)
        lists_peaks = any(seen.lists_peaks for seen in self._searches.values())
        self._plan_as(manifest.is_partial or (lists_peaks and bool(self._reason)), self._findings)
        self._assays = assays_of(manifest, self._notes) if self._plan.writes_sdrf else []
        planned = {job.name: job.type for job in self._plan.copies.values()}
        planned |= {job.name: "result" for job in self._plan.results.values() if job.target}
        check_kinds(self._px(planned), early)
        report = whole_report(self._folder / MANIFEST, early, self._findings)
        return None if report.valid else Submission(folder=str(self._out), reports=(report,))

    def _plan_as(self, is_partial: bool, collector: Collector) -> None:
        self._plan = Plan(self._manifest, self._searches, self._out, self._repair, is_partial)
        self._plan.make(collector)

    def check_room(self) -> None:
        needed = sum(job.room() for job in self._plan.jobs if not self._state.is_current(job))
        free = shutil.disk_usage(next(path for path in (self._out, *self._out.parents) if path.exists())).free
        if needed > free:
            cause = f"The build needs about {needed / 1e6:,.0f} MB of disk space, and {free / 1e6:,.0f} MB are free."
            raise WriteError(self._out, cause, "Make room, or build on another disk.")

    def run(self) -> Submission:
        for name in (CHECKSUMS, SUMMARY):
            (self._out / name).unlink(missing_ok=True)
        for draft in self._out.glob(".*.part"):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        if not self._plan.writes_sdrf and SDRF not in self._plan.names.values():
            (self._out / SDRF).unlink(missing_ok=True)
        failures = self._make_all()
        if untied := self._why_dia_is_untied(failures):
            self._reason = f"The DIA results cannot be tied to spectra. {untied.cause} {untied.remedy}"
            self._plan_as(True, Collector(frozenset(), fold=True))
            failures = self._make_all()
        for jobs in (self._plan.copies, self._plan.peak_lists, self._plan.results):
            for item, job in jobs.items():
                if failure := failures.get(job.name):
                    self._report(item, job, failure)
        return self._finish()

    def _why_dia_is_untied(self, failures: dict[str, Failure]) -> Failure | None:
        """If a run is to blame, and not such as the database."""
        for item, job in self._plan.results.items():
            if self._searches[item].lists_peaks:
                failure = failures.get(job.name)
                of_runs = [failures[name] for name in job.peak_lists.values() if name in failures]
                if blamed := of_runs or ([failure] if failure and failure.path in map(str, job.peak_lists) else []):
                    return blamed[0]
        return None

    def _report(self, item: Item, job: Job, failure: Failure) -> None:
        if isinstance(job, Result) and not job.target:
            self._notes.warn(f"The quantities of {item.path} are not submitted as mzTab. {failure.cause}")
        else:
            message = f"{job.name} cannot be made of {item.path}. {failure.cause}"
            line = self._manifest.file.line_of(item.path, "file")
            self._findings.report(NOT_MADE, line, message, job.name, failure.remedy)

    def _make_all(self) -> dict[str, Failure]:
        plan = self._plan
        self._state.keep_only(plan.jobs)
        self.check_room()
        self._kept = sum(map(self._state.is_current, plan.jobs))
        failures = self._make("Converting runs", [*plan.copies.values(), *plan.peak_lists.values()])
        able = []
        for job in plan.results.values():
            if failures.keys().isdisjoint(job.peak_lists.values()):
                able.append(job)
            else:  # it would fail too, and for that reason alone
                self._state.drop(job)
        return failures | self._make("Making results", able)

    def _make(self, title: str, jobs: Sequence[Job]) -> dict[str, Failure]:
        if not (due := [job for job in jobs if not self._state.is_current(job)]):
            return {}
        for job in due:
            self._state.drop(job)
        sizes = [Source(job.path).size for job in due]
        failures = {}
        for job, made in zip(due, in_order(perform, due, sizes, self._jobs, self._progress(title, sizes)), strict=True):
            if made.failure:
                failures[job.name] = made.failure
            else:
                self._state.record(job, made)
        return failures

    def _px(self, types: dict[str, str]) -> Px:
        """Of the files with these names and types."""
        plan, manifest = self._plan, self._manifest
        px = Px(dict(manifest.px.metadata))
        if plan.is_partial:
            reason = self._reason or "The submitter chose to submit the search files as they are."
            px.metadata["submission_type"] = [("PARTIAL", px.metadata["submission_type"][0][1])]
            px.metadata["reason_for_partial"] = [(reason[:_LONGEST_REASON], None)]
        types = types | {SDRF: "experimental_design"} if plan.writes_sdrf else dict(types)
        ids = {name: str(number) for number, name in enumerate([*types, CHECKSUMS], 1)}
        origins = {name: item for item, job in plan.results.items() for name in (job.name, job.quantities)}
        origins |= {job.name: item for jobs in (plan.copies, plan.peak_lists) for item, job in jobs.items()}
        for name, type in (*types.items(), (CHECKSUMS, "other")):
            item, used = origins.get(name), []
            if item:
                used = [plan.names[other] for other in (item, *item.uses)]
                used += [
                    plan.peak_lists[other].name for other in item.uses if other in plan.peak_lists and type == "result"
                ]
            mapping = [ids[other] for other in dict.fromkeys(used) if other in ids and other != name]
            line = manifest.file.line_of(item.path, "file") if item else None
            px.files.append(Entry(ids[name], type, str(self._out / name), mapping, line))
            if item and type == "result":
                px.samples[ids[name]] = _sample_row(manifest, item, self._assays), None
        return px

    def _finish(self) -> Submission:
        out, state, plan = self._out, self._state, self._plan
        px = self._px(state.types(plan.jobs))
        if plan.writes_sdrf:
            with atomic_output(out / SDRF, force=True) as file:
                write_rows(sample_rows(self._manifest, self._assays, plan.names), file)
        present = {file.name: out / file.name for file in px.files if file.name != CHECKSUMS}
        # A sheet, and a user's own mzTab, are compared with the files beside them.
        again = {job.name for job in plan.copies.values() if job.type in ("experimental_design", "quant")} | {SDRF}
        due = {name: path for name, path in present.items() if name in again or not state.is_examined(name)}
        for name, digest, report in examine(px, due, self._jobs, self._progress):
            state.record_examined(name, digest, report)
        state.save()
        digests = {path: state.digest(name) for name, path in present.items()}
        self._write(CHECKSUMS, px_format.checksums_text(digests).encode())
        notes = self._all_notes(px)
        if any(FILTERED in note for note in notes):
            _tell_of_the_filter(px, self._manifest.fdr or 0)
        whole = whole_report(
            self._folder / MANIFEST, self._findings, check_whole(px, present | {CHECKSUMS: out / CHECKSUMS})
        )
        if any(finding.code == NOT_MADE.code for finding in whole.findings):  # that they are missing follows from it
            follows = (WRONG_KINDS.code, NO_PEAK_LIST.code)
            whole = replace(whole, findings=tuple(finding for finding in whole.findings if finding.code not in follows))
        reports = filter(None, map(state.report, present))
        submission = Submission(folder=str(out), reports=(whole, *reports), notes=tuple(notes))
        self._write(SUMMARY, summary_page(self._manifest, px, digests, submission, self._study(px)))
        if submission.ready:
            self._write(PX, px_format.px_text(px).encode())
        else:
            (out / CHECKSUMS).unlink()
        return submission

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
        notes += [f"{plural(self._kept, 'file')} had not changed since the last build."] if self._kept else []
        return notes + [reworded(note, f"{folded(of_note)}: {note}") for note, of_note in names.items()]

    def _write(self, name: str, content: bytes) -> None:
        with atomic_output(self._out / name, force=True) as file:
            file.write(content)


def _sample_row(manifest: Manifest, item: Item, assays: list[Assay]) -> dict[str, str]:
    raw = [other for other in item.uses if other.type == "raw"]
    conditions = [assay.condition or assay.sample for assay in assays if assay.item in set(raw)]
    names = list(
        dict.fromkeys(conditions or (other.sample.get("sample") or Path(other.path).name for other in raw or [item]))
    )
    factor, shown = ", ".join(names), len(names)
    while len(factor) > LONGEST_FACTOR and (shown := shown // 2):
        factor = f"{', '.join(names[:shown])} and {len(names) - shown} more"
    row = {key: ",".join(map(str, manifest.terms_of(key, *raw))) for key in SAMPLE_COLUMNS}
    return row | {"experimental_factor": factor[:LONGEST_FACTOR]}


def _tell_of_the_filter(px: Px, rate: float) -> None:
    text, line = px.metadata["data_processing_protocol"][0]
    sentence = f" Matches were filtered by their decoys to a false discovery rate of {100 * rate:g}%, with pemltools."
    if len(text + sentence) <= methods.LONGEST:
        px.metadata["data_processing_protocol"] = [(text + sentence, line)]
