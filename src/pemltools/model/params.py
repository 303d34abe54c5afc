"""Terms and free parameters as they stream between formats, and the terms that the code knows by name."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pemltools.model.values import to_float

ACCESSION = re.compile(r"[A-Za-z][\w.-]*:[\w.-]+", re.ASCII)


class Param(NamedTuple):
    """A term of a vocabulary or, without an accession, a free parameter."""

    accession: str
    name: str
    value: str = ""
    unit: str = ""
    """An accession; or a name, for a unit from no vocabulary."""
    type: str = ""
    """The XSD type of a free parameter."""

    def of(self, value: object) -> "Param":
        return tuple.__new__(Param, (self[0], self[1], str(value), self[3], self[4]))


def free(name: str, value: object = "") -> Param:
    return Param("", name, str(value))


def find(params: Iterable[Param], wanted: Param) -> Param | None:
    field = 0 if wanted.accession else 1
    for param in params:
        if param[field] == wanted[field]:
            return param
    return None


def value_of(params: Iterable[Param], wanted: Param) -> str:
    param = find(params, wanted)
    return param.value if param else ""


def number_of(params: Iterable[Param], wanted: Param) -> float | None:
    param = find(params, wanted)
    return to_float(param.value) if param else None


SECOND, MINUTE, UNKNOWN_TIME_UNIT = "UO:0000010", "UO:0000031", "UO:0000003"
SECONDS_IN = {SECOND: 1.0, MINUTE: 60.0, "UO:0000028": 1e-3, "UO:0000032": 3600.0}
MZ_UNIT, COUNTS, ELECTRONVOLT = "MS:1000040", "MS:1000131", "UO:0000266"
MOBILITY_UNIT = "MS:1002814"

MS_LEVEL = Param("MS:1000511", "ms level")
MASS_SPECTRUM = Param("MS:1000294", "mass spectrum")
MS1_SPECTRUM = Param("MS:1000579", "MS1 spectrum")
MSN_SPECTRUM = Param("MS:1000580", "MSn spectrum")
CENTROID = Param("MS:1000127", "centroid spectrum")
PROFILE = Param("MS:1000128", "profile spectrum")
POSITIVE = Param("MS:1000130", "positive scan")
NEGATIVE = Param("MS:1000129", "negative scan")
TITLE = Param("MS:1000796", "spectrum title")
SCANS = Param("MS:1000797", "peak list scans")
TOTAL_CURRENT = Param("MS:1000285", "total ion current")
BASE_PEAK_MZ = Param("MS:1000504", "base peak m/z", unit=MZ_UNIT)
BASE_PEAK_INTENSITY = Param("MS:1000505", "base peak intensity", unit=COUNTS)
LOWEST_MZ = Param("MS:1000528", "lowest observed m/z", unit=MZ_UNIT)
HIGHEST_MZ = Param("MS:1000527", "highest observed m/z", unit=MZ_UNIT)

SUM_OF_SPECTRA = Param("MS:1000571", "sum of spectra")
NO_COMBINATION = Param("MS:1000795", "no combination")
TIME_IN_SECONDS = Param("MS:1000016", "scan start time", unit=SECOND)
TIME_IN_MINUTES = TIME_IN_SECONDS._replace(unit=MINUTE)
FILTER = Param("MS:1000512", "filter string")
INJECTION_TIME = Param("MS:1000927", "ion injection time", unit="UO:0000028")
FAIMS_VOLTAGE = Param("MS:1001581", "FAIMS compensation voltage", unit="UO:0000218")
MOBILITY = Param("MS:1002815", "inverse reduced ion mobility", unit=MOBILITY_UNIT)
SCAN_CONFIGURATION = Param("MS:1000616", "preset scan configuration")
WINDOW_START = Param("MS:1000501", "scan window lower limit", unit=MZ_UNIT)
WINDOW_END = Param("MS:1000500", "scan window upper limit", unit=MZ_UNIT)

SELECTED_MZ = Param("MS:1000744", "selected ion m/z", unit=MZ_UNIT)
CHARGE = Param("MS:1000041", "charge state")
POSSIBLE_CHARGE = Param("MS:1000633", "possible charge state")
PEAK_INTENSITY = Param("MS:1000042", "peak intensity", unit=COUNTS)
ISOLATION_TARGET = Param("MS:1000827", "isolation window target m/z", unit=MZ_UNIT)
ISOLATION_BELOW = Param("MS:1000828", "isolation window lower offset", unit=MZ_UNIT)
ISOLATION_ABOVE = Param("MS:1000829", "isolation window upper offset", unit=MZ_UNIT)
COLLISION_ENERGY = Param("MS:1000045", "collision energy", unit=ELECTRONVOLT)
SUPPLEMENTAL_ENERGY = Param("MS:1002680", "supplemental collision energy", unit=ELECTRONVOLT)
NORMALIZED_ENERGY = Param("MS:1000138", "normalized collision energy", unit="UO:0000187")

MZ_ARRAY = Param("MS:1000514", "m/z array", unit=MZ_UNIT)
INTENSITY_ARRAY = Param("MS:1000515", "intensity array", unit=COUNTS)
TIME_ARRAY = Param("MS:1000595", "time array")
CHARGE_ARRAY = Param("MS:1000516", "charge array")
SIGNAL_TO_NOISE_ARRAY = Param("MS:1000517", "signal to noise array")
MOBILITY_ARRAY = Param("MS:1003006", "mean inverse reduced ion mobility array", unit=MOBILITY_UNIT)
OTHER_ARRAY = Param("MS:1000786", "non-standard data array")

TOTAL_CURRENT_TRACE = Param("MS:1000235", "total ion current chromatogram")
TRANSITION_TRACE = Param("MS:1001473", "selected reaction monitoring chromatogram")

SERIAL_NUMBER = Param("MS:1000529", "instrument serial number")
SHA1 = Param("MS:1000569", "SHA-1")
CONTACT_NAME = Param("MS:1000586", "contact name")
CONTACT_AFFILIATION = Param("MS:1000590", "contact affiliation")
CONTACT_EMAIL = Param("MS:1000589", "contact email")
CUSTOM_SOFTWARE = Param("MS:1000799", "custom unreleased software tool")
COMPLETION_TIME = Param("MS:1000747", "completion time")
PEAK_PICKING = Param("MS:1000035", "peak picking")
DEISOTOPING = Param("MS:1000033", "deisotoping")
DECONVOLUTION = Param("MS:1000034", "charge deconvolution")

# The general terms, which stand for "not known".
INSTRUMENT_MODEL = Param("MS:1000031", "instrument model")
IONIZATION = Param("MS:1000008", "ionization type")
ANALYZER = Param("MS:1000443", "mass analyzer type")
DETECTOR = Param("MS:1000026", "detector type")
DISSOCIATION = Param("MS:1000044", "dissociation method")
REPRESENTATION = Param("MS:1000525", "spectrum representation")
SOFTWARE = Param("MS:1000531", "software")

# Free parameters by which our own outputs hand on what their format has no field for.
NATIVE_ID = free("native id")
SOURCE_FILE = free("source file")
PEAK_NOTES = free("peak annotations")
COMMENT = free("comment")
VENDOR = free("vendor")


def level_params(level: int) -> list[Param]:
    return [MS_LEVEL.of(level), MS1_SPECTRUM if level == 1 else MSN_SPECTRUM if level > 1 else MASS_SPECTRUM]


def charge_params(charges: tuple[int, ...]) -> list[Param]:
    return [CHARGE.of(charges[0])] if len(charges) == 1 else [POSSIBLE_CHARGE.of(charge) for charge in charges]
