"""What a .wiff file says of its samples. It is a compound file, with a folder of streams for each."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from importlib.util import find_spec
from typing import Any

from pemltools.core.wording import listing
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendors.acquisition import Acquisition, with_zone
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.model.spectra.spectrum import Measurement
from pemltools.vocab import cv


def refuse(reading: Reading) -> Iterator[Measurement]:
    files = RunFiles(reading.source, with_peaks=False)
    files.needed(f"{files.path.stem}.wiff.scan", "the peaks of a SCIEX run")
    describe(files).describe(reading.run)
    raise files.refusal("a SCIEX run")
    yield


def describe(files: RunFiles) -> Acquisition:
    import olefile

    if files.path.suffix.lower() == ".wiff2" or not find_spec("olefile"):
        return Acquisition(maker=cv.SCIEX_MODEL)
    with files.parsing("The SCIEX file"), olefile.OleFileIO(str(files.path)) as file:
        numbers = {int(path[1][6:]) for path in file.listdir() if re.match(r"SampleSubtree/Sample\d+/", "/".join(path))}
        folders = [f"SampleSubtree/Sample{number}" for number in sorted(numbers)]
        samples = [_texts(_stream(file, f"{folder}/SampleDABE/DATA")) for folder in folders]
        log = _stream(file, f"{folders[0]}/Log").replace(b"\0", b"").decode("latin-1")
        spectrometer = re.search(r"(?s)Mass Spectrometer:([^:,]*).*?Serial Number: *([^\s,]*)", log)
        seconds = int.from_bytes(_stream(file, "SampleSubtree/SampleTable")[62:66], "little")
        local = datetime(1970, 1, 1) + timedelta(seconds=seconds)
        return Acquisition(
            maker=cv.SCIEX_MODEL,
            model=spectrometer[1] if spectrometer else "",
            serial_number=spectrometer[2] if spectrometer else "",
            date=with_zone(local, file.getctime(folders[0])) if seconds else "",
            method=next((text for text in samples[0] if text.lower().endswith((".dam", ".msm"))), ""),
            sample=listing((texts[0] for texts in samples if texts), "and"),
        )


def _stream(file: Any, name: str) -> bytes:
    return bytes(file.openstream(name).read()) if file.exists(name) else b""


def _texts(data: bytes) -> list[str]:
    """The sample's name, id, comment, file and method, each after its length."""
    texts, offset = list[str](), 36
    while offset < len(data) and len(texts) < 5:
        end = offset + 2 + int.from_bytes(data[offset : offset + 2], "little")
        texts.append(data[offset + 2 : end].decode("utf-16-le", "replace"))
        offset = end
    return texts
