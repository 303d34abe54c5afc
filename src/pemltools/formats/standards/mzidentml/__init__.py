"""mzIdentML: peptide and protein identifications."""

from __future__ import annotations

import re
from typing import IO, TYPE_CHECKING, Any

from pemltools.core.errors import ignore_fault
from pemltools.formats.base.contracts import Format, ResultFormat, XmlStandard
from pemltools.formats.base.contracts import Upgrade as Upgrade
from pemltools.formats.base.registry import register
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT, NAMESPACE, UPGRADE
from pemltools.formats.standards.mzidentml.tally import Tally
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.model.documents.element import Element
from pemltools.model.documents.writer import write_document
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results


def _sniff(head: Head) -> str | None:
    """The namespace decides the version, as it does for every reader; the attribute adds the last digit."""
    if head.root.lower() not in ("mzidentml", "analysisxml"):
        return None
    stated = head.attrs.get("version", "")
    match = re.search(r"/(1\.[0-3])\b", head.namespace) or re.match(r"(1\.[0-3])\b", stated)
    release = match[1] if match else "1.2" if head.root == "MzIdentML" else "1.0"
    return stated if re.fullmatch(rf"{release}\.\d{{1,3}}", stated) else f"{release}.0"


def _count(source: Source) -> dict[str, int]:
    tally = Tally()
    for _, node in xml_events(source, LAYOUT, ignore_fault):
        tally.add(node)
    return tally.counts()


def _schema(head: Head, version: str) -> str:
    if version < "1.1":
        return "mzidentml-1.0-upgraded"
    return "mzidentml-1.1.1" if head.namespace == f"{NAMESPACE}1.1.1" else f"mzidentml-{version[:3]}"


def _root_class(head: Head, version: str) -> type[Element]:
    from pemltools.model.documents import mzidentml, mzidentml_1_0

    if version.startswith("1.0"):
        return mzidentml_1_0.MzIdentML

    return mzidentml.MzIdentML


def _write_document(document: Any, file: IO[bytes]) -> None:
    is_old = type(document).__module__.endswith("1_0")
    release = str(document.version)[:3]
    if release not in (("1.0",) if is_old else ("1.1", "1.2", "1.3")):
        raise ValueError(f"MzIdentML.version is {document.version!r}, which these classes do not describe")
    write_document("mzIdentML" if is_old else "MzIdentML", document, NAMESPACE + release, file)


def _read(reading: ResultReading) -> None:
    from pemltools.formats.standards.mzidentml.reader import read

    read(reading)


def _write(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.mzidentml.writer import write

    write(results, writing)


MZIDENTML = register(
    Format(
        name="mzidentml",
        title="mzIdentML",
        versions="1.0 (analysisXML), 1.1, 1.2, 1.3; written as 1.2, or 1.1 or 1.3",
        suffixes=(".mzid", ".mzidentml"),
        sniff=_sniff,
        count=_count,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=_schema,
            root_class=_root_class,
            write=_write_document,
            upgrade=lambda version: UPGRADE if version < "1.1" else None,
        ),
        results=ResultFormat(read=_read, write=_write, term=cv.MZIDENTML_FORMAT),
    )
)
