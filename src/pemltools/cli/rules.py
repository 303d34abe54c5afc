"""pemltools rules"""

import click

from pemltools.cli import terminal


@click.command()
def rules() -> None:
    """List the validation rules and their codes."""
    from pemltools.validation.rules import catalogue

    for rule in catalogue():
        click.echo(f"{rule.code:<11}{terminal.style(f'{rule.level:<8}', rule.level)}{rule.layer:<11}{rule.summary}")
