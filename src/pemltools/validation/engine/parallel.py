"""Checks a large document on two cores: its form here, and its content in a helper. Each reads the whole file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from pemltools.core.errors import ReadError
from pemltools.core.workers import BYTES_WORTH_A_PROCESS, has_a_spare_core, helper
from pemltools.io.source import Source
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.walker import CheckGroup, NeedsAllChecks

Checking = Callable[[Source, Collector, CheckGroup], None]
"""It is sent to the helper, so it must be picklable."""
_FORMATS = ("mzml", "mzidentml")
_USUAL_COMPRESSION = 10


def is_worth_two_cores(source: Source, collector: Collector) -> bool:
    is_plain_job = collector.format in _FORMATS and collector.fold and not collector.fix_collector
    size = source.size * (_USUAL_COMPRESSION if source.path.suffix.lower() == ".gz" else 1)
    return is_plain_job and size >= BYTES_WORTH_A_PROCESS and has_a_spare_core()


def check_on_two_cores(check: Checking, source: Source, collector: Collector) -> bool:
    """False, with nothing collected, if one process must do it all: for a file that cannot be read to its end, too."""
    with (
        helper(_check_the_content, check, replace(source, on_progress=None), collector.fresh()) as pipe,
        suppress(ReadError, NeedsAllChecks, EOFError, ConnectionError),
    ):
        of_form = collector.fresh()
        check(source, of_form, CheckGroup.FORM)
        collector.absorb(of_form, pipe.recv())
        return True
    return False


def _check_the_content(pipe: Connection, check: Checking, source: Source, collector: Collector) -> None:
    with suppress(ReadError, NeedsAllChecks):  # the pipe then closes without an answer
        check(source, collector, CheckGroup.CONTENT)
        pipe.send(collector.tallies())
