"""One line on a terminal that says what a long command is doing, how far it is, and for how long it has run."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING

from pemltools.core.interrupts import before_a_forced_end
from pemltools.core.progress import current_step
from pemltools.core.wording import printable

if TYPE_CHECKING:
    from rich.progress import Progress

    from pemltools.core.parallel import Progress as Listener

_SECONDS_OF_SILENCE, _SECONDS_BETWEEN_UPDATES = 1.0, 0.2


class _Line:
    """A thread draws it, so it moves on while a library holds the command up."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.title = ""
        self.sizes: list[int] = []
        self.done: list[int] = []
        self.silent_since = self._started = time.monotonic()
        self._bar: Progress | None = None

    def draw_until(self, ended: threading.Event) -> None:
        while not ended.wait(_SECONDS_BETWEEN_UPDATES):
            with self.lock, suppress(OSError):  # the file of the last step may be gone
                if time.monotonic() - self.silent_since >= _SECONDS_OF_SILENCE:
                    self._draw()

    def _draw(self) -> None:
        text, share = self._state()
        bar = self._bar = self._bar or _new_bar()
        for task in bar.task_ids:
            bar.remove_task(task)
        elapsed = timedelta(seconds=int(time.monotonic() - self._started))
        bar.add_task(printable(text), total=None if share is None else 1, completed=0, elapsed=elapsed)
        bar.update(bar.task_ids[0], completed=share or 0, refresh=True)
        bar.start()

    def _state(self) -> tuple[str, float | None]:
        """The share is that of all the command's files while they are under way, and otherwise that of the step."""
        step = current_step()
        share = step.share() if step.share else None
        text = step.text() if share is None or share < 1 else ""
        if 0 < sum(self.done) < sum(self.sizes):
            share = sum(self.done) / sum(self.sizes)
        return ": ".join(filter(None, (self.title, text))), share if share is not None and share < 1 else None

    def clear(self) -> None:
        with self.lock:
            self.silent_since = time.monotonic()
            if self._bar:
                self._bar.stop()
                self._bar = None


def _new_bar() -> Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.BarColumn(20),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[elapsed]} {task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )


_line = _Line()
before_a_forced_end(_line.clear)


@contextmanager
def shown(title: str) -> Iterator[None]:
    """For the length of a command. It appears only on a terminal, and only after a second without other output."""
    _line.title, _line.sizes, _line.done = title, [], []
    if not sys.stderr.isatty():
        yield
        return
    ended = threading.Event()
    thread = threading.Thread(target=_line.draw_until, args=(ended,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        _line.clear()


@contextmanager
def hidden() -> Iterator[None]:
    with _line.lock:
        _line.clear()
        yield


def over_files(title: str, sizes: list[int]) -> Listener:
    """Let the line count the bytes of these files. What it gives hears a file's position, and its bytes so far."""
    with _line.lock:
        _line.title, _line.sizes, _line.done = title, sizes, [0] * len(sizes)
    return _line.done.__setitem__
