"""MGF, the Mascot generic format."""

import re

from pemltools.formats.registry import Format, later, register
from pemltools.xmlio.prolog import Head

_BEGIN = re.compile(r"(?:\A|[\r\n])[ \t]*BEGIN[ \t]+IONS[ \t]*(?:[\r\n]|\Z)", re.IGNORECASE)


def _sniff(head: Head) -> str | None:
    return "" if not head.root and "\0" not in head.text[:200] and _BEGIN.search(head.text) else None


MGF = register(
    Format(
        name="mgf",
        title="MGF",
        holds="spectra",
        suffixes=(".mgf",),
        sniff=_sniff,
        term="MS:1001062",
        read=later(f"{__name__}.spectra", "read"),
        locate=later(f"{__name__}.spectra", "locate"),
        write=later(f"{__name__}.spectra", "write"),
        splice=later(f"{__name__}.spectra", "splice"),
        is_peak_list=True,
    )
)
