"""Mends the faults of a file's bytes, which come before those of its elements."""

import re
from collections.abc import Callable
from itertools import chain
from typing import IO

from pemltools.core.errors import ReadError
from pemltools.io.prolog import Prolog
from pemltools.io.source import Source
from pemltools.io.xml_recovery import XmlRecovery

REPAIRS = {
    "ampersand": "An & is written as &amp;.",
    "control-character": "A character that XML forbids becomes a space.",
    "encoding": "The text is saved as UTF-8, reading stray bytes as Windows-1252.",
    "declaration": "The white space before the XML declaration is deleted.",
    "bom": "The byte order mark is deleted.",
}
_START = re.compile(r"(?:\xef\xbb\xbf)?\s*(?:<\?xml\s[^<>]*\?>)?")


def write_as_utf8(source: Source, out: IO[bytes], on_fault: Callable[[ReadError], None]) -> None:
    chunks = source.chunks()
    head = next(chunks, b"")
    prolog = Prolog(source, head, on_fault)
    recovery = XmlRecovery(source, "utf-8" if prolog.transcoded else prolog.encoding, on_fault)
    pieces = chain(map(recovery.mend, prolog.byte_strings(chain([head], chunks))), [None])
    for number, piece in enumerate(pieces):
        data = recovery.mend("", final=True) if piece is None else piece
        if not number:
            start = _START.match(data[:10_000].decode("latin-1"))
            data = b'<?xml version="1.0" encoding="UTF-8"?>\n' + data[start.end() if start else 0 :].lstrip()
        out.write(data)
