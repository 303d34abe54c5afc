"""Bruker's .d folders."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, VendorFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.vendors.bruker.others import describe_other, refuse
    from pemltools.formats.vendors.bruker.reader import outline, read, survey_current
    from pemltools.formats.vendors.bruker.tables import describe

_SCANS = (
    ("MS1 and diaPASEF", "every point of a timsTOF Pro run"),
    ("ddaPASEF", "a simulated file, and the real frames above under tables that we made"),
    ("MRM; the compression of 2017, with the `vendors` extra", "every point of two frames, which the reference sums"),
    ("prm-PASEF, MALDI, and calibrations of another type than the first", "refused"),
)

TDF = register(
    Format(
        name="bruker-tdf",
        title="Bruker timsTOF",
        versions="a `.d` folder with analysis.tdf",
        suffixes=(),
        sniff=lambda head: None,
        count=lambda source: {"spectra": len(outline(source))},
        spectra=SpectraFormat(read=read, outline=outline, survey_current=survey_current, term=cv.TDF_FORMAT),
        vendor=VendorFormat(describe=describe, scans=_SCANS, checksummed="analysis.tdf"),
    )
)
OTHERS = register(
    Format(
        name="bruker-other",
        title="Bruker BAF, YEP, TSF or flex",
        versions="described, but not converted",
        evidence="built from its description",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=refuse, term=cv.BAF_FORMAT),
        vendor=VendorFormat(describe=describe_other, scans=(("all", "refused"),)),
    )
)
