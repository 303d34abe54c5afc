"""The quickest way through XML that keeps all its data in attributes. A second process parses a large file."""

import marshal
import signal
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.lazy import on_demand
from pemltools.core.process import has_a_spare_core, tune_for_bulk_work
from pemltools.io.builder import StartTag
from pemltools.io.node import Layout
from pemltools.io.source import Source
from pemltools.io.stream import XmlStream

with on_demand(globals()):
    import multiprocessing

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Batches = Generator[list[StartTag], None, None]
_BYTES_WORTH_A_PROCESS = 15_000_000


def start_tags(source: Source, on_fault: FaultHandler) -> Batches:
    if source.size >= _BYTES_WORTH_A_PROCESS and has_a_spare_core():
        yield from _from_a_helper(source, on_fault)
    else:
        yield from XmlStream(source, source.chunks(), Layout(), on_fault).start_tags()


def _from_a_helper(source: Source, on_fault: FaultHandler) -> Batches:
    context = multiprocessing.get_context("spawn")  # DuckDB's threads rule out a fork
    ours, theirs = context.Pipe(duplex=False)
    helper = context.Process(target=_parse, args=(replace(source, on_progress=None), theirs), daemon=True)
    helper.start()
    theirs.close()
    try:
        while True:
            match ours.recv():
                case "tags", batch:
                    yield marshal.loads(batch)
                case "progress", size:
                    source.advance(size)
                case "fault", fault:
                    on_fault(fault)
                case "end", None:
                    return
                case "end", error:
                    raise error
    except (EOFError, OSError):
        cause = "The process that read the file died, probably for lack of memory."
        raise ReadError(source, cause, "Close other programs, and try again.", kind="unreadable") from None
    finally:
        helper.kill()
        helper.join()
        ours.close()


def _parse(source: Source, pipe: "Connection") -> None:
    """It ends at its next message if the other process has."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_for_bulk_work()
    chunks = replace(source, on_progress=lambda size: pipe.send(("progress", size))).chunks()
    with suppress(BrokenPipeError):
        try:
            for batch in XmlStream(source, chunks, Layout(), lambda fault: pipe.send(("fault", fault))).start_tags():
                pipe.send(("tags", marshal.dumps(batch)))  # twice as quick as pickle
        except ReadError as error:
            pipe.send(("end", error))
        else:
            pipe.send(("end", None))
