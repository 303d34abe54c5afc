"""mzXML 2.x and 3.x, from the Institute for Systems Biology."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, register
from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.model import params as known
from pemltools.vocab import cv

with on_demand(globals()):
    from pemltools.formats.spectra.mzxml.reader import locate
    from pemltools.formats.spectra.mzxml.reader import read as read_spectra
    from pemltools.formats.spectra.mzxml.writer import write

NAMESPACE = "http://sashimi.sourceforge.net/schema_revision/mzXML_3.2"
LAYOUT = Layout(frozenset({"msRun", "index"}), frozenset({"scan", "offset"}))
# The attributes of a scan that are plain terms.
SCAN_TERMS: dict[str, known.Param] = {
    "lowMz": known.LOWEST_MZ,
    "highMz": known.HIGHEST_MZ,
    "basePeakMz": known.BASE_PEAK_MZ,
    "basePeakIntensity": known.BASE_PEAK_INTENSITY,
    "totIonCurrent": known.TOTAL_CURRENT,
    "filterLine": known.FILTER,
    "compensationVoltage": known.FAIMS_VOLTAGE,
    "collisionEnergy": known.COLLISION_ENERGY,
}
SCAN_TYPES: dict[str, str] = {
    "zoom": cv.ZOOM_SCAN,
    "SIM": cv.SIM_SPECTRUM,
    "SRM": cv.SRM_SPECTRUM,
    "CRM": cv.CRM_SPECTRUM,
}
COMPONENTS = {"msIonisation": known.IONIZATION, "msMassAnalyzer": known.ANALYZER, "msDetector": known.DETECTOR}
PROCESSING_FLAGS = {
    "centroided": known.PEAK_PICKING,
    "deisotoped": known.DEISOTOPING,
    "chargeDeconvoluted": known.DECONVOLUTION,
}
ARRAY_KINDS = {
    "m/z": known.MZ_ARRAY,
    "intensity": known.INTENSITY_ARRAY,
    "S/N": known.SIGNAL_TO_NOISE_ARRAY,
    "charge": known.CHARGE_ARRAY,
}


def _sniff(head: Head) -> str | None:
    if head.root not in ("mzXML", "msRun"):
        return None
    found = re.search(r"mzXML_(\d\.\d)", head.namespace)
    return found[1] if found else ""


MZXML = register(
    Format(
        name="mzxml",
        title="mzXML",
        versions="2.x, 3.x; written as 3.2",
        suffixes=(".mzXML",),
        sniff=_sniff,
        spectra=SpectraFormat(
            read=read_spectra, write=write, term=cv.MZXML_FORMAT, locate=locate, compressions=("none", "zlib")
        ),
    )
)
