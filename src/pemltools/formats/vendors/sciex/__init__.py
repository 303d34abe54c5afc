"""SCIEX's .wiff files, whose peaks lie in a .wiff.scan beside them."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, VendorFormat, register
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.vendors.sciex.reader import describe, refuse

_SCANS = (("all", "refused: the open reader gives spectra where the reference has MRM chromatograms"),)

WIFF = register(
    Format(
        name="sciex-wiff",
        title="SCIEX WIFF",
        evidence="one real file, which is described but not converted",
        versions="described with the `vendors` extra, but not converted",
        suffixes=(),
        # Its container is that of old Office files, and a .wiff2 is encrypted.
        sniff=lambda head: "" if head.name.lower().endswith((".wiff", ".wiff2")) and head.is_binary else None,
        spectra=SpectraFormat(read=refuse, term=cv.WIFF_FORMAT),
        vendor=VendorFormat(describe=describe, scans=_SCANS),
    )
)
