"""Lets a job hear how far any work has read its inputs, and which output it writes, however deep that happens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

Listener = Callable[[str, int], None]
"""Hears a file's name, and how many of its stored bytes are done."""


class Step(NamedTuple):
    """What the process is doing. The terminal asks a few times a second, so the functions are seldom called."""

    text: Callable[[], str] = str
    share: Callable[[], float] | None = None
    """How much of it is done, from 0 to 1, if that is known."""


_step = Step()
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(name: str, bytes_done: int) -> None:
    if listener := _listener.get():
        listener(name, bytes_done)


def begin(text: str | Callable[[], str], share: Callable[[], float] | None = None) -> None:
    """A step lasts until the next begins. Its text goes on a sentence, as in "checking the masses"."""
    global _step
    _step = Step(text if callable(text) else lambda: text, share)


def current_step() -> Step:
    return _step
