"""pepXML, from Comet, MSFragger, the Trans-Proteomic Pipeline and many exporters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results


def _read(reading: ResultReading) -> None:
    from pemltools.formats.standards.pepxml.reader import read

    read(reading)


def _write(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.pepxml.writer import write

    write(results, writing)


PEPXML = register(
    Format(
        name="pepxml",
        title="pepXML",
        versions="any; written as 1.22",
        suffixes=(".pep.xml", ".pepXML"),
        sniff=lambda head: "" if head.root == "msms_pipeline_analysis" else None,
        results=ResultFormat(read=_read, is_raw_output=True, write=_write, term=cv.PEPXML_FORMAT),
    )
)
