"""The command `render`."""

import re
from pathlib import Path
from typing import Any

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command
from pemltools.core.errors import UsageError
from pemltools.core.options import Option, argument, output
from pemltools.core.wording import printable, quote
from pemltools.workflows.render.options import OPTIONS

app = typer.Typer()


@command(
    app,
    argument("path", "IN"),
    output("The page to write.", metavar="OUT.html", is_required=True),
    *OPTIONS,
    Option(
        "param",
        "Set a parameter of the stylesheet, such as title=Results.",
        metavar="NAME=VALUE",
        is_repeated=True,
    ),
    example="pemltools render search.mzid -o search.html",
)
def render(path: Path, output: Path, param: tuple[str, ...], **options: Any) -> None:
    """Make an HTML page of spectra, results or a study.

    IN is a file, or the folder of a study. The page is one file that works offline.
    """
    from pemltools.workflows.render import api

    if wrong := next((text for text in param if not re.match(r"[A-Za-z][\w.-]*=", text, re.ASCII)), None):
        raise UsageError("--param", f"{quote(wrong)} is not a name and a value.", "Write it as title=Results.")
    notes = api.render(path, output, params=dict(text.split("=", 1) for text in param), **options)
    terminal.echo(printable(str(output)))
    terminal.notes(notes)
