"""pemltools render"""

import re
from pathlib import Path
from typing import Any

import click

from pemltools.cli import terminal
from pemltools.cli.options import force, options_of_results
from pemltools.cli.terminal import PATH
from pemltools.core.errors import UsageError
from pemltools.core.wording import printable, quote


@click.command()
@click.argument("path", metavar="IN", type=PATH)
@click.option("--output", "-o", metavar="OUT.html", required=True, type=PATH)
@options_of_results
@click.option(
    "--max-rows", type=click.IntRange(0), default=3000, metavar="N", help="Of each table; 0 lifts all limits."
)
@click.option("--xslt", metavar="FILE", type=PATH, help="Your own XSLT 1.0 stylesheet.")
@click.option("--param", metavar="NAME=VALUE", multiple=True, help="A parameter of the stylesheet, such as title.")
@force
def render(path: Path, output: Path, param: tuple[str, ...], **options: Any) -> None:
    """Write spectra or search results as one HTML page that works offline."""
    from pemltools.workflows.render import render_with

    if wrong := next((text for text in param if not re.match(r"[A-Za-z][\w.-]*=", text, re.ASCII)), None):
        raise UsageError("--param", f"{quote(wrong)} is not a name and a value.", "Write it as title=Results.")
    notes = render_with(path, output, {**options, "params": dict(text.split("=", 1) for text in param)})
    click.echo(printable(str(output)))
    terminal.notes(notes)
