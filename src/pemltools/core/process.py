"""Settings for bulk work. Those that last are only for a process that is ours alone, never for a user's."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pemltools.core.lazy import on_demand

with on_demand(globals()):
    import multiprocessing

_THRESHOLDS, _OBJECTS_OF_A_LONG_WALK = (100_000, 20, 100), 1_000_000
_may_fork = False


def tune_for_bulk_work() -> None:
    # numpy would start a thread for each core, which takes time and which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At its usual rate, the collector spends a fifth of the time looking through objects that all stay.
    gc.set_threshold(*_THRESHOLDS)


class _NoPandas:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "pandas" and "distributed" not in sys.modules:
            raise ModuleNotFoundError("The command does without pandas.", name=name)


def do_without_pandas() -> None:
    """Arrow and DuckDB would take half a second to import it, only to ask whether a value is of its types."""
    sys.meta_path.insert(0, _NoPandas)


def allow_forks(is_allowed: bool = True) -> None:
    global _may_fork
    _may_fork = is_allowed


def can_fork() -> bool:
    """A fork starts at once, with all that is loaded. It is safe only on Linux, and only with a single thread."""
    threads = Path("/proc/self/task")
    return _may_fork and sys.platform == "linux" and threads.is_dir() and len(list(threads.iterdir())) == 1


def has_a_spare_core() -> bool:
    """Only in the command's own process: a worker has none, and a user's program may not expect another process."""
    return _may_fork and core_count() > 1


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def exit_at_once(status: int) -> None:
    """Taking all modules apart would take a tenth of a short job."""
    if threading.active_count() == 1:
        atexit._run_exitfuncs()
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)


def end_with_the_parent() -> None:
    """For a worker, which would otherwise go on after its parent was killed. It gets a moment to remove its drafts."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(1)
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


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
            if gc.get_threshold() == _THRESHOLDS:  # the process is ours, and can be spared the one walk that is due
                gc.freeze()
            elif gc.get_count()[0] > _OBJECTS_OF_A_LONG_WALK and not gc.get_freeze_count():
                # This counts them as old. Done often, it would keep all garbage from being collected.
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def collect_all_garbage() -> None:
    """Between the files of a long job. What `no_garbage_collection` has spared the walk would stay for ever."""
    if gc.get_threshold() == _THRESHOLDS:
        gc.unfreeze()
        gc.collect()
