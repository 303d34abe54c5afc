"""Reads a run by way of the mzML that ProteoWizard's msconvert makes of it, if that is on the PATH."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pemltools.core.errors import ReadError, raise_fault
from pemltools.core.wording import naturally
from pemltools.formats.base.registry import formats
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import is_a
from pemltools.formats.base.vendors.acquisition import SUMMED_OVER_MOBILITY, peak_arrays, summed_by_position
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.encoding import as_text
from pemltools.io.scratch import Scratch
from pemltools.io.source import COPY_AGAIN, Source
from pemltools.model.spectra.spectrum import Measurement, Spectrum
from pemltools.vocab import cv

_LACKS_THE_READER = re.compile(r"reader not implemented|[Ss]upport was explicitly disabled")
_known_to_lack: set[tuple[str, str]] = set()
"""Each program with the format that it cannot read, so that a folder's runs are not all copied for nothing."""


class NoVendorReader(Exception):
    """This msconvert was built without the maker's library."""


def find_msconvert() -> str | None:
    """Never in the current folder, where Windows would look first: that may be one of other people's files."""
    names = ("msconvert.exe", "msconvert.bat") if os.name == "nt" else ("msconvert",)
    folders = (folder for folder in map(Path, os.get_exec_path()) if folder.is_absolute())
    return next(filter(None, (shutil.which(str(folder / name)) for folder in folders for name in names)), None)


def read_with_msconvert(program: str, format: str, files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    if (program, format) in _known_to_lack:
        raise NoVendorReader
    with Scratch() as folder:
        try:
            outputs = _converted(program, files, reading, folder)
        except NoVendorReader:
            _known_to_lack.add((program, format))
            raise
        if len(outputs) > 1 and not reading.takes_all_samples:
            cause = f"The file holds {len(outputs)} samples, which only msconvert can tell apart."
            remedy = f'Convert it to one file for each sample: msconvert "{files.path.name}" --mzML --zlib'
            raise ReadError(reading.source, cause, remedy, kind="vendor")
        for output in outputs:
            try:
                yield from _measurements(Source(output), reading)
            except ReadError as fault:
                cause = f"The mzML that msconvert wrote for the run is faulty: {fault.cause}"
                remedy = "Update ProteoWizard, and check that the run is complete."
                raise ReadError(reading.source, cause, remedy, kind="unreadable") from None


def _converted(program: str, files: RunFiles, reading: Reading, folder: Path) -> list[Path]:
    """It gets a copy, because the libraries of Bruker and Waters write into a run's folder."""
    files.copy_to(folder / "run")
    command = [program, str(Path("run", files.path.name)), "--mzML", "--zlib", "-o", "out"]
    command += ["--combineIonMobilitySpectra", "--ignoreUnknownInstrumentError"]
    if reading.source.sample:
        command += ["--runIndexSet", str(reading.source.sample - 1)]
    if reading.prefers_centroids:
        command += ["--filter", "peakPicking vendor msLevel=1-"]
    if reading.most_spectra:
        command += ["--filter", f"index [0,{reading.most_spectra - 1}]"]
    try:
        finished = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
        )
    except OSError as error:
        cause = f"{program} cannot be started: {error.strerror}."
        raise ReadError(reading.source, cause, "Install ProteoWizard again.", kind="vendor") from None
    # It first lists its settings, and tells of faults on either stream.
    complaint = " ".join(as_text(finished.stdout).split("processing file:")[-1].split())
    if _LACKS_THE_READER.search(complaint):
        raise NoVendorReader
    outputs = sorted((folder / "out").glob("*.mzML"), key=lambda path: naturally(path.name))
    # When one sample of several fails, it says so and still ends with 0.
    if finished.returncode or not outputs or re.search("Error (?:processing|writing)", complaint):
        why = complaint[-300:].rstrip(".") or f"exit status {finished.returncode}"
        raise ReadError(reading.source, f"msconvert cannot read the run ({why}).", COPY_AGAIN, kind="unreadable")
    shutil.rmtree(folder / "run", ignore_errors=True)
    return outputs


def _measurements(converted: Source, reading: Reading) -> Iterator[Measurement]:
    if reading.check_converted:
        reading.check_converted(converted)
    mzml = formats()["mzml"].spectra
    assert mzml
    for position, item in enumerate(mzml.read(replace(reading, source=converted, on_damage=raise_fault))):
        for file in reading.run.sources if position == 0 else ():
            file.location = "."  # rather than the temporary folder
        item.line = None
        has_mobility = any(is_a(array.kind, cv.ION_MOBILITY_ARRAY) for array in item.data_arrays)
        if isinstance(item, Spectrum) and has_mobility and not reading.keeps_mobility:
            mz, intensity = summed_by_position(item.mz, item.intensity)
            item.load = peak_arrays(mz, intensity.astype(np.float32))
            reading.notes.warn_of(SUMMED_OVER_MOBILITY, [reading.source.name])
        yield item
