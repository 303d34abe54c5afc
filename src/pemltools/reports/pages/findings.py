"""Findings as a page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pemltools.core.mentions import mention
from pemltools.formats.base.registry import formats
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.io.source import Source
from pemltools.reports.pages.parts import Element, part, section, tiles
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import table
from pemltools.reports.text import LAYER_TITLES, hint_of, place_of, role_of, source_lines, summary_line
from pemltools.validation.engine.findings import Finding, Level, Report, Use

_UNREADABLE = ("FILE-001", "XML-001", "XML-002", "MGF-002", "PX-033")
_MOST_LINKS = 8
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
        section(source.name, *finding_parts(report, source, f"file{number}"))
        for number, (report, source) in enumerate(zip(reports, sources, strict=True))
        if report.findings
    )
    counts = tiles({"files": len(reports), "valid": sum(report.verdict == "valid" for report in reports), **totals})
    content = counts, section("What to do", *_what_to_do(reports, sources)), section("Files", overview), *details
    return page(part("report", *content, title="Validation", about=summary_line(list(reports))))


class _Fault(NamedTuple):
    """The first finding of a rule in one file."""

    finding: Finding
    name: str
    id: str


def _what_to_do(reports: Sequence[Report], sources: Sequence[Source]) -> Iterator[Element]:
    by_rule = defaultdict[tuple[bool, Level, str], dict[int, _Fault]](dict)
    for number, (report, source) in enumerate(zip(reports, sources, strict=True)):
        for ordinal, finding in _shown(report):
            if finding.level is not Level.INFO:
                fault = _Fault(finding, source.name, f"file{number}-{ordinal}")
                by_rule[finding.repairable, finding.level, finding.code].setdefault(number, fault)
    worst_first = sorted((list(of_rule.values()) for of_rule in by_rule.values()), key=_gravity)
    mended, left = (
        [faults for faults in worst_first if faults[0].finding.repairable is kind] for kind in (True, False)
    )
    if mended:
        yield part("heading", "First, repair")
        yield part("p", f"{mention('pemltools repair')} fixes these, because each has one right answer.")
        yield part("steps", *(_step(faults, "") for faults in mended))
    if left:
        yield part("heading", "Then fix the rest" if mended else "Errors first, then warnings")
        yield part("steps", *(_step(faults, faults[0].finding.hint) for faults in left))
    if not worst_first:
        are_checked = all(report.checked for report in reports)
        yield part("p", f"Nothing: there is no error and no warning{'' if are_checked else ' in what was checked'}.")


def _gravity(faults: list[_Fault]) -> tuple[bool, bool, bool, int, int]:
    """The worst is a file that cannot be read to its end, and then any other error that stops a submission.

    Of equals, the one in more files and places.
    """
    first = faults[0].finding
    places = sum(fault.finding.count for fault in faults)
    is_readable = first.code not in _UNREADABLE
    return first.level is not Level.ERROR, is_readable, not first.stops(Use.SUBMISSION), -len(faults), -places


def _step(faults: list[_Fault], hint: str) -> Element:
    first = faults[0]
    links = (piece for fault in faults[:_MOST_LINKS] for piece in (part("to", fault.name, id=fault.id), ", "))
    *named, _ = links
    more = f" and {len(faults) - _MOST_LINKS:,} more" if faults[_MOST_LINKS:] else ""
    rule = part("to", f"{first.finding.level} {first.finding.code}", id=first.id, class_=first.finding.level)
    return part("step", rule, " in ", *named, f"{more}: {first.finding.message} {hint}")


def _shown(report: Report) -> Iterator[tuple[int, Finding]]:
    """With their places in the report."""
    for layer in LAYER_TITLES:
        yield from islice(
            ((index, finding) for index, finding in enumerate(report.findings) if finding.layer is layer),
            _MOST_FINDINGS,
        )


def _kind(report: Report) -> str:
    return f"{formats()[report.format].title} {report.version or ''}".strip() if report.format else "unknown"


def finding_parts(report: Report, source: Source, id: str = "") -> Iterator[Element]:
    """With `id`, each finding can be linked to."""
    yield part("p", f"{report.path} ({_kind(report)}) is {report.verdict}.", class_=str(role_of(report)))
    excerpts = source_lines(source, {finding.line for finding in report.findings if finding.line})
    for layer, title in LAYER_TITLES.items():
        if findings := [pair for pair in enumerate(report.findings) if pair[1].layer is layer]:
            yield part("heading", title)
        for number, finding in findings[:_MOST_FINDINGS]:
            line = (
                part("code", f"{finding.line} | {excerpts[finding.line]}")
                if finding.line in excerpts and finding.line
                else None
            )
            content = part("p", finding.message), line, part("p", hint_of(finding))
            attributes = {"level": finding.level, "code": finding.code, "place": place_of(finding)}
            yield part("finding", *content, **attributes, id=f"{id}-{number}" if id else None)
        if len(findings) > _MOST_FINDINGS:
            yield part(
                "note", f"These are {_MOST_FINDINGS} of {len(findings):,}; {mention('--format text')} lists all."
            )
