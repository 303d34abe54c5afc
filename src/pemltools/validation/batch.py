"""Validates many files, on several cores if that pays."""

import os
import signal
from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import replace
from functools import partial

from pemltools.errors import PemlError, ReadError
from pemltools.formats.registry import by_suffix, detect
from pemltools.process import tune_for_bulk_work
from pemltools.validation.collector import Collector
from pemltools.validation.common.file_faults import OUR_FAULT
from pemltools.validation.engine import validate_source
from pemltools.validation.findings import Report
from pemltools.validation.options import Options
from pemltools.xmlio.source import Source

_BYTES_WORTH_A_PROCESS = 20_000_000

Progress = Callable[[int, int], None]
"""Hears a file's position in the list, and how many of its bytes are done."""


def is_ours(source: Source) -> bool:
    """Whether to validate a file. A folder also holds raw files, databases and notes, which are no fault."""
    if source.named or by_suffix(source.name):
        return True
    try:
        detect(source)
    except ReadError as error:
        return error.kind == "unreadable"
    return True


def validate_all(sources: list[Source], options: Options, jobs: int | None, progress: Progress) -> Iterator[Report]:
    """Yield the reports in the order of `sources`. With `jobs` None, the sizes of the files decide."""
    if jobs is None:
        sizes = [source.size for source in sources]
        jobs = min(os.cpu_count() or 1, 8, 1 + (sum(sizes) - max(sizes)) // _BYTES_WORTH_A_PROCESS)
    if min(jobs, len(sources)) > 1:
        yield from _in_processes(sources, options, min(jobs, len(sources)), progress)
        return
    for position, source in enumerate(sources):
        yield _validate_one(replace(source, on_progress=partial(progress, position)), options)
        progress(position, source.size)


def _validate_one(source: Source, options: Options) -> Report:
    """A bug of ours that one file brings out must not cost the user the reports of all the others."""
    try:
        return validate_source(source, options)
    except (PemlError, MemoryError):
        raise
    except Exception as error:
        collector = Collector(frozenset(), fold=True)
        collector.report(OUR_FAULT, None, f"pemltools failed on this file with {error!r:.200}.")
        return Report(path=str(source), format=None, version=None, findings=collector.findings())


_shared_progress: list[MutableSequence[int]] = []


def _in_processes(sources: list[Source], options: Options, jobs: int, progress: Progress) -> Iterator[Report]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor, wait

    spawn = multiprocessing.get_context("spawn")
    done = spawn.RawArray("q", len(sources))
    pool = ProcessPoolExecutor(jobs, spawn, _start_worker, (done,))
    try:
        futures = [pool.submit(_work, position, source, options) for position, source in enumerate(sources)]
        for future in futures:
            while not wait([future], timeout=0.2).done:
                for position, size in enumerate(done):
                    progress(position, size)
            yield future.result()
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()  # otherwise Ctrl-C would wait for the files that are under way
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(done: MutableSequence[int]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_for_bulk_work()
    _shared_progress.append(done)


def _work(position: int, source: Source, options: Options) -> Report:
    return _validate_one(replace(source, on_progress=partial(_shared_progress[0].__setitem__, position)), options)
