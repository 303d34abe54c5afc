"""pemltools rules"""

import typer

from pemltools.cli import terminal


def rules() -> None:
    """List the validation rules and their codes."""
    from pemltools.validation.rules import catalogue

    for rule in catalogue():
        typer.echo(f"{rule.code:<11}{terminal.style(f'{rule.level:<8}', rule.level)}{rule.layer:<11}{rule.summary}")
