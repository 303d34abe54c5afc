"""How often Python looks for garbage. Only a process of our own, never a user's, has its thresholds set."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_LARGEST_REUSED_BLOCK = 16 << 20
_ends_with_its_job = False


def tune_for_bulk_work() -> None:
    """At its usual rate, the collector spends a fifth of the time looking through objects that all stay."""
    global _ends_with_its_job
    _ends_with_its_job = True
    gc.set_threshold(100_000, 20, 100)
    # Linux's allocator keeps freed blocks up to the size of the largest that it has seen. Without this one, the memory
    # of each large array would be handed back to the system and fetched again, which takes a third of the time.
    bytes(_LARGEST_REUSED_BLOCK)


def tune_for_serving() -> None:
    """A server runs for months, and must collect all its garbage."""
    global _ends_with_its_job
    _ends_with_its_job = False
    gc.set_threshold(2000, 10, 10)


@contextmanager
def no_garbage_collection(is_whole_job: bool = False) -> Iterator[None]:
    """A document has no cycles, and the collector would walk it again and again as it grows.

    After a block that `is_whole_job`, a process of our own spares itself even the one walk, since it is about to end.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if is_whole_job and _ends_with_its_job:
            gc.freeze()
        if was_enabled:
            gc.enable()
