"""The page that sums a submission up, and the verdict in words."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pemltools.core.wording import listing, plural
from pemltools.formats.experiment.px import Px
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.io.source import Source
from pemltools.reports.pages.findings import finding_parts
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, table, tiles
from pemltools.reports.pages.stylesheets import page
from pemltools.validation.engine.findings import Use
from pemltools.workflows.submission.checking import Submission
from pemltools.workflows.submission.manifest import Manifest

NEXT_STEP = (
    "Open PRIDE's submission tool, choose to load a submission.px file, and upload. "
    "PRIDE then runs its own checks, which pemltools cannot."
)


def to_do(submission: Submission) -> list[str]:
    return [
        f"{Path(report.path).name}{f', line {finding.line}' if finding.line else ''}: {finding.message}"
        f"{f' ({finding.count:,} times.)' if finding.count > 1 else ''} {finding.hint} [{finding.code}]"
        for report in submission.reports
        for finding in report.findings
        if finding.stops(Use.SUBMISSION)
    ]


def verdict(submission: Submission) -> str:
    if submission.ready:
        return "Ready: the submission meets the rules of PRIDE that pemltools knows."
    return f"Not ready: {plural(len(to_do(submission)), 'thing')} to do."


def _methods(manifest: Manifest, px: Px) -> str:
    instruments = listing((term.name for term in manifest.terms["instrument"]), "and")
    return (
        f"{manifest.px.value('sample_processing_protocol')} Data were acquired on the {instruments}. "
        f"{px.value('data_processing_protocol')} The data have been deposited in the PRIDE archive, a partner "
        "of ProteomeXchange, under the identifier PXD (to be added)."
    )


def summary_page(
    manifest: Manifest, px: Px, digests: Mapping[Path, str], submission: Submission, study: list[Element]
) -> bytes:
    names = {file.id: file.name for file in px.files}
    sizes = {str(path): path.stat().st_size / 1e6 for path in digests}
    rows: list[list[Cell]] = [
        [
            file.name,
            file.type,
            round(sizes.get(file.path, 0), 2),
            listing((names[id] for id in file.mapping), "and", 6),
            digests.get(Path(file.path)),
        ]
        for file in px.files
    ]
    people = {
        who: ", ".join(px.value(f"{key}_{part}") for part in ("name", "affiliation", "email"))
        for who, key in (("Submitter", "submitter"), ("Lab head", "lab_head"))
    }
    terms = {
        key.replace("_", " ").capitalize(): ", ".join(term.name for term in terms)
        for key, terms in manifest.terms.items()
    }
    counts = {
        f"{kind} files": sum(file.type == kind for file in px.files) or None
        for kind in ("raw", "peak", "search", "result", "quant")
    }
    findings: list[Element] = [
        part(
            "details",
            *finding_parts(replace(report, path=Path(report.path).name), Source(Path(report.path))),
            title=f"{Path(report.path).name}: {plural(len(report.findings), 'finding')}",
        )
        for report in submission.reports
        if report.findings
    ]
    steps = [part("p", NEXT_STEP)] if submission.ready else [part("note", text) for text in to_do(submission)]
    if reason := px.value("reason_for_partial"):
        steps.insert(0, part("p", f"The submission is partial. {reason}"))
    report = part(
        "report",
        tiles({**counts, "MB": round(sum(sizes.values()))}),
        section(
            "Verdict", part("p", verdict(submission), class_="good" if submission.ready else "error"), *steps, *findings
        ),
        *study,
        section(
            "Project",
            part("p", px.value("project_description")),
            facts({**people, "Keywords": px.value("keywords"), **terms}),
        ),
        section("Files", *table(Sheet("Files", ["file", "type", "MB", "made from", "SHA-1"], rows), 0)),
        section("Methods, a draft", part("p", _methods(manifest, px))),
        notes_section(submission.notes),
        title=px.value("project_title"),
        about=f"A {px.value('submission_type').lower()} PRIDE submission",
    )
    return page(report)
