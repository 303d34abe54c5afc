"""PRIDE XML, which holds an mzData document and identifications for each experiment."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, SpectraFormat, XmlStandard, register
from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.model.element import Element
from pemltools.model.writing import write_document
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.pride_xml.reader import read
    from pemltools.formats.results.pride_xml.writer import write
    from pemltools.formats.spectra.mzdata.reader import read as read_spectra
    from pemltools.model import pride_xml

LAYOUT = Layout(frozenset({"Experiment", "mzData", "spectrumList"}), frozenset({"spectrum"}))


def _root_class(head: Head, version: str) -> type[Element]:

    return pride_xml.ExperimentCollection


PRIDE_XML = register(
    Format(
        name="pride-xml",
        title="PRIDE XML",
        versions="2.1",
        suffixes=(".pride.xml",),
        sniff=lambda head: head.attrs.get("version", "")[:10] if head.root == "ExperimentCollection" else None,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "pride-2.1",
            root_class=_root_class,
            write=lambda document, file: write_document("ExperimentCollection", document, "", file),
        ),
        spectra=SpectraFormat(read=read_spectra, term=cv.MZDATA_FORMAT),
        results=ResultFormat(read=read, write=write),
    )
)
