"""Whether a file that has no rules of its own, such as a tool's further tables and its settings, is whole."""

import zlib
from contextlib import suppress
from zipfile import BadZipFile, ZipFile

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Layout
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector

NOT_WHOLE = rules.cross_file.error(
    "PX-033", "A file is cut short or damaged.", "Copy it again from where it was made, or leave it out."
)
_ZEROS = bytes(64)
_KEPT_BYTES = 1 << 20


def check_ending(source: Source, is_of_a_tool: bool, collector: Collector) -> None:
    """A table that people have typed may end as it likes."""
    try:
        sign = (
            _sign_in_an_archive(source)
            if source.path.suffix.lower() == ".zip"
            else _sign_of_damage(source, is_of_a_tool)
        )
    except ReadError as error:
        sign = error.cause
    if sign:
        collector.report(NOT_WHOLE, None, sign)


def _sign_in_an_archive(source: Source) -> str:
    try:
        with suppress(NotImplementedError, RuntimeError), ZipFile(source.path) as archive:  # another codec, a password
            if member := archive.testzip():
                return f"In the archive, {quote(member)} is damaged."
    except (BadZipFile, zlib.error, EOFError):
        return "The archive is cut short or damaged."
    return ""


def _sign_of_damage(source: Source, is_of_a_tool: bool) -> str:
    head = source.head()
    is_text = b"\0" not in head[:1000]
    if source.is_plain and not is_text and head.strip(b"\0"):  # only its own reader could tell
        return ""
    tail, has_content = b"", False
    for chunk in source.chunks():
        tail = (tail + chunk)[-_KEPT_BYTES:]
        has_content = has_content or bool(chunk.strip(b"\0"))
    if tail.endswith(_ZEROS) and (is_text or not has_content):
        return "The file ends in zeros, as one does whose copying was broken off."
    if source.name.lower().endswith(".xml"):
        for _ in xml_events(source, Layout(), Reading(source).xml_fault):
            pass
    return _sign_in_a_table(head, tail) if is_text and is_of_a_tool else ""


def _sign_in_a_table(head: bytes, tail: bytes) -> str:
    columns = head.partition(b"\n")[0].count(b"\t") + 1
    *whole, last = (line.count(b"\t") + 1 for line in tail.split(b"\n")[-20:])
    is_open = bool(tail.rpartition(b"\n")[2].strip())
    if is_open and columns > 2 and not whole:
        return "The file is truncated: it ends within its header."
    if is_open and whole and last < columns and all(cells >= columns for cells in whole[1:]):
        return f"The file is truncated: its last row has {last} of {columns} fields, and no line break."
    return ""
