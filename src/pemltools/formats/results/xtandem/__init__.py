"""X!Tandem's XML."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.results.xtandem.reader import read

XTANDEM = register(
    Format(
        name="xtandem",
        title="X!Tandem XML",
        suffixes=(".t.xml",),
        sniff=lambda head: "" if head.root == "bioml" and re.search("models from|<group", head.text) else None,
        results=ResultFormat(has_settings_last=True, is_raw_output=True, read=read, term=cv.XTANDEM_XML_FORMAT),
    )
)
