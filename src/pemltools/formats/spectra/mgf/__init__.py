"""MGF, the Mascot generic format."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, register
from pemltools.io.prolog import Head
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.spectra.mgf.spectra import locate, splice, write
    from pemltools.formats.spectra.mgf.spectra import read as read_spectra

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
