"""SEQUEST and its heirs: .out files, SQT, and the XML export of Bioworks."""

import re

from pemltools.formats.registry import Format, later, register
from pemltools.xmlio.prolog import Head


def _sniff_sqt(head: Head) -> str | None:
    is_sqt = re.search(r"(?m)^H\s+SQTGenerator|\AS(?:\t[^\t\r\n]*){8,}\s+M\t", head.text[:5000])
    return "" if is_sqt and not head.root else None


SQT = register(
    Format(
        name="sqt",
        title="SQT",
        holds="identifications",
        suffixes=(".sqt",),
        sniff=_sniff_sqt,
        result_term="MS:1001563",
        read_results=later(f"{__name__}.sqt", "read"),
    )
)
OUT = register(
    Format(
        name="sequest-out",
        title="SEQUEST .out",
        versions="one file, a folder or a zip, with sequest.params",
        holds="identifications",
        suffixes=(),
        sniff=lambda head: "" if not head.root and "(M+H)+ mass = " in head.text[:2000] else None,
        result_term="MS:1001200",
        gathers=True,
        read_results=later(f"{__name__}.out", "read"),
    )
)
BIOWORKS = register(
    Format(
        name="bioworks",
        title="Bioworks XML",
        holds="identifications",
        suffixes=(),
        sniff=lambda head: "" if head.root == "sequestresults" else None,
        evidence="built from its description",
        read_results=later(f"{__name__}.bioworks", "read"),
    )
)
