"""Ctrl-C and SIGTERM unwind the stack, so that drafts and temporary files are removed. Only for a process of ours.

Python raises wherever the program happens to be. Where that would crash it or be lost, we raise a moment later.
"""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NoReturn

_held: ContextVar[list[int] | None] = ContextVar("held", default=None)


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


def leave_interrupts_to_the_parent() -> None:
    """For a new worker. If it was forked while they were held, its parent may have ended it already."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if signal.SIGTERM in (_held.get() or ()):
        signal.raise_signal(signal.SIGTERM)
    _held.set(None)


def _on_signal(number: int, frame: FrameType | None) -> None:
    ending = KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)
    if (received := _held.get()) is not None:
        received.append(number)
    elif (importer := _outermost_importer(frame)) and not sys.gettrace():  # a second signal does not wait
        _raise_at_the_next_line(importer, ending)  # within an import, it can crash a compiled module such as orjson
    else:
        raise ending


def _on_lost_exception(lost: "sys.UnraisableHookArgs") -> None:
    """Python only prints what is raised within a finalizer, and goes on."""
    if isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
        frame = sys._getframe()
        if going_on := _outermost_importer(frame) or frame.f_back:
            _raise_at_the_next_line(going_on, lost.exc_value)
    else:
        sys.__unraisablehook__(lost)


def _raise_at_the_next_line(frame: FrameType, ending: BaseException) -> None:
    def trace(*_: object) -> NoReturn:
        raise ending

    frame.f_trace = trace
    sys.settrace(lambda *_: None)  # a frame's own function is called only while tracing is on


def _outermost_importer(frame: FrameType | None) -> FrameType | None:
    importer = None
    while frame:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            importer = frame.f_back
        frame = frame.f_back
    return importer
