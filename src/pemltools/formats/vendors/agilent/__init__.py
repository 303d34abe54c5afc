"""Agilent's .d folders."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, VendorFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.vendors.agilent.reader import describe, read

_SCANS = (
    ("time of flight, MS1 centroids", "every point of a 6220 run"),
    ("profiles, MS2, quadrupoles, ion mobility", "refused"),
)

MASSHUNTER = register(
    Format(
        name="agilent-d",
        title="Agilent MassHunter",
        evidence="one real file",
        versions="a `.d` folder with AcqData",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=read, term=cv.MASSHUNTER_FORMAT),
        vendor=VendorFormat(describe=describe, scans=_SCANS, checksummed="AcqData/MSScan.bin"),
    )
)
