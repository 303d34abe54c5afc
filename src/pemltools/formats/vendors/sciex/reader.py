"""What a .wiff file says of its samples. It is a compound file, with a folder of streams for each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

import olefile

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendors.acquisition import Acquisition, with_zone
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.io.source import COPY_AGAIN
from pemltools.model.spectra.spectrum import Measurement
from pemltools.vocab import cv

_FIRST_TIME_AT, _SAMPLE_RECORD = 62, 36
"""In the stream SampleTable."""


def refuse(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    """We have no reader of the peaks, but see that the run is whole before another gets it."""
    files.needed(f"{files.path.stem}.wiff.scan", "the peaks of a SCIEX run")
    if _is_encrypted(files):
        beside = files.find(f"{files.path.stem}.wiff")
        remedy = f"Name {beside.name}, which is the same run." if beside else ""
        raise Refusal("a SCIEX run in the encrypted format .wiff2", remedy, suits_the_library=False)
    samples = describe(files).samples
    if len(samples) > 1 and not (reading.source.sample or reading.takes_all_samples):
        cause = f"The file holds {len(samples)} samples, {listing(map(quote, samples), 'and')}, and each is a run."
        remedy = "Convert it to a folder, which gives one mzML file for each sample, and use those."
        raise ReadError(files.source, cause, remedy, kind="vendor")
    raise Refusal("a SCIEX run")


def _is_encrypted(files: RunFiles) -> bool:
    return files.path.suffix.lower() == ".wiff2"


def describe(files: RunFiles) -> Acquisition:
    """Of the sample that the source names, or of all."""
    if _is_encrypted(files):
        return Acquisition(maker=cv.SCIEX_MODEL)
    with _opened(files) as file:
        numbers = {int(path[1][6:]) for path in file.listdir() if re.match(r"SampleSubtree/Sample\d+/", "/".join(path))}
        folders = [f"SampleSubtree/Sample{number}" for number in sorted(numbers)]
        samples = [_texts(_stream(file, f"{folder}/SampleDABE/DATA")) for folder in folders]
        names = [texts[0] if texts else "" for texts in samples]
        position = (files.source.sample or 1) - 1
        log = _stream(file, f"{folders[position]}/Log").replace(b"\0", b"").decode("latin-1")
        spectrometer = re.search(r"(?s)Mass Spectrometer:([^:,]*).*?Serial Number: *([^\s,]*)", log)
        time = _stream(file, "SampleSubtree/SampleTable")[_FIRST_TIME_AT + _SAMPLE_RECORD * position :][:4]
        local = datetime(1970, 1, 1) + timedelta(seconds=(seconds := int.from_bytes(time, "little")))
        return Acquisition(
            maker=cv.SCIEX_MODEL,
            model=spectrometer[1] if spectrometer else "",
            serial_number=spectrometer[2] if spectrometer else "",
            date=with_zone(local, file.getctime(folders[position])) if seconds else "",
            method=next((text for text in samples[position] if text.lower().endswith((".dam", ".msm"))), ""),
            sample=names[position] if files.source.sample else listing(filter(None, names), "and"),
            samples=names,
        )


@contextmanager
def _opened(files: RunFiles) -> Iterator[Any]:
    with files.parsing("The SCIEX file"), olefile.OleFileIO(str(files.path)) as file:
        last_in_use = max((sector for sector in file.fat if sector <= olefile.MAXREGSECT), default=0)
        size, needed = files.path.stat().st_size, (last_in_use + 2) * file.sectorsize
        if size < needed or size % file.sectorsize:
            raise ReadError(files.source, f"{files.path.name} is cut short.", COPY_AGAIN, kind="unreadable")
        yield file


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
