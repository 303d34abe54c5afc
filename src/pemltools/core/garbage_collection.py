"""How often Python looks for garbage. Only a process of our own, never a user's, has its thresholds set."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_LARGEST_REUSED_BLOCK = 16 << 20


def tune_for_bulk_work() -> None:
    """At its usual rate, the collector spends a fifth of the time looking through objects that all stay."""
    gc.set_threshold(100_000, 20, 100)
    # Linux's allocator keeps freed blocks up to the size of the largest that it has seen. Without this one, the memory
    # of each large array would be handed back to the system and fetched again, which takes a third of the time.
    bytes(_LARGEST_REUSED_BLOCK)


def tune_for_serving() -> None:
    """A server runs for months, and must collect all its garbage."""
    gc.set_threshold(2000, 10, 10)


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """A document has no cycles, and the collector would walk it again and again as it grows."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
