"""The command `rules`, which lists the rules of validation."""

from __future__ import annotations

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command

app = typer.Typer()


@command(app, example="pemltools rules")
def rules() -> None:
    """List the validation rules and their codes."""
    from pemltools.validation.engine.rules import catalogue

    for rule in catalogue():
        terminal.echo(f"{rule.code:<11}{terminal.style(f'{rule.level:<8}', rule.level)}{rule.layer:<11}{rule.summary}")
