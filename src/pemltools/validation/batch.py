"""Validates many files, on several cores if that pays."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from pemltools.core.errors import PemlError, ReadError
from pemltools.core.parallel import Progress, in_order
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import by_suffix
from pemltools.io.source import Source
from pemltools.loading.data_sets import broken_results
from pemltools.validation.api import validate_source
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.file_faults import OUR_FAULT
from pemltools.validation.engine.findings import Report
from pemltools.validation.engine.options import Options

_BYTES_OF_A_HUGE_FILE = 500_000_000


def is_ours(source: Source) -> bool:
    """Whether to validate a file. A folder also holds raw files, databases and notes, which are no fault."""
    if source.named or ((claimed := by_suffix(source.name)) and not claimed.is_fallback and claimed.name != "xlsx"):
        return True
    try:
        detect(source)
    except ReadError as error:
        return error.kind == "unreadable" or bool(broken_results(source, error))
    return True


def validate_all(sources: list[Source], options: Options, jobs: int | None, progress: Progress) -> Iterator[Report]:
    """Yield the reports in the order of `sources`. With `jobs` None, the sizes of the files decide."""
    options = replace(options, may_take_two_cores=jobs != 1)
    return in_order(partial(validate_one, options), sources, [source.size for source in sources], jobs, progress)


def validate_one(options: Options, source: Source, on_progress: Callable[[int], None]) -> Report:
    """A bug of ours that one file brings out must not cost the user the reports of all the others."""
    if source.size > _BYTES_OF_A_HUGE_FILE:
        gc.collect()  # the checks of an earlier file refer to each other, and may still hold a gigabyte
    try:
        return validate_source(replace(source, on_progress=on_progress), options)
    except (PemlError, MemoryError):
        raise
    except Exception as error:
        collector = Collector(frozenset(), fold=True)
        collector.report(OUR_FAULT, None, f"pemltools failed on this file with {error!r:.200}.")
        return Report(path=str(source), format=None, version=None, findings=collector.findings())
