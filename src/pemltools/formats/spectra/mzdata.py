"""mzData 1.05, the standard for spectra before mzML."""

from collections.abc import Iterator

from pemltools.errors import ignore_fault
from pemltools.formats.registry import Format, SpectrumLabel, XmlStandard, register, xml_events
from pemltools.model.element import Element
from pemltools.model.values import to_float, to_int
from pemltools.model.writing import write_document
from pemltools.xmlio.node import Layout, Node
from pemltools.xmlio.prolog import Head
from pemltools.xmlio.source import Source

LAYOUT = Layout(containers=frozenset({"spectrumList"}), bulk=frozenset({"spectrum"}))
_PRECURSOR_MZ = ("PSI:1000040", "MS:1000040", "MS:1000744")


def _spectra(source: Source) -> Iterator[Node]:
    return (node for _, node in xml_events(source, LAYOUT, ignore_fault) if node.tag == "spectrum")


def _count(source: Source) -> dict[str, int]:
    arrays = (spectrum.find("mzArrayBinary", "data") for spectrum in _spectra(source))
    lengths = [(data and to_int(data.attrs.get("length"))) or 0 for data in arrays]
    return {"spectra": len(lengths), "peaks": sum(lengths)}


def _labels(source: Source) -> Iterator[SpectrumLabel]:
    for spectrum in _spectra(source):
        terms = spectrum.findall("spectrumDesc", "precursorList", "precursor", "ionSelection", "cvParam")
        selected = (to_float(term.attrs.get("value")) for term in terms if term.attrs.get("accession") in _PRECURSOR_MZ)
        number = to_int(spectrum.attrs.get("id"))
        yield SpectrumLabel(f"spectrum={number}", scan=number, precursors=(*filter(None, selected),))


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
        labels=_labels,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "mzdata-1.05",
            root_class=_root_class,
            write=lambda document, file: write_document("mzData", document, "", file),
        ),
    )
)
