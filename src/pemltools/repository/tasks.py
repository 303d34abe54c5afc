"""What each kind of job does, by the functions that the command line calls."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.wording import plural
from pemltools.formats.fasta import is_fasta
from pemltools.formats.px import CHECKSUMS, PX
from pemltools.formats.registry import formats, sources_in
from pemltools.formats.tables.writing import write_tsv
from pemltools.io.source import Source
from pemltools.reports.pages.findings import findings_page
from pemltools.reports.text import summary_line
from pemltools.repository import blobs, viewing
from pemltools.repository.access import Access
from pemltools.repository.importing import Import, Progress
from pemltools.validation.batch import is_ours
from pemltools.validation.engine import validate_source
from pemltools.validation.experiment.files import NOT_FOLLOWING
from pemltools.validation.options import Options
from pemltools.validation.refusal import Refused
from pemltools.workflows.analyse import analyse
from pemltools.workflows.convert.api import convert
from pemltools.workflows.registry import methods
from pemltools.workflows.render import render
from pemltools.workflows.repair.api import repair_source
from pemltools.workflows.submission.api import build_submission, init_submission
from pemltools.workflows.submission.manifest import MANIFEST
from pemltools.workflows.submission.summary import to_do, verdict

Result = dict[str, Any]
ANALYSES = ("fdr", "combine", "prophet", "parsimony", "compare", "cluster", "quantify")
_CHECKS = Options(ignore=NOT_FOLLOWING)
"""An uploaded document must not make the server open other files."""


@dataclass
class Work:
    access: Access
    options: dict[str, Any]
    inputs: Path
    outputs: Path
    progress: Progress
    log: Callable[[str], None]

    def sources(self) -> list[Source]:
        every = sources_in([self.inputs])
        if not (found := [source for source in every if is_ours(source) or not (source.member or is_fasta(source))]):
            raise UsageError("The upload", "It has no file that pemltools reads.", "Send spectra, results or PEML.")
        return found

    def say(self, sentences: Any) -> None:
        for sentence in sentences:
            self.log(sentence)

    def documents(self) -> list[Any]:
        if not (rows := [self.access.document(series) for series in self.options["documents"]]):
            raise UsageError("The job", "No document was chosen.", "Tick some.")
        return rows

    def databases(self) -> list[Path]:
        sums = dict.fromkeys(row.database_sha256 for row in self.documents() if row.database_sha256)
        return [blobs.on_disk(self.access.database, sha256, "database.fasta") for sha256 in sums]

    def runs(self) -> list[Path]:
        rows = (other for row in self.documents() for other in viewing.spectra_of(self.access, row))
        return list(dict.fromkeys(viewing.path_of(self.access, row) for row in rows))


def _import(work: Work) -> Result:
    task = Import(work.access, work.options["project"], bool(work.options.get("repair")), progress=work.progress)
    try:
        rows = task.run(sources_in([work.inputs]))
    except Refused as refusal:
        sources = {str(source): source for source in sources_in([work.inputs])}
        _write_findings(work, list(refusal.reports), [sources[report.path] for report in refusal.reports])
        raise
    work.say(task.notes.sentences())
    return {"summary": f"{plural(len(rows), 'document')} stored.", "documents": {row.series: row.name for row in rows}}


def _write_findings(work: Work, reports: list[Any], sources: list[Source]) -> None:
    named = [replace(report, path=source.name) for report, source in zip(reports, sources, strict=True)]
    (work.outputs / "findings.html").write_bytes(findings_page(named, sources))


def _validate(work: Work) -> Result:
    sources, reports = work.sources(), []
    for number, source in enumerate(sources):
        work.progress(number / len(sources), f"Validating {source.name}")
        reports.append(validate_source(source, _CHECKS))
    _write_findings(work, reports, sources)
    return {"summary": summary_line(reports), "valid": all(report.valid for report in reports)}


def _repair(work: Work) -> Result:
    sources, changes = work.sources(), 0
    for number, source in enumerate(sources):
        work.progress(number / len(sources), f"Repairing {source.name}")
        done = repair_source(
            source, work.outputs / blobs.safe_name(source.name), False, lambda draft, report: None, _CHECKS
        )
        work.say(f"{change.code}, line {change.line}: {change.description}" for change in done.changes[:200])
        work.log(f"{source.name} is now {done.remaining.verdict}.")
        changes += len(done.changes)
    return {"summary": f"{plural(changes, 'change')} made."}


def _convert(work: Work) -> Result:
    if (target := work.options.get("to")) not in formats():
        raise UsageError("The format", "None was chosen.", "Choose one to convert to.")
    work.progress(0.1, "Converting")
    done = convert(work.inputs, f"{work.outputs}/", to=target)
    work.say(sentence for one in done for sentence in ([str(one.error)] if one.error else one.notes))
    if all(errors := [one.error for one in done]):
        raise errors[0]  # type: ignore[misc]
    return {"summary": f"{errors.count(None)} of {plural(len(done), 'file')} converted."}


def _render(work: Work) -> Result:
    for row in work.documents():
        runs = [viewing.path_of(work.access, other) for other in viewing.spectra_of(work.access, row)]
        page = work.outputs / f"{row.series}-{row.name}.html"
        work.say(render(viewing.path_of(work.access, row), page, spectra=runs))
    return {"summary": "The pages are ready."}


def _pride_xml(work: Work) -> Result:
    paths = [viewing.path_of(work.access, row) for row in work.documents() if row.holds == "identifications"]
    (done,) = convert(paths, work.outputs / "experiment.pride.xml", spectra=work.runs(), fasta=work.databases())
    work.say(done.notes)
    return {"summary": f"{plural(done.psms, 'PSM')} written."}


def _analyse(command: str, work: Work) -> Result:
    rows = [row for row in work.documents() if row.holds == "identifications"]
    asked = {option.name for option in methods()[command].options} & {"q", "label"}
    options: dict[str, Any] = {"fasta": work.databases()} | {
        name: work.options[name] for name in asked if work.options.get(name) not in (None, "")
    }
    if command in ("quantify", "combine"):
        options["spectra"] = work.runs()
    if command == "quantify" and (borders := viewing.border_sheet(work.access, [row.series for row in rows])).rows:
        with (path := work.outputs / "borders.tsv").open("wb") as file:
            write_tsv(borders, file)
        options["borders"] = path
    work.progress(0.1, f"Running {command}")
    kinds = ("html", "xlsx", "mzTab" if command == "quantify" else "mzid")
    outputs = [work.outputs / f"{command}.{kind}" for kind in kinds]
    done = analyse(command, [viewing.path_of(work.access, row) for row in rows], outputs, **options)
    work.say(done.notes)
    return {"summary": "; ".join(f"{name}: {value}" for name, value in done.summary.items())}


def _submission(work: Work) -> Result:
    """First it drafts the manifest. Sent again with that filled in, it builds."""
    for row in work.documents():
        blobs.write_out(work.access.database, row.sha256, work.inputs / row.name)
    if not (text := work.options.get("manifest")):
        text = init_submission(work.inputs).read_text(encoding="utf-8")
        return {"summary": "Complete the manifest.", "manifest": text}
    (work.inputs / MANIFEST).write_text(text.replace("\r\n", "\n"), encoding="utf-8")
    work.progress(0.1, "Building")
    built = build_submission(work.inputs, folder := work.inputs.with_name("submission"))
    work.say((*built.notes, *to_do(built)))
    if built.ready:
        _pack(folder, work.outputs / "submission.zip", work.options.get("folder") or ".")
    return {"summary": verdict(built)} | ({} if built.ready else {"manifest": text})


def _pack(folder: Path, output: Path, users_folder: str) -> None:
    """PRIDE's tool wants each file's whole path, on the machine where it runs."""
    separator = "\\" if "\\" in users_folder else "/"
    theirs = " ".join(users_folder.split()).rstrip("/\\") + separator
    with zipfile.ZipFile(output, "w", strict_timestamps=False) as archive:
        for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
            if path.name in (PX, CHECKSUMS):
                archive.writestr(path.name, path.read_text(encoding="utf-8").replace(str(folder / "x")[:-1], theirs))
            else:
                archive.write(path, path.name)


ON_UPLOADS: dict[str, Callable[[Work], Result]] = {
    "import": _import,
    "validate": _validate,
    "repair": _repair,
    "convert": _convert,
}
ON_DOCUMENTS: dict[str, Callable[[Work], Result]] = {
    **{name: partial(_analyse, name) for name in ANALYSES},
    **{"render": _render, "pride-xml": _pride_xml, "submission": _submission},
}
