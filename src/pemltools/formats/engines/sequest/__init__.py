"""SEQUEST and its heirs: .out files, SQT, and the XML export of Bioworks."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading


def _sniff_sqt(head: Head) -> str | None:
    is_sqt = re.search(r"(?m)^H\s+SQTGenerator|\AS(?:\t[^\t\r\n]*){8,}\s+M\t", head.text[:5000])
    return "" if is_sqt and not head.root else None


def _read_bioworks(reading: ResultReading) -> None:
    from pemltools.formats.engines.sequest.bioworks import read

    read(reading)


def _read_out(reading: ResultReading) -> None:
    from pemltools.formats.engines.sequest.out import read

    read(reading)


def _read_sqt(reading: ResultReading) -> None:
    from pemltools.formats.engines.sequest.sqt import read

    read(reading)


SQT = register(
    Format(
        name="sqt",
        title="SQT",
        suffixes=(".sqt",),
        sniff=_sniff_sqt,
        results=ResultFormat(read=_read_sqt, is_raw_output=True, term=cv.SEQUEST_SQT_FORMAT),
    )
)
OUT = register(
    Format(
        name="sequest-out",
        title="SEQUEST .out",
        versions="one file, a folder or a zip, with sequest.params",
        suffixes=(),
        sniff=lambda head: "" if not head.root and "(M+H)+ mass = " in head.text[:2000] else None,
        results=ResultFormat(
            read=_read_out,
            is_raw_output=True,
            term=cv.SEQUEST_OUT_FILE_FORMAT,
            belongs_with=lambda source: source.folder,
        ),
    )
)
BIOWORKS = register(
    Format(
        name="bioworks",
        title="Bioworks XML",
        suffixes=(),
        sniff=lambda head: "" if head.root == "sequestresults" else None,
        evidence="built from its description",
        results=ResultFormat(read=_read_bioworks),
    )
)
