"""mzXML 2.x and 3.x, from the Institute for Systems Biology."""

import re

from pemltools.formats.registry import Format, later, register
from pemltools.model import params as known
from pemltools.xmlio.prolog import Head

NAMESPACE = "http://sashimi.sourceforge.net/schema_revision/mzXML_3.2"
# The attributes of a scan that are plain terms.
SCAN_TERMS = {
    "lowMz": known.LOWEST_MZ,
    "highMz": known.HIGHEST_MZ,
    "basePeakMz": known.BASE_PEAK_MZ,
    "basePeakIntensity": known.BASE_PEAK_INTENSITY,
    "totIonCurrent": known.TOTAL_CURRENT,
    "filterLine": known.FILTER,
    "compensationVoltage": known.FAIMS_VOLTAGE,
    "collisionEnergy": known.COLLISION_ENERGY,
}
SCAN_TYPES = {"zoom": "MS:1000497", "SIM": "MS:1000582", "SRM": "MS:1000583", "CRM": "MS:1000581"}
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
        holds="spectra",
        suffixes=(".mzXML",),
        sniff=_sniff,
        term="MS:1000566",
        read=later(f"{__name__}.reader", "read"),
        write=later(f"{__name__}.writer", "write"),
        locate=later(f"{__name__}.reader", "locate"),
        compressions=("none", "zlib"),
    )
)
