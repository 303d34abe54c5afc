"""Mascot's own result file, and its XML export."""

import re

from pemltools.formats.registry import Format, later, register
from pemltools.xmlio.prolog import Head


def _sniff_dat(head: Head) -> str | None:
    if head.root or not re.search(r"(?i)Content-Type: application/x-Mascot", head.text[:2000]):
        return None
    version = re.search(r"[\r\n]version=([0-9.]+)", head.text)
    return version[1] if version else ""


MASCOT_DAT = register(
    Format(
        name="mascot-dat",
        title="Mascot .dat",
        versions="2.0 and later; MS/MS and PMF",
        holds="identifications and spectra",
        suffixes=(),
        sniff=_sniff_dat,
        result_term="MS:1001199",
        evidence="real files; PMF from its description",
        read=later(f"{__name__}.spectra", "read"),
        read_results=later(f"{__name__}.dat", "read"),
    )
)
MASCOT_XML = register(
    Format(
        name="mascot-xml",
        title="Mascot XML",
        holds="identifications",
        suffixes=(".mascotXML",),
        sniff=lambda head: "" if head.root == "mascot_search_results" else None,
        read_results=later(f"{__name__}.export", "read"),
    )
)
