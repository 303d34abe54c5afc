"""Ctrl-C and SIGTERM unwind the stack, so that drafts and temporary files are removed. Only for a process of ours.

Python raises wherever the program happens to be. Where that would crash it or be lost, the signal is sent again a
moment later.
"""

import itertools
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import FrameType

_held: ContextVar[list[int] | None] = ContextVar("held", default=None)
_SECONDS_BETWEEN_TRIES, _MOST_TRIES = 0.02, 250
_tries = itertools.count(1)


def unwind_when_ended() -> None:
    signal.signal(signal.SIGTERM, _on_signal)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # workers and background jobs ignore it
        signal.signal(signal.SIGINT, _on_signal)
    sys.unraisablehook = _on_lost_exception


@contextmanager
def interrupts_held() -> Iterator[None]:
    """For what cannot be unwound half-way, such as the start of a pool of processes."""
    received: list[int] = []
    token = _held.set(received)
    try:
        yield
    finally:
        _held.reset(token)
        for number in received:
            signal.raise_signal(number)


def _on_signal(number: int, frame: FrameType | None) -> None:
    if (received := _held.get()) is not None:
        received.append(number)
    elif _is_importing(frame) and next(_tries) < _MOST_TRIES:  # that can crash a compiled module such as orjson
        _send_again(number)
    else:
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


def _on_lost_exception(lost: "sys.UnraisableHookArgs") -> None:
    """Python only prints what is raised within a finalizer, and goes on."""
    if isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
        _send_again(signal.SIGINT if isinstance(lost.exc_value, KeyboardInterrupt) else signal.SIGTERM)
    else:
        sys.__unraisablehook__(lost)


def _send_again(number: int) -> None:
    # Only a signal to the whole process ends a wait of the main thread. Windows would kill the process for it.
    send = signal.raise_signal if sys.platform == "win32" else partial(os.kill, os.getpid())
    timer = threading.Timer(_SECONDS_BETWEEN_TRIES, send, [number])
    timer.daemon = True
    timer.start()


def _is_importing(frame: FrameType | None) -> bool:
    while frame and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
        frame = frame.f_back
    return frame is not None
