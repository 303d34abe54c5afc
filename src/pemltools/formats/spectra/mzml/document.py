"""mzML as a typed document: the index around it is taken off on reading and made anew on writing."""

import hashlib
from dataclasses import replace
from typing import IO, Any

from pemltools.formats.spectra.mzml.layout import NAMESPACE
from pemltools.io.output import TextSink
from pemltools.io.prolog import Head
from pemltools.model.documents.element import Element, Markup
from pemltools.model.documents.writer import DECLARATION, INDENT, ElementWriter, start_tag, write_document


def root_class(head: Head, version: str) -> type[Element]:
    from pemltools.model.documents import mzml

    return mzml.IndexedMzML if head.root == "indexedmzML" else mzml.MzML


def unwrap(root: Any) -> Any:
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


def write(document: Any, file: IO[bytes]) -> None:
    from pemltools.model.documents.mzml import Index, IndexList, Offset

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
