"""pemltools info"""

import json
from pathlib import Path
from typing import Annotated

import typer

_LABELS = {"psms": "PSMs"}


def info(
    path: Annotated[Path, typer.Argument(help="The file to describe.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show a file's format and version, and count what it holds."""
    from pemltools.formats.documents import describe
    from pemltools.formats.registry import formats

    facts = describe(path)
    if as_json:
        typer.echo(json.dumps(facts, indent=2))
        return
    facts["format"] = formats()[str(facts["format"])].title
    for key, value in facts.items():
        if value is not None:
            typer.echo(f"{_LABELS.get(key, key):<15}{f'{value:,}' if isinstance(value, int) else value}")
