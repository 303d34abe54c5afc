"""Waters' .raw folders."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, VendorFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.vendors.waters.reader import describe, read

_SCANS = (
    ("quadrupole: MRM in two bytes a value, and product ions in six bytes a point", "every point of a Xevo TQ run"),
    ("time of flight (Q-Tof, Synapt), ion mobility, other quadrupole scans", "refused"),
)

WATERS_RAW = register(
    Format(
        name="waters-raw",
        title="Waters MassLynx",
        evidence="one real file",
        versions="a `.raw` folder",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=read, term=cv.WATERS_RAW_FORMAT),
        vendor=VendorFormat(describe=describe, scans=_SCANS, checksummed="_FUNCTNS.INF"),
    )
)
