"""Lets two steps of a job work at once. Arrow and DuckDB leave Python free while they compute."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterable[T]) -> Iterator[T]:
    """A thread makes the next item while the caller works on this one. No item may be None."""
    iterator = iter(items)

    def following() -> T | None:
        return next(iterator, None)

    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(following)
        while (item := coming.result()) is not None:
            coming = thread.submit(following)
            yield item
