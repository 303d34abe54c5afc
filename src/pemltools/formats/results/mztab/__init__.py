"""mzTab 1.0, its proteomics part."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.mztab.reader import read
    from pemltools.formats.results.mztab.writer import write

_FIELD = r"(?mi)^\"?MTD\"? *[\t,;] *\"?"


def _sniff(head: Head) -> str | None:
    text = "" if head.root else head.text[:20_000].replace("\r", "\n")
    if found := re.search(_FIELD + r"mzTab-version\"? *[\t,;] *\"?([0-9.]*(?:-M)?)", text):
        return found[1]
    return "" if re.search(_FIELD + r"(?:mzTab-|ms_run\[|description)", text) else None


def is_for_metabolomics(version: str) -> bool:
    return version.upper().endswith("-M") or version.startswith("2.")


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
