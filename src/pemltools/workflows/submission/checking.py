"""Checks a submission folder, ours or not."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pemltools.core.errors import PemlError, ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import folded
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.registry import formats
from pemltools.formats.experiment.px import CHECKSUMS, PX, Px, read_px
from pemltools.io.source import Source
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.file_faults import NOT_READ
from pemltools.validation.engine.findings import Finding, Report
from pemltools.validation.sdrf.folder import OTHER_SEARCH
from pemltools.validation.submission import files
from pemltools.validation.submission.agreement import check_agreement
from pemltools.validation.submission.build_rules import NOT_MADE
from pemltools.validation.submission.design import check_design, sheets_of
from pemltools.validation.submission.endings import NOT_WHOLE
from pemltools.validation.submission.facts import SearchFacts, read_search_facts
from pemltools.validation.submission.metadata import check_metadata, check_samples
from pemltools.validation.submission.runs import (
    MISSING_RUN,
    UNREAD_RUN,
    UNREAD_SEARCH,
    check_copies,
    missing_runs,
    no_raw_file,
)
from pemltools.validation.submission.search_agreement import OTHER_ENZYME, OTHER_MODIFICATION
from pemltools.workflows.submission.examination import SKIPS_DAMAGED, Examined, examine, past_damaged_records
from pemltools.workflows.submission.outcome import Stages, Submission
from pemltools.workflows.submission.searches import data_sets_among

_OF_THE_ENZYME = "The enzyme"


def check_folder(path: Path, jobs: int | None, progress: Stages) -> Submission:
    if not path.exists():
        raise UsageError(path, "There is no such file or folder.", "Check the spelling of the path.")
    candidates = [path] if path.is_file() else sorted(path.glob("*.px"), key=lambda px: px.name != PX)
    if not candidates:
        raise ReadError(
            path,
            f"There is no {PX}, so this is not a finished submission.",
            f"Run {mention('pemltools submit build')}.",
        )
    px = read_px(Source(candidates[0]))
    folder = candidates[0].parent
    below = (file for file in sorted(folder.rglob("*"), key=lambda file: -len(file.parts)) if file.is_file())
    present = {
        file.name: file
        for file in below
        if not any(part.startswith(".") for part in file.relative_to(folder).parts) and file != candidates[0]
    }
    listed = {file.name: present[file.name] for file in px.files if file.name in present and file.name != CHECKSUMS}
    by_size = dict(examine(px, listed, jobs, progress))
    examined = {name: by_size[name] for name in listed}
    searches, cut = _searches(px, listed, examined)
    collector = check_whole(px, present, examined, searches)
    for error in cut:
        collector.report(NOT_WHOLE, None, f"{Path(error.path).name}, line {error.line}: {error.cause}", error.path)
    files.check_checksums(px, present, {name: file.digest for name, file in examined.items()}, collector)
    missing = missing_runs(px, {name: search.runs for name, search in searches.items()})
    for name, runs in missing.items():
        collector.report(MISSING_RUN, None, no_raw_file(runs, name), name)
    return Submission(
        folder=str(folder),
        reports=all_reports(px, whole_report(candidates[0], collector), examined),
        missing_runs=tuple({run: None for runs in missing.values() for run in runs}),
    )


def _searches(
    px: Px, listed: Mapping[str, Path], examined: Mapping[str, Examined]
) -> tuple[dict[str, SearchFacts], list[PemlError]]:
    """With the faults of tables that the others show to be cut. Beside results, an engine's files add nothing."""
    is_complete = any(file.type == "result" for file in px.files)
    sources = []
    for file in (file for file in px.files if file.name in examined):
        report = examined[file.name].report
        format = formats().get(report.format or "") if report else None
        if format and format.results and format.name != "pin":
            is_a_search = file.type == "search" and (not is_complete or format.name in table_descriptions())
            is_a_standard = file.type == "other" and not is_complete and format.name == "mzidentml"
            sources += [Source(listed[file.name])] * (file.type == "result" or is_a_search or is_a_standard)
    searches, cut = {}, []
    for source, tables in data_sets_among(sources).items():
        try:
            searches[source.path.name] = read_search_facts(tables)
        except PemlError as error:  # for any other cause, the file's own findings say why it cannot be read
            cut += [error] * (error.kind == "truncated")
    results = {listed[file.name].name for file in px.files if file.type == "result" and file.name in listed}
    for name in searches.keys() - results:
        searches[name].without_sequence = []
    return searches, cut


def whole_report(path: Path, *collectors: Collector) -> Report:
    findings = tuple(finding for collector in collectors for finding in collector.findings())
    return Report(path=str(path), format=None, version=None, findings=findings)


def check_whole(
    px: Px, present: Mapping[str, Path], examined: Mapping[str, Examined], searches: Mapping[str, SearchFacts]
) -> Collector:
    """All but the checksums and the missing runs."""
    collector = Collector(frozenset(), fold=True)
    check_metadata(px, collector)
    check_samples(px, collector)
    files.check_listing(px, present, collector)
    files.check_kinds(px, collector)
    files.check_results(px, present, collector)
    check_copies(px, {name: file.digest for name, file in examined.items()}, collector)
    raw = [file.name for file in px.files if file.type == "raw" and file.name in examined]
    if unread := [name for name in raw if not _was_read(examined[name]) and not name.lower().endswith(".wiff.scan")]:
        message = f"pemltools cannot read these raw files, so their content was not checked: {folded(unread)}."
        collector.report(UNREAD_RUN, None, message)
    if not searches and any(file.type == "search" and file.name in examined for file in px.files):
        collector.report(UNREAD_SEARCH, None, "No search file could be read, so none was compared with the project.")
    sheets = sheets_of(px, present)
    check_design(px, sheets, collector)
    runs = {name: file.run for name, file in examined.items() if file.run}
    check_agreement(px, present, sheets, runs, searches, collector)
    return collector


def _was_read(run: Examined) -> bool:
    return bool(run.report and run.report.format and all(f.code != NOT_READ.code for f in run.report.findings))


def all_reports(px: Px, whole: Report, examined: Mapping[str, Examined]) -> tuple[Report, ...]:
    """A fault that shows both in a file and in the whole is reported once."""
    of_files = [file.report for file in examined.values() if file.report]
    if SKIPS_DAMAGED in px.comments:
        of_files = list(map(past_damaged_records, of_files))
    of_sheets = [f.message for report in of_files for f in report.findings if f.code == OTHER_SEARCH.code]
    has_other_enzyme = any(message.startswith(_OF_THE_ENZYME) for message in of_sheets)
    has_other_modification = any(finding.code == OTHER_MODIFICATION.code for finding in whole.findings)
    failures = " ".join(
        finding.message for finding in whole.findings if finding.code in (NOT_MADE.code, NOT_WHOLE.code)
    )

    def is_a_repeat(report: Report, finding: Finding) -> bool:
        if finding.code == OTHER_SEARCH.code:
            return has_other_modification and not finding.message.startswith(_OF_THE_ENZYME)
        if finding.code == OTHER_ENZYME.code:
            return has_other_enzyme
        return f"{Path(report.path).name}, line {finding.line}: {finding.message}" in failures

    return tuple(
        replace(report, findings=tuple(finding for finding in report.findings if not is_a_repeat(report, finding)))
        for report in (whole, *of_files)
    )
