"""Spectrum Mill's .spo files."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.spectrum_mill.reader import read

SPECTRUM_MILL = register(
    Format(
        name="spectrum-mill",
        title="Spectrum Mill .spo",
        versions="one file, a folder or a zip",
        suffixes=(".spo",),
        sniff=lambda head: "" if not head.root and re.search(r"[\r\n]num_hits_to_report\s", head.text) else None,
        evidence="built from its description",
        results=ResultFormat(
            read=read, is_raw_output=True, term=cv.SPECTRUMMILL_DIRECTORIES, belongs_with=lambda source: source.folder
        ),
    )
)
