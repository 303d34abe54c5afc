"""PRIDE XML, which holds an mzData document and identifications for each experiment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat, SpectraFormat, XmlStandard
from pemltools.formats.base.registry import formats, register
from pemltools.formats.base.streams import Reading
from pemltools.formats.standards.pride_xml.layout import LAYOUT
from pemltools.io.prolog import Head
from pemltools.model.documents.element import Element
from pemltools.model.documents.writer import write_document
from pemltools.model.spectra.spectrum import Measurement
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results


def _read_spectra(reading: Reading) -> Iterator[Measurement]:
    """Each experiment has its spectra as an mzData document."""
    mzdata = formats()["mzdata"].spectra
    assert mzdata
    return mzdata.read(reading)


def _root_class(head: Head, version: str) -> type[Element]:

    from pemltools.model.documents import pride_xml

    return pride_xml.ExperimentCollection


def _read(reading: ResultReading) -> None:
    from pemltools.formats.standards.pride_xml.reader import read

    read(reading)


def _write(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.pride_xml.writer import write

    write(results, writing)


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
        spectra=SpectraFormat(read=_read_spectra, term=cv.MZDATA_FORMAT),
        results=ResultFormat(read=_read, write=_write),
    )
)
