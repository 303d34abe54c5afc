"""Lets two steps of a job work at once. Arrow and DuckDB leave Python free while they compute."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def prefetch(items: Iterable[T]) -> Iterator[T]:
    """A thread makes the next item while the caller works on this one. No item may be None."""
    iterator = iter(items)

    def following() -> T | None:
        return next(iterator, None)

    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(following)
        while (item := coming.result()) is not None:
            coming = thread.submit(following)
            yield item


def two_at_a_time(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """As `map`, in order."""
    with ThreadPoolExecutor(2) as threads:
        coming = deque[Future[R]]()
        for item in items:
            coming.append(threads.submit(work, item))
            if len(coming) > 2:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
