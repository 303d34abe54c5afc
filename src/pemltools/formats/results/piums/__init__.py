"""The XML of the PIUMS matcher."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register

with on_demand(globals()):
    from pemltools.formats.results.piums.reader import read

PIUMS = register(
    Format(
        name="piums",
        title="PIUMS matcher XML",
        suffixes=(),
        sniff=lambda head: "" if head.root == "matcher" else None,
        evidence="built from its schema",
        results=ResultFormat(read=read),
    )
)
