"""Ctrl-C and SIGTERM unwind the stack, so that drafts and temporary files are removed. Only for a process of ours.

Python raises wherever the program happens to be. Where that would crash it or be lost, the signal is sent again a
moment later. Within a long call of a library, Python cannot raise at all, so a thread ends the process in its place.
"""

import itertools
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from types import FrameType

_held: ContextVar[list[int] | None] = ContextVar("held", default=None)
_SECONDS_BETWEEN_TRIES, _MOST_TRIES = 0.02, 250
_SECONDS_TO_UNWIND = 1.2
_tries = itertools.count(1)
_not_half_way = threading.RLock()
_last_steps: list[Callable[[], object]] = []


def unwind_when_ended() -> None:
    signal.signal(signal.SIGTERM, _on_signal)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # workers and background jobs ignore it
        signal.signal(signal.SIGINT, _on_signal)
    sys.unraisablehook = _on_lost_exception


def end_promptly_on_signals() -> None:
    """For a job, which loses nothing if it is killed. A server takes the time that it needs."""
    if signal.getsignal(signal.SIGTERM) is not _on_signal:  # the process is not ours
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(receiver, sender), daemon=True).start()


def _watch(receiver: socket.socket, sender: socket.socket) -> None:
    with receiver, sender:
        while signal.getsignal(number := receiver.recv(1)[0]) is not _on_signal:
            pass
        time.sleep(_SECONDS_TO_UNWIND)
        end_now(128 + number)


def before_a_forced_end(step: Callable[[], object]) -> None:
    """What must be done even if the stack cannot be unwound. It is called from another thread."""
    _last_steps.append(step)


def end_now(status: int) -> None:
    with _not_half_way:
        for step in reversed(_last_steps):
            with suppress(Exception):
                step()
        os._exit(status)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """For what cannot be unwound half-way, such as the start of a pool of processes."""
    received: list[int] = []
    token = _held.set(received)
    try:
        with _not_half_way:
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
