"""The command `repair`."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command
from pemltools.core.errors import UsageError
from pemltools.core.options import FORCE, argument, output, switch
from pemltools.core.wording import plural, printable

app = typer.Typer()
_LISTED = 20


@command(
    app,
    argument("path", "IN"),
    output("The file to write the repaired copy to."),
    switch("dry_run", "Show the changes, and write nothing."),
    switch("fold", f"List only the first {_LISTED} changes of each kind. --no-fold lists all.", True),
    FORCE,
    example="pemltools repair faulty.mzid -o repaired.mzid",
)
def repair(path: Path, output: Path | None, dry_run: bool, fold: bool, force: bool) -> None:
    """Fix the faults that have exactly one right answer.

    It writes a repaired copy of IN, and lists the faults that remain.
    """
    from pemltools.formats.base.detection import one_source
    from pemltools.reports import text
    from pemltools.workflows.repair.api import check_output, repair_source

    if output is None and not dry_run:
        raise UsageError(
            path, "The input is never changed, so the repaired copy needs a name.", "Add -o OUT, or --dry-run."
        )
    source = one_source(path)
    out = None if dry_run else output
    remains: list[str] = []
    check_output(source, out, force)
    repair = repair_source(
        source,
        out,
        force,
        lambda draft, report: remains.extend(
            text.report_lines(replace(report, path=str(output or path)), draft, terminal.style)
        ),
    )
    for code, group in groupby(sorted(repair.changes, key=lambda change: change.code), key=lambda change: change.code):
        changes = list(group)
        for change in changes[: _LISTED if fold else None]:
            terminal.echo(f"{code}, line {change.line}: {printable(change.description)}")
        if fold and len(changes) > _LISTED:
            terminal.echo(f"{code}: and {len(changes) - _LISTED:,} more, which --no-fold lists.")
    terminal.echo(
        f"{plural(len(repair.changes), 'change')}{' would be made' if dry_run else ''}. What remains:\n"
        + "\n".join(remains)
    )
    if not repair.remaining.valid:
        raise typer.Exit(1)
