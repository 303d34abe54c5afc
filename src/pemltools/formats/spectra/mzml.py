"""mzML: spectra and chromatograms, plain or inside an index."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from pemltools.errors import ignore_fault
from pemltools.formats.registry import Format, SpectrumLabel, XmlStandard, register, xml_events
from pemltools.model.element import Element, Markup
from pemltools.model.values import to_float, to_int
from pemltools.model.writing import DECLARATION, INDENT, ElementWriter, start_tag, write_document
from pemltools.xmlio.node import Event, Layout, Node, ParamGroups
from pemltools.xmlio.output import TextSink
from pemltools.xmlio.prolog import Head
from pemltools.xmlio.source import Source

NAMESPACE = "http://psi.hupo.org/ms/mzml"
LAYOUT = Layout(
    containers=frozenset({"mzML", "run", "spectrumList", "chromatogramList", "indexList", "index"}),
    bulk=frozenset({"spectrum", "chromatogram", "offset"}),
)
_VERSION = re.compile(r"""<(?:\w+:)?mzML\s(?:[^>]*?\s)?version\s*=\s*["'](1\.\d(?:\.\d)?)["']""")
_SCAN = re.compile(r"\b(?:scan|scanId|spectrum)=([0-9]{1,18})\b")


def _sniff(head: Head) -> str | None:
    if head.root.lower() not in ("mzml", "indexedmzml"):
        return None
    if "mzML_1.0" in head.namespace:
        return None
    # Files written while 1.1 was a draft have its namespace and structure, but say 1.0 or nothing.
    stated = _VERSION.search(head.text)
    return stated[1] if stated and stated[1].startswith("1.1.") else "1.1.0"


def _count(source: Source) -> dict[str, int]:
    counts = dict.fromkeys(("spectra", "peaks", "chromatograms"), 0)
    for event, node in xml_events(source, LAYOUT, ignore_fault):
        if event is Event.RECORD and node.tag == "spectrum":
            counts["spectra"] += 1
            counts["peaks"] += to_int(node.attrs.get("defaultArrayLength")) or 0
        counts["chromatograms"] += node.tag == "chromatogram"
    return counts


def _labels(source: Source) -> Iterator[SpectrumLabel]:
    groups = ParamGroups()
    for _, node in xml_events(source, LAYOUT, ignore_fault):
        if node.memo is None and node.tag in ("spectrum", "referenceableParamGroupList"):
            groups.resolve_all(node)
            node.memo = node.findall("precursorList", "precursor")
        if node.tag == "spectrum":
            native_id = node.attrs.get("id", "")
            scan = _SCAN.search(native_id)
            ions = [ion for precursor in node.memo for ion in precursor.findall("selectedIonList", "selectedIon")]
            selected = (to_float(ion.value("MS:1000744") or ion.value("MS:1000040")) for ion in ions)
            windows = (_window(window) for precursor in node.memo for window in precursor.findall("isolationWindow"))
            title = node.value("MS:1000796") or ""
            yield SpectrumLabel(
                native_id, title, int(scan[1]) if scan else None, (*filter(None, selected),), (*filter(None, windows),)
            )


def _window(window: Node) -> tuple[float, float] | None:
    target, below, above = (to_float(window.value(f"MS:100082{digit}")) for digit in "789")
    return None if target is None else (target - (below or 0), target + (above or 0))


def _root_class(head: Head, version: str) -> type[Element]:
    from pemltools.model import mzml

    return mzml.IndexedMzML if head.root == "indexedmzML" else mzml.MzML


def _unwrap(root: Any) -> Any:
    """Give the mzML element whether or not it is indexed. It remembers the index, for writing."""
    if not hasattr(root, "index_list"):
        return root
    document, run = root.mzml, root.mzml.run
    present = {("spectrum", spectrum.id) for spectrum in (run.spectrum_list.spectra if run.spectrum_list else ())}
    present |= {("chromatogram", c.id) for c in (run.chromatogram_list.chromatograms if run.chromatogram_list else ())}
    entries = [(index.name, entry) for index in root.index_list.indexes for entry in index.offsets]
    document._markup = document._markup or Markup()
    document._markup.envelope = root, [(name, entry) for name, entry in entries if (name, entry.id_ref) not in present]
    return document


def _write(document: Any, file: IO[bytes]) -> None:
    from pemltools.model.mzml import Index, IndexList, Offset

    if not (document._markup and document._markup.envelope):
        write_document("mzML", document, NAMESPACE, file)
        return
    envelope, orphans = document._markup.envelope
    digest = hashlib.sha1(usedforsecurity=False)
    sink = TextSink(file, digest.update)
    earlier = {(index.name, entry.id_ref): entry for index in envelope.index_list.indexes for entry in index.offsets}
    indexes = {index.name: Index(name=index.name) for index in envelope.index_list.indexes}

    def note_offset(tag: str, element: Any) -> None:
        if tag in ("spectrum", "chromatogram"):
            entry = earlier.get((tag, element.id)) or Offset(id_ref=element.id, value=0)
            indexes.setdefault(tag, Index(name=tag)).offsets.append(replace(entry, value=sink.flush()))

    sink.write(f"{DECLARATION}{start_tag('indexedmzML', envelope, NAMESPACE)}>\n")
    ElementWriter(sink.write, note_offset).element("mzML", document, 1, NAMESPACE)
    for name, entry in orphans:  # they pointed nowhere when the file was read; dropping them would be a repair
        indexes[name].offsets.append(entry)
    index_offset = sink.flush() + len(INDENT)
    ElementWriter(sink.write).element("indexList", IndexList(count=len(indexes), indexes=[*indexes.values()]), 1)
    sink.write(f"{INDENT}<indexListOffset>{index_offset}</indexListOffset>\n{INDENT}<fileChecksum>")
    sink.flush()
    file.write(f"{digest.hexdigest()}</fileChecksum>\n</indexedmzML>\n".encode())


MZML = register(
    Format(
        name="mzml",
        title="mzML",
        versions="1.1, plain and indexed",
        holds="spectra",
        suffixes=(".mzML",),
        sniff=_sniff,
        count=_count,
        labels=_labels,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "mzml-1.1.1" if version > "1.1.0" else "mzml-1.1.0",
            root_class=_root_class,
            write=_write,
            unwrap=_unwrap,
        ),
    )
)
