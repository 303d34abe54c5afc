"""Spectrum Mill's .spo files and its .ssv table."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect
    from pemltools.formats.base.results.reading import ResultReading


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.spectrum_mill.reader import read

    read(reading)


SPECTRUM_MILL = register(
    Format(
        name="spectrum-mill",
        title="Spectrum Mill .spo",
        versions="one file, a folder or a zip",
        suffixes=(".spo",),
        sniff=lambda head: "" if not head.root and re.search(r"[\r\n]num_hits_to_report\s", head.text) else None,
        evidence="built from its description",
        results=ResultFormat(
            read=_read, is_raw_output=True, term=cv.SPECTRUMMILL_DIRECTORIES, belongs_with=lambda source: source.folder
        ),
    )
)


def _dialect(table: str) -> type[Dialect]:
    from pemltools.formats.engines.spectrum_mill.dialect import SpectrumMill

    return SpectrumMill


register_tables(__file__, Engine(_dialect))
