"""Whether a file that has no rules of its own, such as a tool's further tables and its settings, is whole."""

import re
from zipfile import ZipFile

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Layout
from pemltools.io.source import LOCKED, PACK_AGAIN, ZIP, Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector

NOT_WHOLE = rules.cross_file.error(
    "PX-033", "A file is cut short or damaged.", "Copy it again from the original, or leave it out."
)
NOT_OPENED = rules.cross_file.error("PX-043", "An archive cannot be opened, so it cannot be checked.", PACK_AGAIN)
_OTHER_ARCHIVES = {"7z": rb"7z\xbc\xaf'\x1c", "RAR": rb"Rar!\x1a\x07", "bzip2": rb"BZh\d1AY&SY", "xz": rb"\xfd7zXZ\0"}
"""How each starts."""
_ZEROS = bytes(64)
_KEPT_BYTES = 1 << 20


def check_ending(source: Source, is_of_a_tool: bool, collector: Collector) -> None:
    """A table that people have typed may end as it likes."""
    try:
        head = source.head()
        if kind := next((kind for kind, start in _OTHER_ARCHIVES.items() if re.match(start, head)), None):
            collector.report(NOT_OPENED, None, f"The file is packed as {kind}, so its content cannot be checked.")
        elif source.path.suffix.lower() == ".zip" or (source.is_plain and head.startswith(ZIP)):  # Office files too
            _check_zip(source, collector)
        elif sign := _sign_of_damage(source, head, is_of_a_tool):
            collector.report(NOT_WHOLE, None, sign)
    except ReadError as error:
        collector.report(NOT_WHOLE, None, error.cause)


def _check_zip(source: Source, collector: Collector) -> None:
    try:
        with ZipFile(source.path) as archive:
            if member := archive.testzip():
                collector.report(NOT_WHOLE, None, f"In the archive, {quote(member)} is damaged.")
    except RuntimeError:  # how zipfile refuses a password or an unknown codec
        collector.report(NOT_OPENED, None, LOCKED)
    except Exception:  # each of zip's codecs has exceptions of its own
        collector.report(NOT_WHOLE, None, "The archive is cut short or damaged.")


def _sign_of_damage(source: Source, head: bytes, is_of_a_tool: bool) -> str:
    is_text = b"\0" not in head[:1000]
    if source.is_plain and not is_text and head.strip(b"\0"):  # only its own reader could tell
        return ""
    tail, has_content = b"", False
    for chunk in source.chunks():
        tail = (tail + chunk)[-_KEPT_BYTES:]
        has_content = has_content or bool(chunk.strip(b"\0"))
    if tail.endswith(_ZEROS) and (is_text or not has_content):
        return "The file ends in zeros, which an interrupted copy leaves behind."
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
