"""The command `info`."""

from __future__ import annotations

from json import dumps
from pathlib import Path

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command
from pemltools.core.options import argument, switch

app = typer.Typer()
_LABELS = {"psms": "PSMs"}


@command(app, argument("path", "PATH"), switch("json", "Print one JSON object."), example="pemltools info run.mzML")
def info(path: Path, json: bool) -> None:
    """Show a file's format, and count what it holds.

    PATH is a file or a folder of results.
    """
    from pemltools.workflows.info import describe

    facts = describe(path)
    if json:
        terminal.echo(dumps(facts, indent=2))
    else:
        _print(facts)
    if "damage" in facts:
        terminal.echo(f"{path}: {facts['damage']}", err=True)
        raise typer.Exit(1)


def _print(facts: dict[str, str | int | None]) -> None:
    from pemltools.formats.base.registry import formats

    facts["format"] = formats()[str(facts["format"])].title
    for key, value in facts.items():
        if value is not None and key != "damage":
            terminal.echo(
                f"{_LABELS.get(key, key.replace('_', ' ')):<15}{f'{value:,}' if isinstance(value, int) else value}"
            )
