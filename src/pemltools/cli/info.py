"""pemltools info"""

import json
from pathlib import Path

import click

from pemltools.cli.terminal import PATH

_LABELS = {"psms": "PSMs", "peak_lists": "peak lists"}


@click.command()
@click.argument("path", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def info(path: Path, as_json: bool) -> None:
    """Show a file's format and version, and count what it holds."""
    from pemltools.formats.documents import describe
    from pemltools.formats.registry import formats

    facts = describe(path)
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    facts["format"] = formats()[str(facts["format"])].title
    for key, value in facts.items():
        if value is not None:
            click.echo(f"{_LABELS.get(key, key):<15}{f'{value:,}' if isinstance(value, int) else value}")
