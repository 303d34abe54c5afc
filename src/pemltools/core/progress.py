"""Lets a job hear how far any work has read its inputs, and which output it writes, however deep that happens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int], None]
"""Hears a file's name, and how many of its stored bytes are done."""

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
