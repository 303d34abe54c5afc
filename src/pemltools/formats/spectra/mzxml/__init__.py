"""mzXML 2.x and 3.x, from the Institute for Systems Biology."""

import re

from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.registry import register
from pemltools.formats.spectra.mzxml.reader import locate
from pemltools.formats.spectra.mzxml.reader import read as read_spectra
from pemltools.formats.spectra.mzxml.writer import write
from pemltools.io.prolog import Head
from pemltools.vocab import cv


def _sniff(head: Head) -> str | None:
    if head.root not in ("mzXML", "msRun"):
        return None
    match = re.search(r"mzXML_(\d\.\d)", head.namespace)
    return match[1] if match else ""


MZXML = register(
    Format(
        name="mzxml",
        title="mzXML",
        versions="2.x, 3.x; written as 3.2",
        suffixes=(".mzXML",),
        sniff=_sniff,
        spectra=SpectraFormat(
            read=read_spectra, write=write, term=cv.MZXML_FORMAT, locate=locate, compressions=("none", "zlib")
        ),
    )
)
