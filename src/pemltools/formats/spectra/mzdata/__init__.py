"""mzData 1.05, the standard for spectra before mzML."""

from collections.abc import Iterator

from pemltools.core.errors import ignore_fault
from pemltools.formats.base.contracts import Format, SpectraFormat, XmlStandard
from pemltools.formats.base.registry import register
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzdata.reader import locate
from pemltools.formats.spectra.mzdata.reader import read as read_spectra
from pemltools.formats.spectra.mzdata.writer import write
from pemltools.io.node import Layout, Node
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.model.documents.element import Element
from pemltools.model.documents.writer import write_document
from pemltools.model.values import to_int
from pemltools.vocab import cv

LAYOUT = Layout(containers=frozenset({"spectrumList"}), bulk=frozenset({"spectrum"}))


def _spectra(source: Source) -> Iterator[Node]:
    return (node for _, node in xml_events(source, LAYOUT, ignore_fault) if node.tag == "spectrum")


def _count(source: Source) -> dict[str, int]:
    arrays = (spectrum.find("mzArrayBinary", "data") for spectrum in _spectra(source))
    lengths = [(data and to_int(data.attrs.get("length"))) or 0 for data in arrays]
    return {"spectra": len(lengths), "peaks": sum(lengths)}


def _root_class(head: Head, version: str) -> type[Element]:

    from pemltools.model.documents import mzdata

    return mzdata.MzData


MZDATA = register(
    Format(
        name="mzdata",
        title="mzData",
        versions="1.05",
        suffixes=(".mzData",),
        sniff=lambda head: head.attrs.get("version", "1.05")[:10] if head.root.lower() == "mzdata" else None,
        count=_count,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "mzdata-1.05",
            root_class=_root_class,
            write=lambda document, file: write_document("mzData", document, "", file),
        ),
        spectra=SpectraFormat(read=read_spectra, write=write, term=cv.MZDATA_FORMAT, locate=locate),
    )
)
