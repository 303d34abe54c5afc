"""SCIEX's .wiff files, whose peaks lie in a .wiff.scan beside them."""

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
    ("MRM", "by SCIEX's library; every point of a 4000 QTRAP run"),
    ("quadrupole and trap scans, SIM", "by SCIEX's library; no real file, only that run relabelled"),
    ("TOF, IDA and SWATH", "by SCIEX's library; no file at all was tried"),
    (".wiff2", "by msconvert; no real file was tried"),
)


def _describe(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.sciex.reader import describe

    return describe(files)


def _read(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.sciex.library import LIBRARY
    from pemltools.formats.vendors.sciex.reader import refuse

    return read_run(reading, WIFF.name, refuse, LIBRARY)


WIFF = register(
    Format(
        name="sciex-wiff",
        title="SCIEX WIFF",
        evidence="one real file",
        versions="with the `makers` extra or msconvert",
        suffixes=(),
        # Its container is that of old Office files, and a .wiff2 is encrypted.
        sniff=lambda head: "" if head.name.lower().endswith((".wiff", ".wiff2")) and head.is_binary else None,
        spectra=SpectraFormat(read=_read, term=cv.WIFF_FORMAT),
        vendor=VendorFormat(describe=_describe, scans=_SCANS, holds_samples=True),
    )
)
