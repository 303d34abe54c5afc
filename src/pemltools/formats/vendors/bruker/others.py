"""Bruker's formats whose peaks only its own library can calibrate."""

import re
from collections.abc import Iterator
from pathlib import Path

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendors.acquisition import Acquisition
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.formats.vendors.bruker.tables import Tables
from pemltools.io.encoding import as_text
from pemltools.model.spectra.spectrum import Measurement
from pemltools.vocab import cv

_KINDS = {
    "analysis.tsf": "a Bruker timsTOF run without ion mobility (TSF)",
    "analysis.baf": "a Bruker BAF run",
    "analysis.yep": "a Bruker or Agilent YEP run",
    "acqus": "a Bruker flex spectrum",
}


def refuse(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    raise Refusal(next(what for name, what in _KINDS.items() if files.find(name)))


def describe_other(files: RunFiles) -> Acquisition:
    if files.find("analysis.tsf"):
        return Tables(files, "analysis.tsf").acquisition()
    flex = _text(files.find("acqus"))
    sample = _text(files.find("SampleInfo.xml"))
    methods = [path.name for path in files.matching(r"[^/]*\.m")]
    return Acquisition(
        maker=cv.BRUKER_MODEL,
        model=_first(r"(?m)^##\$INSTRUM= <(.*)>", flex),
        serial_number=_first(r"(?m)^##\$InstrID= <(.*)>", flex),
        date=_first(r'(?:##\$AQ_DATE= <|CreationDateTime=")(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)', flex + sample),
        method=methods[0] if methods else _first(r"(?m)^##\$ACQMETH= <(.*)>", flex),
        sample=_first(r'SampleID="([^"]*)"', sample),
    )


def _text(path: Path | None) -> str:
    return as_text(path.read_bytes()) if path else ""


def _first(pattern: str, text: str) -> str:
    return match[1].strip() if (match := re.search(pattern, text)) else ""
