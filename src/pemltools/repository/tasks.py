"""What each kind of job does, by the functions that the command line calls."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.wording import plural
from pemltools.formats.base.detection import sources_in
from pemltools.formats.base.registry import formats
from pemltools.formats.standards.fasta import is_fasta
from pemltools.io.source import Source
from pemltools.reports.pages.findings import findings_page
from pemltools.reports.text import summary_line
from pemltools.repository import blobs, folders, keeping
from pemltools.repository.analyses import ANALYSES, analyse, files_among, hand_off
from pemltools.repository.importing import Import
from pemltools.repository.job_context import JobContext, Result
from pemltools.repository.job_inputs import JobInputs
from pemltools.repository.submitting import ARCHIVE, pack
from pemltools.repository.tables import DATABASE, RESULTS
from pemltools.validation.api import validate_source
from pemltools.validation.batch import is_ours
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.refusal import Refused
from pemltools.validation.peml.files import NOT_FOLLOWING
from pemltools.workflows.convert.api import convert
from pemltools.workflows.convert.options import HAND_OFFS
from pemltools.workflows.render.api import render
from pemltools.workflows.repair.api import repair_source
from pemltools.workflows.submission.api import build_submission, init_submission
from pemltools.workflows.submission.last_build import MANIFEST
from pemltools.workflows.submission.outcome import to_do, verdict

_CHECKS = Options(ignore=NOT_FOLLOWING)
"""An uploaded document must not make the server open other files."""


def _sources(work: JobContext) -> list[Source]:
    """A file that was sent by itself is meant, whatever it is. One in a folder or an archive need not be."""
    every = sources_in([work.inputs])
    if not (
        sources := [
            source for source in every if is_ours(source) or (source.folder == work.inputs and not is_fasta(source))
        ]
    ):
        raise UsageError("The upload", "It has no file that pemltools reads.", "Send spectra, results or PEML.")
    return sources


def _import(work: JobContext) -> Result:
    project = work.options["project"]
    begun = time.time()
    task = Import(work.access, project, bool(work.options.get("repair")), work.given())
    task.progress = work.progress
    task.folder = work.inputs
    task.same_name = work.options.get("same_name")
    sources = sources_in([work.inputs])
    try:
        rows = task.run(sources)
    except Refused as refusal:
        named = {str(source): source for source in sources}
        _write_findings(work, list(refusal.reports), [named[report.path] for report in refusal.reports])
        raise
    # An archive is not kept, since its documents stand for it.
    archives = {source.path for source in sources if source.member}
    files = {path: sha256 for path, sha256 in work.sums.items() if work.inputs / path not in archives}
    folders.keep(work.access, project, {path: files[path] for path in files.keys() - task.without_a_place}, begun)
    work.say(task.notes.sentences())
    summary = f"{plural(task.stored, 'document')} stored." if task.stored else "Nothing new was stored."
    summary += f" The project had {plural(known, 'document')} already." if (known := len(rows) - task.stored) else ""
    return {"summary": summary, "documents": {row.series: row.name for row in rows}}


def _write_findings(work: JobContext, reports: list[Any], sources: list[Source]) -> None:
    named = [replace(report, path=source.name) for report, source in zip(reports, sources, strict=True)]
    (work.outputs / "findings.html").write_bytes(findings_page(named, sources))


def _validate(work: JobContext) -> Result:
    sources = _sources(work)
    with work.following(source.path for source in sources):
        reports = [validate_source(source, _CHECKS) for source in sources]
    _write_findings(work, reports, sources)
    return {"summary": summary_line(reports), "valid": all(report.valid for report in reports)}


def _repair(work: JobContext) -> Result:
    sources, changes = _sources(work), 0
    for number, source in enumerate(sources):
        work.progress(number / len(sources), f"Repairing {source.name}")
        output = work.outputs / blobs.safe_path(
            f"{source.path.parent.relative_to(work.inputs)}/{blobs.safe_name(source.name)}"
        )
        output.parent.mkdir(parents=True, exist_ok=True)
        repair = repair_source(source, output, False, lambda draft, report: None, _CHECKS)
        work.say(f"{change.code}, line {change.line}: {change.description}" for change in repair.changes[:200])
        work.log(f"{source.name} is now {repair.remaining.verdict}.")
        changes += len(repair.changes)
    return {"summary": f"{plural(changes, 'change')} made."}


def _convert(work: JobContext) -> Result:
    if (target := work.options.get("to")) not in formats():
        raise UsageError("The format", "None was chosen.", "Choose one to convert to.")
    with work.following(source.path for source in sources_in([work.inputs])):
        conversions = convert(work.inputs, f"{work.outputs}/", to=target, **JobInputs(work).settings)
    work.say(
        sentence
        for conversion in conversions
        for sentence in ([str(conversion.error)] if conversion.error else conversion.notes)
    )
    if all(errors := [conversion.error for conversion in conversions]):
        raise errors[0]  # type: ignore[misc]
    return {"summary": f"{errors.count(None)} of {plural(len(conversions), 'file')} converted."}


def _render(work: JobContext) -> Result:
    inputs = JobInputs(work)
    if not (rows := [row for row in inputs.documents() if row.format in formats() and row.holds != DATABASE]):
        cause = "A FASTA file, a design or a kept table has no report of its own."
        raise UsageError("The job", cause, "Tick results, a run or an experiment.")
    needs = {row.series: inputs.needs_of([row], True) if row.holds == RESULTS else inputs.settings for row in rows}
    pages = {row.series: work.outputs / f"{row.series}-{row.name}.html" for row in rows}
    with work.following(path for row in rows for path in files_among([inputs.path(row)], needs[row.series])):
        for row in rows:
            work.say(render(inputs.path(row), pages[row.series], **needs[row.series]))
    return {"summary": "The pages are ready."}


def _pride_xml(work: JobContext) -> Result:
    inputs = JobInputs(work)
    inputs.refuse_overlaps(rows := inputs.results())
    output = work.outputs / "experiment.pride.xml"
    paths = list(map(inputs.path, rows))
    needs = inputs.needs_of(rows, True, takes_some_runs=True)
    with work.following(files_among(paths, needs), [output]):
        (conversion,) = convert(paths, output, **needs)
    work.say(conversion.notes)
    return {"summary": f"{plural(conversion.psms, 'PSM')} written."}


def _submission(work: JobContext) -> Result:
    """First it drafts the manifest. Sent again with that filled in, it builds."""
    inputs = JobInputs(work)
    if results := [row for row in inputs.documents() if row.holds == RESULTS]:
        inputs.refuse_overlaps(results)
    for row in inputs.documents():
        blobs.write_out(work.access.database, row.sha256, work.inputs / row.name)
    if not (text := work.options.get("manifest")):
        text = init_submission(work.inputs).read_text(encoding="utf-8")
        return {"summary": "Complete the manifest.", "manifest": text}
    (work.inputs / MANIFEST).write_text(text.replace("\r\n", "\n"), encoding="utf-8")
    work.progress(0.1, "Building")
    built = build_submission(work.inputs, folder := work.inputs.with_name("submission"))
    work.say((*built.notes, *to_do(built)))
    if built.ready:
        pack(folder, work.outputs / ARCHIVE, work.options.get("folder") or ".")
    return {"summary": verdict(built)} | ({} if built.ready else {"manifest": text})


ON_UPLOADS: dict[str, Callable[[JobContext], Result]] = {
    "import": _import,
    "validate": _validate,
    "repair": _repair,
    "convert": _convert,
}
ON_DOCUMENTS: dict[str, Callable[[JobContext], Result]] = {
    **dict.fromkeys(ANALYSES, analyse),
    **dict.fromkeys(HAND_OFFS, hand_off),
    **{"render": _render, "pride-xml": _pride_xml, "submission": _submission},
}
ON_KEPT_RESULTS: dict[str, Callable[[JobContext], Result]] = {"keep": keeping.keep, "update": keeping.update}
