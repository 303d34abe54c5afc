"""What the commands share: colour and progress bars where there is a terminal."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import typer

from pemltools.core.notes import WarningText
from pemltools.core.wording import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_COLOURS = {"error": "red", "warning": "yellow", "info": "cyan", "good": "green"}
_SECONDS_BEFORE_BAR = 0.5
IS_VERBOSE = ContextVar("is_verbose", default=False)


def style(text: str, role: str) -> str:
    """typer.echo strips the colour again if the output is not a terminal."""
    if os.environ.get("NO_COLOR"):
        return str(text)
    return typer.style(str(text), fg=_COLOURS.get(role), bold=role != "quiet", dim=role == "quiet")


def note(message: str) -> None:
    typer.echo(message, err=True)


def summary(values: Mapping[str, object]) -> None:
    for label, value in values.items():
        typer.echo(printable(f"{label}: {value:,}" if isinstance(value, int) else f"{label}: {value}"))


def notes(sentences: Iterable[str]) -> None:
    """The warnings and, with --verbose, the details."""
    for sentence in sentences:
        if isinstance(sentence, WarningText):
            note(f"  {style('warning', 'warning')}: {printable(sentence)}")
        elif IS_VERBOSE.get():
            note(f"  {style('detail', 'info')}: {printable(sentence)}")


class ProgressBar:
    """One bar over the bytes of several files. It appears only if the work takes a while."""

    def __init__(self, title: str, sizes: list[int]) -> None:
        self._title, self._total = title, sum(sizes)
        self._done = [0] * len(sizes)
        self._due = time.monotonic() + _SECONDS_BEFORE_BAR if sys.stderr.isatty() else float("inf")
        self._bar: Progress | None = None

    def update(self, position: int, bytes_done: int) -> None:
        self._done[position] = bytes_done
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.1
            bar = self._bar = self._bar or self._start()
            bar.update(bar.task_ids[0], completed=sum(self._done), refresh=True)

    def clear(self) -> None:
        """Take the bar off the screen, until the next update."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _start(self) -> Progress:

        from rich.console import Console
        from rich.progress import Progress

        bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
        bar.add_task(self._title, total=self._total)
        bar.start()
        return bar


@contextmanager
def progress_bar(title: str, sizes: list[int]) -> Iterator[ProgressBar]:
    bar = ProgressBar(title, sizes)
    try:
        yield bar
    finally:
        bar.clear()
