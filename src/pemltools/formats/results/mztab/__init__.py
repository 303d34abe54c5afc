"""mzTab 1.0, its proteomics part."""

import re

from pemltools.formats.registry import Format, later, register
from pemltools.xmlio.prolog import Head


def _sniff(head: Head) -> str | None:
    found = re.search(
        r"(?mi)^\"?MTD\"?[\t,;]\"?mzTab-version\"?[\t,;]\"?([0-9.]*)", head.text[:20_000].replace("\r", "\n")
    )
    return found[1] if found and not head.root else None


MZTAB = register(
    Format(
        name="mztab",
        title="mzTab",
        versions="1.0",
        holds="identifications",
        suffixes=(".mzTab",),
        sniff=_sniff,
        result_term="MS:1002601",
        read_results=later(f"{__name__}.reader", "read"),
        write_results=later(f"{__name__}.writer", "write"),
    )
)
