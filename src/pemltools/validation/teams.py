"""Checks a large document on two cores: its form here, and its content in a fork. Each reads the whole file."""

import os
import pickle
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from pemltools.core.errors import ReadError
from pemltools.core.process import can_fork, core_count
from pemltools.io.source import Source
from pemltools.validation.collector import Collector
from pemltools.validation.walker import NeedsBothTeams, Team

Checking = Callable[[Source, Collector, Team], None]
_FORMATS, _BYTES_WORTH_A_FORK = ("mzml", "mzidentml"), 1_000_000


def is_worth_two_teams(source: Source, collector: Collector) -> bool:
    is_plain_job = collector.format in _FORMATS and collector.fold and not collector.mending
    return is_plain_job and source.size >= _BYTES_WORTH_A_FORK and core_count() > 1 and can_fork()


def in_two_teams(check: Checking, source: Source, collector: Collector) -> bool:
    """False, with nothing collected, if one team must do it all: for a file that cannot be read to its end, too."""
    (answer, to_answer), (lifeline, held) = os.pipe(), os.pipe()
    if not (child := os.fork()):
        os.close(held)
        _check_the_content(check, source, collector.fresh(), to_answer, lifeline)
    os.close(to_answer)
    os.close(lifeline)
    try:
        with os.fdopen(answer, "rb") as pipe, suppress(ReadError, NeedsBothTeams, EOFError, pickle.UnpicklingError):
            check(source, of_form := collector.fresh(), Team.FORM)
            collector.absorb(of_form, pickle.load(pipe))
            return True
        return False
    finally:
        os.close(held)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _check_the_content(check: Checking, source: Source, collector: Collector, answer: int, lifeline: int) -> NoReturn:
    def end_with_the_parent() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    try:
        threading.Thread(target=end_with_the_parent, daemon=True).start()
        check(replace(source, on_progress=None), collector, Team.CONTENT)
        with os.fdopen(answer, "wb") as pipe:
            pickle.dump(collector.tallies(), pipe)
    finally:
        os._exit(0)
