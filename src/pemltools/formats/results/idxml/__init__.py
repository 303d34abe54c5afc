"""OpenMS's idXML."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register

with on_demand(globals()):
    from pemltools.formats.results.idxml.reader import read

IDXML = register(
    Format(
        name="idxml",
        title="idXML",
        versions="1.5",
        suffixes=(".idXML",),
        sniff=lambda head: head.attrs.get("version", "") if head.root == "IdXML" else None,
        results=ResultFormat(read=read, is_raw_output=True),
    )
)
