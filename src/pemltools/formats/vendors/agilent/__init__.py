"""Agilent's .d folders."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, SpectraFormat, VendorFormat
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from collections.abc import Iterator

    from pemltools.formats.base.streams import Reading
    from pemltools.formats.base.vendors.acquisition import Acquisition
    from pemltools.formats.base.vendors.run_files import RunFiles
    from pemltools.model.spectra.spectrum import Measurement

_SCANS = (
    ("time of flight, MS1 centroids", "every point of a 6220 run"),
    ("profiles, MS2, quadrupoles, ion mobility", "by msconvert; no real file was tried"),
)


def _describe(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.agilent.reader import describe

    return describe(files)


def _read(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.agilent.reader import read

    return read_run(reading, MASSHUNTER.name, read)


MASSHUNTER = register(
    Format(
        name="agilent-d",
        title="Agilent MassHunter",
        evidence="one real file",
        versions="a `.d` folder with AcqData",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=_read, term=cv.MASSHUNTER_FORMAT),
        vendor=VendorFormat(describe=_describe, scans=_SCANS, checksummed="AcqData/MSScan.bin"),
    )
)
