"""The quickest way through XML that keeps all its data in attributes. A second process parses a large file."""

import marshal
import sys
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from queue import Queue
from threading import Thread

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.workers import has_a_spare_core, helper
from pemltools.io.node import Layout
from pemltools.io.node_builder import StartTag
from pemltools.io.source import Source
from pemltools.io.xml_stream import XmlStream

Batches = Generator[list[StartTag], None, None]
_BYTES_WORTH_A_PROCESS = 15_000_000
_BATCHES_AHEAD = 500
_SECONDS_OF_A_TURN = 0.0002
"""With Python's usual turns of 5 ms, the thread that sends could not keep up with the one that parses."""


def start_tags(source: Source, on_fault: FaultHandler) -> Batches:
    if source.size >= _BYTES_WORTH_A_PROCESS and has_a_spare_core():
        yield from _from_a_helper(source, on_fault)
    else:
        yield from XmlStream(source, source.chunks(), Layout(), on_fault).start_tags()


def _from_a_helper(source: Source, on_fault: FaultHandler) -> Batches:
    try:
        with helper(_parse, replace(source, on_progress=None)) as pipe:
            while True:
                match pipe.recv():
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


def _parse(pipe: Connection, source: Source) -> None:
    """A thread sends, so that parsing goes on while the receiver is busy with something else."""
    waiting: Queue[tuple[str, object]] = Queue(_BATCHES_AHEAD)

    def send() -> None:
        with suppress(ConnectionError):
            while True:
                pipe.send(waiting.get())
                waiting.task_done()

    sys.setswitchinterval(_SECONDS_OF_A_TURN)
    Thread(target=send, daemon=True).start()
    chunks = replace(source, on_progress=lambda size: waiting.put(("progress", size))).chunks()
    try:
        for batch in XmlStream(source, chunks, Layout(), lambda fault: waiting.put(("fault", fault))).start_tags():
            waiting.put(("tags", marshal.dumps(batch)))  # twice as quick as pickle
    except ReadError as error:
        waiting.put(("end", error))
    else:
        waiting.put(("end", None))
    waiting.join()
