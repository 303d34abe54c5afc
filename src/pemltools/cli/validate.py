"""The command `validate`."""

from __future__ import annotations

from pathlib import Path

import typer

from pemltools.cli import progress_line, terminal
from pemltools.cli.commands import SCHEDULER, command, expect_two_cores, on_a_cluster
from pemltools.core.errors import UsageError
from pemltools.core.options import JOBS, Choice, Option, argument, switch
from pemltools.core.wording import listing, plural, printable

app = typer.Typer()


@command(
    app,
    argument("paths", "PATH...", is_repeated=True),
    Option("format", "How to print the findings.", Choice("text", "json", "junit", "html"), default="text"),
    switch("strict", "Exit with 1 on warnings too, and on what is read but not checked."),
    JOBS,
    Option("ignore", "Drop a rule's findings. Repeat it, or use commas.", metavar="CODE", is_repeated=True),
    switch("miape", "Also check MIAPE MS and MSI completeness."),
    switch("fold", "Fold repeats into one finding, or list each.", True),
    Option("schema", "Check against your own schema.", Path, "XSD"),
    Option("rules", "Use your own PSI vocabulary mapping file.", Path, "XML"),
    Option("obo", "Add a newer or further vocabulary.", Path, "FILE", is_repeated=True),
    Option("template", "An SDRF template to meet, such as human.", metavar="NAME", is_repeated=True),
    SCHEDULER,
)
@on_a_cluster
def validate(
    paths: tuple[Path, ...],
    format: str,
    strict: bool,
    jobs: int | None,
    ignore: tuple[str, ...],
    miape: bool,
    fold: bool,
    schema: Path | None,
    rules: Path | None,
    obo: tuple[Path, ...],
    template: tuple[str, ...],
) -> None:
    """Say what is wrong with files, where, and how to mend it.

    PATH is a file, a folder or a zip archive. Files may be of any format that convert reads, FASTA or mzQuantML.
    """
    expect_two_cores(paths, jobs, "pemltools.validation.api")
    from pemltools.formats.base.detection import sources_in
    from pemltools.reports import json_and_junit, text
    from pemltools.reports.pages.findings import findings_page
    from pemltools.validation.batch import is_ours, validate_all
    from pemltools.validation.engine.options import Options

    codes = frozenset(code.upper() for given in ignore for code in given.replace(",", " ").split())
    options = Options(codes, miape, fold, schema, rules, obo, template)
    ours = {source: is_ours(source) for source in sources_in(paths)}
    sources = [source for source in ours if ours[source]]
    if others := [printable(source.name) for source in ours if not ours[source]]:
        terminal.note(f"Skipped {plural(len(others), 'file')} of other formats: {listing(others, 'and')}.")
    if not sources:
        raise UsageError(
            paths[0], "There is no file to validate here.", "pemltools validate --help says what it takes."
        )
    reports = []
    progress = progress_line.over_files("Validating", [source.size for source in sources])
    for report, source in zip(validate_all(sources, options, jobs, progress), sources, strict=True):
        reports.append(report)
        if format == "text":
            terminal.echo("\n".join(text.report_lines(report, source, terminal.style)))
    if format == "json":
        terminal.echo(json_and_junit.as_json(reports))
    elif format == "junit":
        terminal.echo(json_and_junit.as_junit(reports, strict))
    elif format == "html":
        terminal.echo(findings_page(reports, sources))
    elif len(reports) > 1:
        terminal.echo(text.summary_line(reports))
    if any(json_and_junit.fails(finding, strict) for report in reports for finding in report.findings):
        raise typer.Exit(1)
