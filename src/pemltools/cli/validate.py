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
    Option("format", "The format of the report.", Choice("text", "json", "junit", "html"), default="text"),
    switch("strict", "Also exit with 1 for a warning, or for a file that was read but not checked."),
    JOBS,
    Option(
        "ignore",
        "Ignore the findings of this rule. Separate several codes with commas.",
        metavar="CODE",
        is_repeated=True,
    ),
    switch("miape", "Also check completeness by the MIAPE MS and MSI guidelines."),
    switch("fold", "Report repeats of a fault as one finding with a count. --no-fold lists each.", True),
    Option("schema", "Check against this XSD instead of the standard's.", Path, "XSD"),
    Option("rules", "Use this PSI mapping file for the rules on which terms go where.", Path, "XML"),
    Option("obo", "Load another vocabulary, or a newer release of a bundled one.", Path, "FILE", is_repeated=True),
    Option(
        "template", "Also check an SDRF file against this template, such as human.", metavar="NAME", is_repeated=True
    ),
    SCHEDULER,
    example="pemltools validate search.mzid run.mzML",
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
    """Check files, and say how to fix what is wrong.

    PATH is a file, a folder or a zip archive. The files can be in any format that convert reads, or FASTA or mzQuantML.
    """
    expect_two_cores(paths, jobs, "pemltools.validation.api")
    from pemltools.formats.base.detection import sources_in
    from pemltools.reports import json_and_junit, text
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
            paths[0], "There is no file to validate here.", "Run pemltools validate --help to see what it accepts."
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
        from pemltools.reports.pages.findings import findings_page

        terminal.echo(findings_page(reports, sources))
    elif len(reports) > 1:
        terminal.echo(text.summary_line(reports))
    if any(json_and_junit.fails(finding, strict) for report in reports for finding in report.findings):
        raise typer.Exit(1)
