"""The page that sums a submission up. It is submitted with it, so it names no folder of this computer."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pemltools.core.wording import listing, plural
from pemltools.formats.experiment.px import Px
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.io.source import Source
from pemltools.reports.pages.findings import finding_parts
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, tiles
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import table
from pemltools.workflows.submission.manifest import Manifest
from pemltools.workflows.submission.outcome import Submission, to_do, verdict


def _methods(manifest: Manifest, px: Px) -> str:
    instruments = listing((term.name for term in manifest.terms["instrument"]), "and")
    return (
        f"{manifest.px.value('sample_processing_protocol')} Data were acquired on the {instruments}. "
        f"{px.value('data_processing_protocol')} The data have been deposited in the PRIDE archive, a partner "
        "of ProteomeXchange, under the identifier PXD (to be added)."
    )


def summary_page(
    manifest: Manifest, px: Px, digests: Mapping[str, str], submission: Submission, study: list[Element]
) -> bytes:
    names = {file.id: file.name for file in px.files}
    sizes = {file.path: Path(file.path).stat().st_size / 1e6 for file in px.files if file.name in digests}
    rows: list[list[Cell]] = [
        [
            file.name,
            file.type,
            round(sizes.get(file.path, 0), 2),
            listing((names[id] for id in file.mapping), "and", 6),
            digests.get(file.name),
        ]
        for file in px.files
    ]
    people = {
        who: ", ".join(px.value(f"{key}_{part}") for part in ("name", "affiliation", "email"))
        for who, key in (("Submitter", "submitter"), ("Lab head", "lab_head"))
    }
    terms = {
        key.replace("_", " ").capitalize(): ", ".join(term.value or term.name for term in px.terms(key))
        for key in (*manifest.terms, "software")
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
    steps = [part("note", text) for text in to_do(submission)]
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
        section("Files", table(Sheet("Files", ["file", "type", "MB", "made from", "SHA-1"], rows), 0)),
        section("Methods, a draft", part("p", _methods(manifest, px))),
        notes_section(submission.notes),
        title=px.value("project_title"),
        about=f"A {px.value('submission_type').lower()} PRIDE submission",
    )
    return page(report)
