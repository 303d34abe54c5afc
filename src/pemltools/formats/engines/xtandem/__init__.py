"""X!Tandem's XML."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.xtandem.reader import read

    read(reading)


XTANDEM = register(
    Format(
        name="xtandem",
        title="X!Tandem XML",
        suffixes=(".t.xml",),
        sniff=lambda head: "" if head.root == "bioml" and re.search("models from|<group", head.text) else None,
        results=ResultFormat(has_settings_last=True, is_raw_output=True, read=_read, term=cv.XTANDEM_XML_FORMAT),
    )
)
