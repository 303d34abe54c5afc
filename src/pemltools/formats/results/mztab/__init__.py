"""mzTab 1.0, its proteomics part."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.mztab.reader import read
    from pemltools.formats.results.mztab.writer import write


def _sniff(head: Head) -> str | None:
    found = re.search(
        r"(?mi)^\"?MTD\"?[\t,;]\"?mzTab-version\"?[\t,;]\"?([0-9.]*)", head.text[:20_000].replace("\r", "\n")
    )
    return found[1] if found and not head.root else None


MZTAB = register(
    Format(
        name="mztab",
        title="mzTab",
        versions="1.0",
        suffixes=(".mzTab",),
        sniff=_sniff,
        results=ResultFormat(read=read, write=write, term=cv.MZTAB_FORMAT),
    )
)
