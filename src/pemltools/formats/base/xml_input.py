"""Opens an XML input as a stream of events, in the current version of its standard."""

from pemltools.core.errors import FaultHandler
from pemltools.formats.base.contracts import XmlStandard
from pemltools.io.node import Layout
from pemltools.io.source import Source
from pemltools.io.xml_stream import Events, XmlStream
from pemltools.io.xslt import transformed


def xml_events(source: Source, layout: Layout, on_fault: FaultHandler) -> XmlStream:
    return XmlStream(source, source.chunks(), layout, on_fault)


def migrated(source: Source, events: Events, standard: XmlStandard, version: str) -> Events:
    for stylesheet in standard.migrations(source, version):
        events = transformed(source, events, stylesheet, standard.layout)
    return events
