"""Starts worker processes. Each is spawned, since a fork is not safe beside the threads of DuckDB and Arrow."""

import importlib
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, MutableSequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, cast

from pemltools.core.garbage_collection import tune_for_bulk_work
from pemltools.core.interrupts import end_now, interrupts_held

BYTES_WORTH_A_PROCESS = 10_000_000
"""A worker takes about as long to start as so many bytes take to convert or to validate."""
_SPAWN = multiprocessing.get_context("spawn")
_SECONDS_TO_CLEAN_UP = 1
_may_start_helpers = False
_early_helpers: list[tuple[BaseProcess, Connection]] = []


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allow_helpers() -> None:
    """For the command's own process. A worker has no core to spare, and a user's script may not expect a process."""
    global _may_start_helpers
    _may_start_helpers = True


def has_a_spare_core() -> bool:
    return _may_start_helpers and core_count() > 1


def start_worker(function: Callable[..., object], *arguments: Any) -> BaseProcess:
    """Run a function in a new process, which leaves Ctrl-C to its parent and ends with it."""
    process = _SPAWN.Process(target=_run, args=(function, *arguments))
    with interrupts_held():
        process.start()
    return process


def worker_pool(size: int, initialise: Callable[..., object], *arguments: Any) -> ProcessPoolExecutor:
    """Of such processes. Each first calls `initialise` with the arguments."""
    return ProcessPoolExecutor(size, _SPAWN, partial(_run, initialise, *arguments))


def shared_counters(count: int) -> MutableSequence[int]:
    """Whole numbers that a pool's workers set and their parent reads. Hand them over to `initialise`."""
    return cast(MutableSequence[int], _SPAWN.RawArray("q", count))


def start_a_helper_early(module: str) -> None:
    """It imports the module while this process does, and then serves as the next `helper`, if one is needed."""
    if has_a_spare_core() and not _early_helpers:
        _early_helpers.append(_new_helper(module, is_daemon=True))


@contextmanager
def helper(function: Callable[..., object], *arguments: Any) -> Iterator[Connection]:
    """Run `function(pipe, *arguments)` in a worker for the length of the block, which receives what it sends."""
    process, pipe = _early_helpers.pop() if _early_helpers else _new_helper(function.__module__)
    # A thread sends the task, since the worker may still be starting and the pipe holds little.
    sender = threading.Thread(target=_send, args=(pipe, pickle.dumps((function, arguments))), daemon=True)
    with pipe:
        try:
            sender.start()
            yield pipe
        finally:
            process.kill()
            process.join()
            sender.join()


def _new_helper(module: str, is_daemon: bool = False) -> tuple[BaseProcess, Connection]:
    ours, theirs = _SPAWN.Pipe()
    with theirs, interrupts_held():
        process = _SPAWN.Process(target=_run, args=(_help, theirs, module), daemon=is_daemon)
        process.start()
    return process, ours


def _send(pipe: Connection, task: bytes) -> None:
    with suppress(OSError):  # the worker has died, which its receiver will see
        pipe.send_bytes(task)


def _help(pipe: Connection, module: str) -> None:
    importlib.import_module(module)
    with suppress(ConnectionError, EOFError):  # the parent has ended
        function, arguments = pickle.loads(pipe.recv_bytes())
        function(pipe, *arguments)


def _run(function: Callable[..., object], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_for_bulk_work()
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    function(*arguments)


def _end_with_the_parent() -> None:
    """A worker would otherwise go on after its parent was killed. It gets a moment to remove its drafts."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)  # on Windows, this is the end
        time.sleep(_SECONDS_TO_CLEAN_UP)
        end_now(128 + signal.SIGTERM)
