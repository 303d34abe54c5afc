"""PKL, DTA, MS1, MS2 and fingerprints: what their readers leave unjudged."""

import re
from functools import partial

import numpy as np

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.spectra.ms2 import STATED_MASS
from pemltools.io.source import Source
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.validation.common.mass_differences import FAR
from pemltools.validation.common.read_spectra import read_spectra
from pemltools.validation.common.text_ends import last_lines
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.vocab.masses import PROTON, to_mz

NO_PRECURSOR = rules.content.error("SPEC-005", "A precursor's m/z is 0 or less.", "Give the precursor's m/z.")
ODD_VALUE = rules.content.warning(
    "SPEC-006",
    "An intensity or a time is negative, or a charge does not fit the precursor or the file's name.",
    "Correct it, and check that no columns are swapped.",
)
CUT_SHORT = rules.content.warning(
    "SPEC-007", "The last line is shorter than those above it, and has no line break.", "Copy or export the file again."
)

_HIGHEST_CHARGE = 100


@validates("pkl", "dta", "ms1", "ms2", "pmf")
def validate_list(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    named = re.search(r"(?i)\.[0-9]+\.[0-9]+\.([1-9])\.dta$", source.name)
    read_spectra(source, detected.format, collector, partial(_inspect, int(named[1]) if named else None, collector))
    *above, last = map(_decimals, (lines := last_lines(source)) or [""])
    # Only a file that gives all its peaks the same decimals can show that some are lost.
    if len(above) > 3 and len(set(above[-4:])) == 1 and any(above[-1]) and last < above[-1]:
        collector.report(CUT_SHORT, None, f"The file ends in {quote(lines[-1])}, so it seems to be cut short.")


def _decimals(line: str) -> tuple[int, ...]:
    return tuple(len(word.partition(".")[2]) for word in line.split())


def _inspect(named_charge: int | None, collector: Collector, spectrum: Spectrum) -> None:
    name = f"spectrum {quote(spectrum.id)}"
    line = spectrum.line
    if np.any(spectrum.intensity < 0):
        collector.report(ODD_VALUE, line, f"An intensity of {name} is negative.", "intensity")
    if (spectrum.retention_time or 0) < 0:
        collector.report(ODD_VALUE, line, f"The time of {name} is negative.", "time")
    for precursor in spectrum.precursors:
        if (mz := precursor.mz or 0) <= 0:
            collector.report(NO_PRECURSOR, line, f"The precursor of {name} has the m/z {mz:g}.")
        for charge in precursor.charges:
            if abs(charge) > _HIGHEST_CHARGE:
                collector.report(ODD_VALUE, line, f"The charge of {name} is {charge}.", "charge")
            elif named_charge not in (None, abs(charge)) and spectrum.id == "index=0":
                collector.report(ODD_VALUE, line, f"The charge is {charge}, but the file's name says {named_charge}.")
        for param in (param for param in spectrum.params if param.name.startswith(STATED_MASS)):
            charge = int(param.name.removeprefix(STATED_MASS))
            if charge and mz > 0 and abs(to_mz(float(param.value) - PROTON, charge) - mz) > FAR:
                message = f"A Z line of {name} has MH+ {param.value} at charge {charge}, but the m/z is {mz:g}."
                collector.report(ODD_VALUE, line, message, "mass")
