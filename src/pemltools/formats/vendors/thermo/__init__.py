"""Thermo RAW."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, VendorFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.vendors.thermo.layout import describe
    from pemltools.formats.vendors.thermo.reader import outline, read, survey_current

_SIGNATURE = "Finnigan".encode("utf-16-le").decode()
_SCANS = (
    ("ion trap, profile and centroid; FT-ICR profile; MS1 and CID", "every point of an LTQ FT run"),
    ("Orbitrap centroid; HCD", "one scan of a Q Exactive HF-X; all others against the opentfraw library"),
    ("Orbitrap profile", "against the opentfraw library and the file's own centroids"),
    ("MS3, SPS, multiplexing, ETD and EThcD, FAIMS, Astral", "on files that we made by changing real ones"),
    ("triple quadrupole", "not checked: read by opentfraw, of the `vendors` extra, with a note that says so"),
)

THERMO_RAW = register(
    Format(
        name="thermo-raw",
        title="Thermo RAW",
        suffixes=(),
        sniff=lambda head: "" if _SIGNATURE in head.text[:20] else None,
        spectra=SpectraFormat(read=read, outline=outline, survey_current=survey_current, term=cv.THERMO_RAW_FORMAT),
        vendor=VendorFormat(describe=describe, scans=_SCANS),
    )
)
