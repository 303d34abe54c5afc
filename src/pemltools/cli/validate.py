"""pemltools validate"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pemltools.cli import terminal
from pemltools.errors import UsageError
from pemltools.wording import listing, plural, printable


class Output(StrEnum):
    TEXT = "text"
    JSON = "json"
    JUNIT = "junit"


def validate(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, folders or zip archives.", readable=False)],
    format: Annotated[Output, Option(case_sensitive=False, help="How to print the findings.")] = Output.TEXT,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 on warnings too.")] = False,
    jobs: Annotated[int | None, Option("--jobs", "-j", min=1, help="Files at a time. [default: by size]")] = None,
    ignore: Annotated[list[str] | None, Option(metavar="CODE", help="Drop a rule; repeat it, or use commas.")] = None,
    miape: Annotated[bool, Option("--miape", help="Also check MIAPE MS and MSI completeness.")] = False,
    fold: Annotated[bool, Option(help="Fold repeats into one finding with a count.")] = True,
    schema: Annotated[Path | None, Option(metavar="XSD", help="Check against your own schema.")] = None,
    rules: Annotated[Path | None, Option(metavar="XML", help="Use your own PSI vocabulary mapping file.")] = None,
    obo: Annotated[list[Path] | None, Option(metavar="FILE", help="Add a newer or further vocabulary.")] = None,
) -> None:
    """Say what is wrong with files, where, and how to mend it."""
    from pemltools.reports import machine, text
    from pemltools.validation.batch import is_ours, validate_all
    from pemltools.validation.options import Options
    from pemltools.xmlio.source import expand

    codes = frozenset(code.upper() for given in ignore or () for code in given.replace(",", " ").split())
    options = Options(codes, miape, fold, schema, rules, tuple(obo or ()))
    ours = {source: is_ours(source) for source in expand(paths)}
    sources = [source for source in ours if ours[source]]
    if others := [printable(source.name) for source in ours if not ours[source]]:
        terminal.note(f"Skipped {plural(len(others), 'file')} of other formats: {listing(others, 'and')}.")
    if not sources:
        raise UsageError(paths[0], "There is no file to validate here.", "pemltools validate --help says what it takes.")
    reports = []
    with terminal.progress_bar("Validating", [source.size for source in sources]) as bar:
        for report, source in zip(validate_all(sources, options, jobs, bar.update), sources, strict=True):
            reports.append(report)
            if format is Output.TEXT:
                bar.clear()
                typer.echo("\n".join(text.report_lines(report, source, terminal.style)))
    if format is Output.JSON:
        typer.echo(machine.as_json(reports))
    elif format is Output.JUNIT:
        typer.echo(machine.as_junit(reports, strict))
    elif len(reports) > 1:
        typer.echo(text.summary_line(reports))
    if any(machine.fails(finding, strict) for report in reports for finding in report.findings):
        raise typer.Exit(1)
