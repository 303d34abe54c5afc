"""mzTab 1.0, its proteomics part."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results

_FIELD = r"(?mi)^\"?MTD\"? *[\t,;] *\"?"


def _sniff(head: Head) -> str | None:
    text = "" if head.root else head.text[:20_000].replace("\r", "\n")
    if match := re.search(_FIELD + r"mzTab-version\"? *[\t,;] *\"?([0-9.]*(?:-M)?)", text):
        return match[1]
    return "" if re.search(_FIELD + r"(?:mzTab-|ms_run\[|description)", text) else None


def _read(reading: ResultReading) -> None:
    from pemltools.formats.standards.mztab.reader import read

    read(reading)


def _write(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.mztab.writer import write

    write(results, writing)


MZTAB = register(
    Format(
        name="mztab",
        title="mzTab",
        versions="1.0",
        suffixes=(".mzTab",),
        sniff=_sniff,
        results=ResultFormat(read=_read, write=_write, term=cv.MZTAB_FORMAT),
    )
)
