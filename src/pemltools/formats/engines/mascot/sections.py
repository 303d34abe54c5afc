"""The MIME parts of a .dat file."""

import re
from collections.abc import Iterator
from html import unescape

from pemltools.core.errors import ReadError
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines

Section = dict[str, tuple[str, int]]
"""Each key's value and line."""

_XML_PARTS = ("unimod", "quantitation")


def sections(source: Source) -> Iterator[tuple[str, Section]]:
    name = ""
    boundary = ""
    line = 0
    is_in_html = False
    section: Section = {}
    for line, text in numbered_lines(source):
        if not boundary and text.lstrip().startswith("<"):
            is_in_html = True
        text = unescape(text) if is_in_html else text
        if not boundary:
            boundary = f"--{match[1]}" if (match := re.search(r'boundary="?([^";\s]+)', text)) else ""
        elif text.startswith(boundary):
            if name:
                yield name, section
            if text.startswith("--", len(boundary)):
                return
            name, section = "", {}
        elif not name:
            name = match[1] if (match := re.search(r'name="([^"]+)"', text)) else ""
        elif text and name not in _XML_PARTS:
            key, _, value = text.partition(":" if name == "enzyme" else "=")
            section[key] = value.strip(), line
    cause = f"The file is truncated: it ends inside the part '{name}', without Mascot's closing line."
    remedy = "A transfer or search was probably interrupted. Copy the file again."
    raise ReadError(source, cause, remedy, line, "truncated")


def values(section: Section) -> dict[str, str]:
    return {key: value for key, (value, _) in section.items()}


def precursor(text: str) -> tuple[str, str]:
    """The m/z and charge in "qexp". A fingerprint's masses may be neutral, "Mr"."""
    mz, _, charge = text.partition(",")
    return mz, "0" if charge == "Mr" else ("-" if charge.endswith("-") else "") + (charge.rstrip("+-") or "1")
