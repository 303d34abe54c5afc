"""Findings as a page."""

from collections.abc import Iterator, Sequence

from pemltools.formats.registry import formats
from pemltools.formats.tables.writing import Cell, Sheet
from pemltools.io.source import Source
from pemltools.reports.pages.parts import Element, part, section, table, tiles
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.text import LAYER_TITLES, hint_of, place_of, role_of, source_lines, summary_line
from pemltools.validation.findings import Level, Report

_MOST_FINDINGS = 500
"""Of one layer in one file; only --no-fold gives so many."""


def findings_page(reports: Sequence[Report], sources: Sequence[Source]) -> bytes:
    def count(report: Report, level: Level) -> int:
        return sum(finding.level is level for finding in report.findings)

    totals = {
        f"{name}s": sum(count(report, level) for report in reports)
        for level, name in ((Level.ERROR, "error"), (Level.WARNING, "warning"))
    }
    rows: list[list[Cell]] = [
        [report.path, _kind(report), report.verdict, *(count(report, level) for level in Level)] for report in reports
    ]
    overview = table(Sheet("Files", ["file", "format", "verdict", "errors", "warnings", "notes"], rows), 0)
    details = (
        section(source.name, *finding_parts(report, source))
        for report, source in zip(reports, sources, strict=True)
        if report.findings
    )
    counts = tiles({"files": len(reports), "valid": sum(report.verdict == "valid" for report in reports), **totals})
    return page(
        part(
            "report",
            counts,
            section("Files", *overview),
            *details,
            title="Validation",
            about=summary_line(list(reports)),
        )
    )


def _kind(report: Report) -> str:
    return f"{formats()[report.format].title} {report.version or ''}".strip() if report.format else "unknown"


def finding_parts(report: Report, source: Source) -> Iterator[Element]:
    yield part("p", f"{report.path} ({_kind(report)}) is {report.verdict}.", class_=str(role_of(report)))
    excerpts = source_lines(source, {finding.line for finding in report.findings if finding.line})
    for layer, title in LAYER_TITLES.items():
        if findings := [finding for finding in report.findings if finding.layer is layer]:
            yield part("heading", title)
        for finding in findings[:_MOST_FINDINGS]:
            line = (
                part("code", f"{finding.line} | {excerpts[finding.line]}")
                if finding.line in excerpts and finding.line
                else None
            )
            content = part("p", finding.message), line, part("p", hint_of(finding))
            yield part("finding", *content, level=finding.level, code=finding.code, place=place_of(finding))
        if len(findings) > _MOST_FINDINGS:
            yield part("note", f"These are {_MOST_FINDINGS} of {len(findings):,}; --format text lists all.")
