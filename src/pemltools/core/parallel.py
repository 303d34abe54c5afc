"""Runs one function over many files, on several cores if that pays."""

import multiprocessing
import pickle
import signal
from collections.abc import Callable, Generator, Iterator, MutableSequence, Sequence
from concurrent import futures as pools
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.extras import require
from pemltools.core.interrupts import interrupts_held, unwind_when_ended
from pemltools.core.mentions import mention
from pemltools.core.version import __version__
from pemltools.core.workers import core_count, shared_counters, worker_pool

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


BYTES_WORTH_A_PROCESS = 10_000_000
"""A worker takes about as long to start as so many bytes take to convert or to validate."""


def in_order(
    work: Work[T, R], items: Sequence[T], sizes: list[int], jobs: int | None, progress: Progress
) -> Generator[R, None, None]:
    """Yield the results in the order of `items`. With `jobs` None, the sizes decide."""
    if address := _scheduler.get():
        yield from _on_cluster(work, items, address, lambda position: progress(position, sizes[position]))
        return
    if jobs is None:
        beside_the_largest = sum(sizes) - max(sizes) + _BYTES_THAT_A_FILE_COSTS * len(sizes)
        jobs = min(core_count(), 60, 1 + beside_the_largest // BYTES_WORTH_A_PROCESS)  # Windows waits for 61
    if min(jobs, len(items)) > 1:
        yield from _in_processes(work, items, min(jobs, len(items)), progress)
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


def cluster_client(address: str) -> Any:
    from importlib import metadata

    import distributed

    require("cluster", "--scheduler")

    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that dask scheduler printed, such as tcp://127.0.0.1:8786."
        raise UsageError(address, f"No Dask scheduler answers there ({error}).", remedy) from None
    try:
        versions = set(client.run(metadata.version, "pemltools").values())
    except ImportError:
        versions = {"none"}
    if versions - {__version__}:
        client.close()
        raise UsageError(address, "A worker lacks this release of pemltools.", f"Install {__version__} on all of them.")
    return client


def _on_cluster(work: Work[T, R], items: Sequence[T], address: str, on_done: Callable[[int], None]) -> Iterator[R]:
    import distributed

    with cluster_client(address) as client:
        # Pickled here, because Dask would take apart the tuples and dataclasses within.
        futures = [client.submit(_work_remotely, pickle.dumps((work, item)), pure=False) for item in items]
        for position, future in enumerate(futures):
            try:
                yield future.result()
            except distributed.KilledWorker:
                raise PemlError(address, "Its workers died, probably for lack of memory.", "Give them more.") from None
            on_done(position)


def _work_remotely(task: bytes) -> Any:
    work, item = pickle.loads(task)
    return work(item, lambda done: None)


def _in_processes(work: Work[T, R], items: Sequence[T], jobs: int, progress: Progress) -> Iterator[R]:
    bytes_done = shared_counters(len(items))
    others = set(multiprocessing.active_children())
    pool = worker_pool(jobs, _share_counters, bytes_done)
    at_once = 1 + len(items) // (_HANDFULS_OF_A_WORKER * jobs)
    try:
        starts = range(0, len(items), at_once)
        with interrupts_held():
            futures = [pool.submit(_work, work, start, items[start : start + at_once]) for start in starts]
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
