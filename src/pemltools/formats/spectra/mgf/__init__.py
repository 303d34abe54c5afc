"""MGF, the Mascot generic format."""

import re

from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.registry import register
from pemltools.formats.spectra.mgf.spectra import locate, splice, write
from pemltools.formats.spectra.mgf.spectra import read as read_spectra
from pemltools.io.prolog import Head
from pemltools.vocab import cv

_BEGIN = re.compile(r"(?:\A|[\r\n])[ \t]*BEGIN[ \t]+IONS[ \t]*(?:[\r\n]|\Z)", re.IGNORECASE)


def _sniff(head: Head) -> str | None:
    return "" if not head.root and "\0" not in head.text[:200] and _BEGIN.search(head.text) else None


MGF = register(
    Format(
        name="mgf",
        title="MGF",
        suffixes=(".mgf",),
        sniff=_sniff,
        spectra=SpectraFormat(
            read=read_spectra, write=write, term=cv.MGF_FORMAT, locate=locate, splice=splice, is_peak_list=True
        ),
    )
)
