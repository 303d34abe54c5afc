"""Runs one function over many files, on several cores if that pays."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterator, MutableSequence, Sequence
from concurrent import futures as pools
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import pairwise
from typing import TypeVar

from pemltools.core.cluster import on_cluster
from pemltools.core.errors import PemlError
from pemltools.core.interrupts import interrupts_held, unwind_when_ended
from pemltools.core.mentions import mention
from pemltools.core.workers import BYTES_WORTH_A_PROCESS, core_count, shared_counters, worker_pool

T = TypeVar("T")
R = TypeVar("R")
Work = Callable[[T, Callable[[int], None]], R]
"""Takes an item, and a function to tell how many of its bytes are done."""
Progress = Callable[[int, int], None]
"""Hears an item's position in the list, and how many of its bytes are done."""

_BYTES_THAT_A_FILE_COSTS = 100_000
_HANDFULS_OF_A_WORKER = 200
"""Thousands of small files are handed over several at a time."""
_scheduler: ContextVar[str | None] = ContextVar("scheduler", default=None)
_done_in_worker: list[MutableSequence[int]] = []


def in_order(
    work: Work[T, R], items: Sequence[T], sizes: list[int], jobs: int | None, progress: Progress
) -> Generator[R, None, None]:
    """Yield the results in the order of `items`. With `jobs` None, the sizes decide."""
    if address := _scheduler.get():
        for position, result in enumerate(on_cluster(work, items, address)):
            yield result
            progress(position, sizes[position])
        return
    if jobs is None:
        beside_the_largest = sum(sizes) - max(sizes) + _BYTES_THAT_A_FILE_COSTS * len(sizes)
        jobs = min(core_count(), 60, 1 + beside_the_largest // BYTES_WORTH_A_PROCESS)  # Windows waits for 61
    if min(jobs, len(items)) > 1:
        yield from _in_processes(work, items, sizes, min(jobs, len(items)), progress)
        return
    for position, item in enumerate(items):
        yield work(item, partial(progress, position))
        progress(position, sizes[position])


@contextmanager
def using_scheduler(address: str | None) -> Iterator[None]:
    """Within it, `in_order` works on that Dask cluster, whose workers must see the files under the same paths."""
    token = _scheduler.set(address)
    try:
        yield
    finally:
        _scheduler.reset(token)


def _in_processes(work: Work[T, R], items: Sequence[T], sizes: list[int], jobs: int, progress: Progress) -> Iterator[R]:
    bytes_done = shared_counters(len(items))
    others = set(multiprocessing.active_children())
    pool = worker_pool(jobs, _share_counters, bytes_done)
    try:
        with interrupts_held():
            futures = [pool.submit(_work, work, start, items[start:end]) for start, end in handfuls(sizes, jobs)]
        for future in futures:
            while not pools.wait([future], timeout=0.2).done:
                for position, size in enumerate(bytes_done):
                    progress(position, size)
            yield from future.result()
    except pools.BrokenExecutor:
        raise PemlError(
            "--jobs", "A worker process died, probably for lack of memory.", f"Try {mention('--jobs')} 1."
        ) from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()  # otherwise Ctrl-C would wait for the files that are under way
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def handfuls(sizes: list[int], jobs: int) -> list[tuple[int, int]]:
    """The start and end of each task. A large file is a task of its own, so that no other file waits behind it."""
    costs = [size + _BYTES_THAT_A_FILE_COSTS for size in sizes]
    most = sum(costs) / (_HANDFULS_OF_A_WORKER * jobs)
    starts, so_far = [], most
    for position, cost in enumerate(costs):
        if so_far + cost > most:
            starts.append(position)
            so_far = 0
        so_far += cost
    return list(pairwise([*starts, len(sizes)]))


def _share_counters(counters: MutableSequence[int]) -> None:
    _done_in_worker.append(counters)


def _work(work: Work[T, R], start: int, items: Sequence[T]) -> list[R]:
    unwind_when_ended()
    try:
        return [work(item, partial(_done_in_worker[0].__setitem__, number)) for number, item in enumerate(items, start)]
    except SystemExit:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)  # the pool would hand it the next task
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
