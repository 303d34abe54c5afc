"""Findings as text for a terminal or a log."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, plural, printable
from pemltools.formats.base.registry import formats
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.validation.engine.findings import Finding, Layer, Level, Report

Style = Callable[[str, str], str]
"""Takes a text and its role: a level, "title", "good" or "quiet"."""

_EXCERPT = 200
LAYER_TITLES = {
    Layer.XML: "File and XML",
    Layer.SCHEMA: "Schema",
    Layer.VOCABULARY: "Vocabulary",
    Layer.CONTENT: "Content",
    Layer.CROSS_FILE: "Across files",
    Layer.CHECKLIST: "MIAPE checklist",
}


def report_lines(report: Report, source: Source, style: Style) -> Iterator[str]:
    kind = f"{formats()[report.format].title} {report.version or ''}".strip() if report.format else "unknown format"
    verdict = style(report.verdict, role_of(report))
    tally = _tally(list(report.findings))
    yield f"{style(printable(report.path), 'title')} ({kind}): {verdict}{f', {tally}' if tally else ''}"
    excerpts = source_lines(source, {finding.line for finding in report.findings if finding.line})
    for layer, title in LAYER_TITLES.items():
        if findings := [finding for finding in report.findings if finding.layer is layer]:
            yield ""
            yield f"  {style(title, 'title')}"
            for finding in findings:
                yield from _finding_lines(finding, excerpts.get(finding.line or 0), style)
    if report.findings:
        yield ""


def role_of(report: Report) -> str:
    return Level.ERROR if not report.valid else "good" if report.checked else Level.WARNING


def summary_line(reports: list[Report]) -> str:
    invalid = sum(not report.valid for report in reports)
    unchecked = sum(report.valid and not report.checked for report in reports)
    tally = _tally([finding for report in reports for finding in report.findings])
    return (
        f"{plural(len(reports), 'file')}: {len(reports) - invalid - unchecked} valid, {invalid} not valid"
        f"{f', {unchecked} read, not checked' if unchecked else ''}; {tally or 'no findings'}."
    )


def place_of(finding: Finding) -> str:
    """As in "line 12, and 40 more times (lines 30, 48, ...)"."""
    place = f"line {finding.line}" if finding.line else "whole file"
    if finding.count == 1:
        return place
    lines = ", ".join(map(str, finding.other_lines)) + (", ..." if finding.count - 1 > len(finding.other_lines) else "")
    return f"{place}, and {plural(finding.count - 1, 'more time')}" + (f" ({lines})" if finding.other_lines else "")


def hint_of(finding: Finding) -> str:
    return f"Hint: {finding.hint}"


def source_lines(source: Source, wanted: set[int]) -> dict[int, str]:
    """The start of each wanted line. This second look at the file is made only when there are findings."""
    texts: dict[int, str] = {}
    pending = sorted(wanted, reverse=True)
    first = 1
    with suppress(ReadError):  # the report already says why the file cannot be read
        for piece in whole_lines(source) if pending else ():
            after = first + piece.count("\n")
            lines = piece.split("\n") if pending[-1] < after else []
            while pending and pending[-1] < after:
                text = lines[pending[-1] - first + 1].strip().replace("\t", " ")
                texts[pending.pop()] = printable(text[:_EXCERPT]) + ("..." if len(text) > _EXCERPT else "")
            if not pending:
                break
            first = after
    return texts


def _finding_lines(finding: Finding, excerpt: str | None, style: Style) -> Iterator[str]:
    yield f"    {style(finding.level, finding.level)} {finding.code}, {place_of(finding)}"
    yield from _wrapped(finding.message)
    if excerpt:
        yield style(f"      {finding.line} | {excerpt}", "quiet")
    yield from _wrapped(hint_of(finding))


def _wrapped(text: str) -> list[str]:
    width = shutil.get_terminal_size((10_000, 0)).columns  # in a log, a message stays on one line for grep
    lines = textwrap.wrap(text, max(40, width - 7), break_long_words=False, break_on_hyphens=False)
    return [f"      {line}" for line in lines]


def _tally(findings: list[Finding]) -> str:
    counts = Counter(finding.level for finding in findings)
    nouns = {Level.ERROR: "error", Level.WARNING: "warning", Level.INFO: "note"}
    return listing((plural(counts[level], noun) for level, noun in nouns.items() if counts[level]), "and")
