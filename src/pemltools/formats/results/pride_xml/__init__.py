"""PRIDE XML, which holds an mzData document and identifications for each experiment."""

from pemltools.formats.registry import Format, XmlStandard, later, register
from pemltools.model.element import Element
from pemltools.model.writing import write_document
from pemltools.xmlio.node import Layout
from pemltools.xmlio.prolog import Head

LAYOUT = Layout(frozenset({"Experiment", "mzData", "spectrumList"}), frozenset({"spectrum"}))


def _root_class(head: Head, version: str) -> type[Element]:
    from pemltools.model.pride_xml import ExperimentCollection

    return ExperimentCollection


PRIDE_XML = register(
    Format(
        name="pride-xml",
        title="PRIDE XML",
        versions="2.1",
        holds="identifications and spectra",
        suffixes=(".pride.xml",),
        sniff=lambda head: head.attrs.get("version", "")[:10] if head.root == "ExperimentCollection" else None,
        term="MS:1000564",
        read=later("pemltools.formats.spectra.mzdata.reader", "read"),
        read_results=later(f"{__name__}.reader", "read"),
        # Writing it is a conversion of spectra and of results at once.
        write_results=later("pemltools.conversion.pride_xml", "write"),
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "pride-2.1",
            root_class=_root_class,
            write=lambda document, file: write_document("ExperimentCollection", document, "", file),
        ),
    )
)
