"""Mascot's own result file, and its XML export."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat, SpectraFormat
from pemltools.formats.base.registry import register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

if TYPE_CHECKING:
    from collections.abc import Iterator

    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.streams import Reading
    from pemltools.model.spectra.spectrum import Spectrum


def _sniff_dat(head: Head) -> str | None:
    # A browser saves it inside HTML.
    if head.root.lower() not in ("", "html", "pre") or not re.search(
        r"(?i)Content-Type: application/x-Mascot", head.text[:2000]
    ):
        return None
    version = re.search(r"[\r\n]version=([0-9.]+)", head.text)
    return version[1] if version else ""


def _read_dat(reading: ResultReading) -> None:
    from pemltools.formats.engines.mascot.dat import read

    read(reading)


def _read_export(reading: ResultReading) -> None:
    from pemltools.formats.engines.mascot.export import read

    read(reading)


def _read_spectra(reading: Reading) -> Iterator[Spectrum]:
    from pemltools.formats.engines.mascot.spectra import read

    return read(reading)


MASCOT_DAT = register(
    Format(
        name="mascot-dat",
        title="Mascot .dat",
        versions="2.0 and later; MS/MS and PMF",
        suffixes=(),
        sniff=_sniff_dat,
        evidence="real files; PMF from its description",
        spectra=SpectraFormat(read=_read_spectra),
        results=ResultFormat(read=_read_dat, is_raw_output=True, term=cv.MASCOT_DAT_FORMAT),
    )
)
MASCOT_XML = register(
    Format(
        name="mascot-xml",
        title="Mascot XML",
        suffixes=(".mascotXML",),
        sniff=lambda head: "" if head.root == "mascot_search_results" else None,
        results=ResultFormat(read=_read_export, is_raw_output=True),
    )
)
