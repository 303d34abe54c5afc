"""mzML: spectra and chromatograms, plain or inside an index."""

import re

from pemltools.core.errors import ignore_fault
from pemltools.formats.base.contracts import Format, SpectraFormat, XmlStandard
from pemltools.formats.base.registry import register
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzml.document import root_class, unwrap
from pemltools.formats.spectra.mzml.document import write as write_document
from pemltools.formats.spectra.mzml.layout import LAYOUT
from pemltools.formats.spectra.mzml.reader import locate
from pemltools.formats.spectra.mzml.reader import read as read_spectra
from pemltools.formats.spectra.mzml.writer import splice, write
from pemltools.io.node import Event
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.model.values import to_int
from pemltools.vocab import cv

_VERSION = re.compile(r"""<(?:\w+:)?mzML\s(?:[^>]*?\s)?version\s*=\s*["'](1\.\d(?:\.\d)?)["']""")


def _sniff(head: Head) -> str | None:
    if head.root.lower() not in ("mzml", "indexedmzml"):
        return None
    if "mzML_1.0" in head.namespace:
        return "1.0.0"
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


MZML = register(
    Format(
        name="mzml",
        title="mzML",
        versions="1.0, 1.1, plain and indexed; written as indexed 1.1",
        suffixes=(".mzML",),
        sniff=_sniff,
        count=_count,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: (
                None if version < "1.1" else "mzml-1.1.1" if version > "1.1.0" else "mzml-1.1.0"
            ),
            root_class=root_class,
            write=write_document,
            unwrap=unwrap,
        ),
        spectra=SpectraFormat(
            read=read_spectra,
            write=write,
            term=cv.MZML_FORMAT,
            locate=locate,
            splice=splice,
            compressions=("zlib", "none", "numpress", "numpress-zlib"),
        ),
    )
)
