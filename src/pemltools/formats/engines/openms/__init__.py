"""OpenMS's idXML."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.openms.reader import read

    read(reading)


IDXML = register(
    Format(
        name="idxml",
        title="idXML",
        versions="1.5",
        suffixes=(".idXML",),
        sniff=lambda head: head.attrs.get("version", "") if head.root == "IdXML" else None,
        results=ResultFormat(read=_read, is_raw_output=True),
    )
)
