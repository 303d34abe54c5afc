"""pemltools validate"""

from pathlib import Path

import click

from pemltools.cli import terminal
from pemltools.cli.options import jobs, scheduler
from pemltools.cli.terminal import PATH
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, plural, printable


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
@click.option(
    "--format",
    type=click.Choice(["text", "json", "junit", "html"], case_sensitive=False),
    default="text",
    help="How to print the findings.",
)
@click.option("--strict", is_flag=True, help="Exit with 1 on warnings too.")
@jobs
@click.option("--ignore", metavar="CODE", multiple=True, help="Drop a rule's findings. Repeat it, or use commas.")
@click.option("--miape", is_flag=True, help="Also check MIAPE MS and MSI completeness.")
@click.option("--fold/--no-fold", default=True, help="Fold repeats into one finding (the default), or list each.")
@click.option("--schema", metavar="XSD", type=PATH, help="Check against your own schema.")
@click.option("--rules", metavar="XML", type=PATH, help="Use your own PSI vocabulary mapping file.")
@click.option("--obo", metavar="FILE", type=PATH, multiple=True, help="Add a newer or further vocabulary.")
@scheduler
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
) -> None:
    """Say what is wrong with files, where, and how to mend it.

    PATH is a file, a folder or a zip archive. Files may be of any format that convert reads.
    """
    from pemltools.formats.registry import sources_in
    from pemltools.reports import machine, text
    from pemltools.validation.batch import is_ours, validate_all
    from pemltools.validation.options import Options

    codes = frozenset(code.upper() for given in ignore for code in given.replace(",", " ").split())
    options = Options(codes, miape, fold, schema, rules, obo)
    ours = {source: is_ours(source) for source in sources_in(paths)}
    sources = [source for source in ours if ours[source]]
    if others := [printable(source.name) for source in ours if not ours[source]]:
        terminal.note(f"Skipped {plural(len(others), 'file')} of other formats: {listing(others, 'and')}.")
    if not sources:
        raise UsageError(
            paths[0], "There is no file to validate here.", "pemltools validate --help says what it takes."
        )
    reports = []
    with terminal.progress_bar("Validating", [source.size for source in sources]) as bar:
        for report, source in zip(validate_all(sources, options, jobs, bar.update), sources, strict=True):
            reports.append(report)
            if format == "text":
                bar.clear()
                click.echo("\n".join(text.report_lines(report, source, terminal.style)))
    if format == "json":
        click.echo(machine.as_json(reports))
    elif format == "junit":
        click.echo(machine.as_junit(reports, strict))
    elif format == "html":
        from pemltools.reports.pages.findings import findings_page

        click.echo(findings_page(reports, sources))
    elif len(reports) > 1:
        click.echo(text.summary_line(reports))
    if any(machine.fails(finding, strict) for report in reports for finding in report.findings):
        raise click.exceptions.Exit(1)
