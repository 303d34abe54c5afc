"""Reads an XML input into the generated classes of its standard."""

from typing import Any

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.base.xml_input import migrated, xml_events
from pemltools.io.source import Source
from pemltools.io.xml_stream import tolerate_harmless
from pemltools.model.documents.reader import read_document


def read_source(source: Source) -> Any:
    format, version, head = detect(source)
    if format.xml is None or format.xml.schema(head, version) is None:
        cause = f"This is {format.title}{f' {version}' if version else ''}, which read() does not support."
        raise ReadError(
            source,
            cause,
            "read() takes mzIdentML, mzML 1.1, mzData, PRIDE XML and PEML; use spectra() or convert() for the others.",
        )
    events = migrated(source, iter(xml_events(source, format.xml.layout, tolerate_harmless)), format.xml, version)
    return format.xml.unwrap(read_document(source, events, format.xml.root_class(head, version)))
