"""Waters' .raw folders."""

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
    ("quadrupole: MRM in two bytes a value, and product ions in six bytes a point", "every point of a Xevo TQ run"),
    ("time of flight (Q-Tof, Synapt), ion mobility, other quadrupole scans", "by msconvert; no real file was tried"),
)


def _describe(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.waters.reader import describe

    return describe(files)


def _read(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.waters.reader import read

    return read_run(reading, WATERS_RAW.name, read)


WATERS_RAW = register(
    Format(
        name="waters-raw",
        title="Waters MassLynx",
        evidence="one real file",
        versions="a `.raw` folder",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=_read, term=cv.WATERS_RAW_FORMAT),
        vendor=VendorFormat(describe=_describe, scans=_SCANS, checksummed="_FUNCTNS.INF"),
    )
)
