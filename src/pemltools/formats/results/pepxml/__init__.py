"""pepXML, from Comet, MSFragger, the Trans-Proteomic Pipeline and many exporters."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.pepxml.reader import read
    from pemltools.formats.results.pepxml.writer import write

PEPXML = register(
    Format(
        name="pepxml",
        title="pepXML",
        versions="any; written as 1.22",
        suffixes=(".pep.xml", ".pepXML"),
        sniff=lambda head: "" if head.root == "msms_pipeline_analysis" else None,
        results=ResultFormat(read=read, is_raw_output=True, write=write, term=cv.PEPXML_FORMAT),
    )
)
