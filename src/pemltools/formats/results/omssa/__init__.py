"""OMSSA's XML."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.omssa.reader import read

OMSSA = register(
    Format(
        name="omssa-xml",
        title="OMSSA XML",
        suffixes=(".omx",),
        sniff=lambda head: "" if head.root in ("MSSearch", "MSResponse") else None,
        evidence="a real file without settings or modifications; those from the schema",
        results=ResultFormat(read=read, is_raw_output=True, term=cv.OMSSA_XML_FORMAT),
    )
)
