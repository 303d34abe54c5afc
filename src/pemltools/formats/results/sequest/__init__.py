"""SEQUEST and its heirs: .out files, SQT, and the XML export of Bioworks."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.sequest.bioworks import read as read_bioworks
    from pemltools.formats.results.sequest.out import read as read_out
    from pemltools.formats.results.sequest.sqt import read as read_sqt


def _sniff_sqt(head: Head) -> str | None:
    is_sqt = re.search(r"(?m)^H\s+SQTGenerator|\AS(?:\t[^\t\r\n]*){8,}\s+M\t", head.text[:5000])
    return "" if is_sqt and not head.root else None


SQT = register(
    Format(
        name="sqt",
        title="SQT",
        suffixes=(".sqt",),
        sniff=_sniff_sqt,
        results=ResultFormat(read=read_sqt, is_raw_output=True, term=cv.SEQUEST_SQT_FORMAT),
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
            read=read_out,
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
        results=ResultFormat(read=read_bioworks),
    )
)
