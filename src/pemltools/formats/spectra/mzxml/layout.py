"""mzXML's namespace and records, and the PSI-MS terms that its attributes stand for."""

from pemltools.io.node import Layout
from pemltools.model import params as known
from pemltools.vocab import cv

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
