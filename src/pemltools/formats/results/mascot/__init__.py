"""Mascot's own result file, and its XML export."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, SpectraFormat, register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.mascot.dat import read as read_dat
    from pemltools.formats.results.mascot.export import read as read_export
    from pemltools.formats.results.mascot.spectra import read as read_spectra


def _sniff_dat(head: Head) -> str | None:
    # A browser saves it inside HTML.
    if head.root.lower() not in ("", "html", "pre") or not re.search(
        r"(?i)Content-Type: application/x-Mascot", head.text[:2000]
    ):
        return None
    version = re.search(r"[\r\n]version=([0-9.]+)", head.text)
    return version[1] if version else ""


MASCOT_DAT = register(
    Format(
        name="mascot-dat",
        title="Mascot .dat",
        versions="2.0 and later; MS/MS and PMF",
        suffixes=(),
        sniff=_sniff_dat,
        evidence="real files; PMF from its description",
        spectra=SpectraFormat(read=read_spectra),
        results=ResultFormat(read=read_dat, is_raw_output=True, term=cv.MASCOT_DAT_FORMAT),
    )
)
MASCOT_XML = register(
    Format(
        name="mascot-xml",
        title="Mascot XML",
        suffixes=(".mascotXML",),
        sniff=lambda head: "" if head.root == "mascot_search_results" else None,
        results=ResultFormat(read=read_export, is_raw_output=True),
    )
)
