"""The XML of the PIUMS matcher."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.piums.reader import read

    read(reading)


PIUMS = register(
    Format(
        name="piums",
        title="PIUMS matcher XML",
        suffixes=(),
        sniff=lambda head: "" if head.root == "matcher" else None,
        evidence="built from its schema",
        results=ResultFormat(read=_read),
    )
)
