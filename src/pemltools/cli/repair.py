"""pemltools repair"""

from itertools import groupby
from pathlib import Path

import click

from pemltools.cli import terminal
from pemltools.cli.options import force
from pemltools.cli.terminal import PATH
from pemltools.core.errors import UsageError
from pemltools.core.wording import plural, printable

_LISTED = 20


@click.command()
@click.argument("path", metavar="IN", type=PATH)
@click.option("--output", "-o", metavar="OUT", type=PATH, help="The repaired copy.")
@click.option("--dry-run", is_flag=True, help="Show the changes, and write nothing.")
@click.option("--fold/--no-fold", default=True, help=f"List {_LISTED} changes of each kind (the default), or all.")
@force
def repair(path: Path, output: Path | None, dry_run: bool, fold: bool, force: bool) -> None:
    """Mend every fault that has exactly one right answer, and say what remains."""
    from dataclasses import replace

    from pemltools.formats.registry import one_source
    from pemltools.reports import text
    from pemltools.workflows.repair.api import check_output, repair_source

    if output is None and not dry_run:
        raise UsageError(
            path, "Inputs are never changed, so the repaired copy needs a name.", "Add -o OUT, or --dry-run."
        )
    source, out, remains = one_source(path), None if dry_run else output, list[str]()
    check_output(source, out, force)
    done = repair_source(
        source,
        out,
        force,
        lambda draft, report: remains.extend(
            text.report_lines(replace(report, path=str(output or path)), draft, terminal.style)
        ),
    )
    for code, group in groupby(sorted(done.changes, key=lambda change: change.code), key=lambda change: change.code):
        changes = list(group)
        for change in changes[: _LISTED if fold else None]:
            click.echo(f"{code}, line {change.line}: {printable(change.description)}")
        if fold and len(changes) > _LISTED:
            click.echo(f"{code}: and {len(changes) - _LISTED:,} more, which --no-fold lists.")
    click.echo(
        f"{plural(len(done.changes), 'change')}{' would be made' * dry_run}. What remains:\n" + "\n".join(remains)
    )
    if not done.remaining.valid:
        raise click.exceptions.Exit(1)
