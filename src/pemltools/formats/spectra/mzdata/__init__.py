"""mzData 1.05, the standard for spectra before mzML."""

from collections.abc import Iterator

from pemltools.errors import ignore_fault
from pemltools.formats.registry import Format, XmlStandard, later, register, xml_events
from pemltools.model.element import Element
from pemltools.model.values import to_int
from pemltools.model.writing import write_document
from pemltools.xmlio.node import Layout, Node
from pemltools.xmlio.prolog import Head
from pemltools.xmlio.source import Source

LAYOUT = Layout(containers=frozenset({"spectrumList"}), bulk=frozenset({"spectrum"}))


def _spectra(source: Source) -> Iterator[Node]:
    return (node for _, node in xml_events(source, LAYOUT, ignore_fault) if node.tag == "spectrum")


def _count(source: Source) -> dict[str, int]:
    arrays = (spectrum.find("mzArrayBinary", "data") for spectrum in _spectra(source))
    lengths = [(data and to_int(data.attrs.get("length"))) or 0 for data in arrays]
    return {"spectra": len(lengths), "peaks": sum(lengths)}


def _root_class(head: Head, version: str) -> type[Element]:
    from pemltools.model.mzdata import MzData

    return MzData


MZDATA = register(
    Format(
        name="mzdata",
        title="mzData",
        versions="1.05",
        holds="spectra",
        suffixes=(".mzData",),
        sniff=lambda head: head.attrs.get("version", "1.05")[:10] if head.root.lower() == "mzdata" else None,
        count=_count,
        term="MS:1000564",
        read=later(f"{__name__}.reader", "read"),
        locate=later(f"{__name__}.reader", "locate"),
        write=later(f"{__name__}.writer", "write"),
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "mzdata-1.05",
            root_class=_root_class,
            write=lambda document, file: write_document("mzData", document, "", file),
        ),
    )
)
