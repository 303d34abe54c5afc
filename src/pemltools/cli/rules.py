"""pemltools rules"""

from __future__ import annotations

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command
from pemltools.core.lazy import on_demand

with on_demand(globals()):
    from pemltools.validation.rules import catalogue


app = typer.Typer()


@command(app)
def rules() -> None:
    """List the validation rules and their codes."""

    for rule in catalogue():
        typer.echo(f"{rule.code:<11}{terminal.style(f'{rule.level:<8}', rule.level)}{rule.layer:<11}{rule.summary}")
