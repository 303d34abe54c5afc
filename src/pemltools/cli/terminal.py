"""What the commands share: their messages, in colour where there is a terminal."""

import os
from collections.abc import Iterable, Mapping
from contextvars import ContextVar

import typer

from pemltools.cli import progress_line
from pemltools.core.notes import WarningText
from pemltools.core.wording import printable

_COLOURS = {"error": "red", "warning": "yellow", "info": "cyan", "good": "green"}
IS_VERBOSE = ContextVar("is_verbose", default=False)


def style(text: str, role: str) -> str:
    """typer.echo strips the colour again if the output is not a terminal."""
    if os.environ.get("NO_COLOR"):
        return str(text)
    return typer.style(str(text), fg=_COLOURS.get(role), bold=role != "quiet", dim=role == "quiet")


def echo(message: str | bytes, err: bool = False) -> None:
    """Every command prints by this, so that no line mixes with that of the progress."""
    with progress_line.hidden():
        typer.echo(message, err=err)


def note(message: str) -> None:
    echo(message, err=True)


def summary(values: Mapping[str, object]) -> None:
    for label, value in values.items():
        echo(printable(f"{label}: {value:,}" if isinstance(value, int) else f"{label}: {value}"))


def notes(sentences: Iterable[str]) -> None:
    """The warnings and, with --verbose, the details."""
    for sentence in sentences:
        if isinstance(sentence, WarningText):
            note(f"  {style('warning', 'warning')}: {printable(sentence)}")
        elif IS_VERBOSE.get():
            note(f"  {style('detail', 'info')}: {printable(sentence)}")
