"""Faults that a common tool always makes. They stay errors and name the tool, but stop only work that they affect."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pemltools.validation.engine.findings import Use

_ANY_USE = (Use.SUBMISSION, Use.IMPORT)


class KnownFault(NamedTuple):
    tool: str
    software: str
    """An expression for the names under which files list the tool; empty for one that they do not list."""
    code: str
    text: str
    """An expression for the message and hint of the finding."""
    what: str
    """Goes on from the tool's name."""
    harmless_to: tuple[Use, ...]

    @property
    def note(self) -> str:
        spared = " or ".join(f"{'an' if use is Use.IMPORT else 'a'} {use}" for use in self.harmless_to)
        return f"{self.tool} {self.what}." + (f" That does not stop {spared}." if spared else "")


PROTEOWIZARD = "pwiz|proteowizard"
KNOWN_FAULTS = (
    KnownFault(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "XSD-012",
        r"^The spectrumRef .* of <scan> in <spectrum> 'merged=",
        "refers to the scans that it has merged, as it does for timsTOF data, but does not write them",
        _ANY_USE,
    ),
    KnownFault(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "XSD-012",
        r"^The spectrumRef .* of <precursor>",
        "still refers to the spectra that its filters have left out",
        _ANY_USE,
    ),
    KnownFault(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "MAP-001",
        r"^<fileContent>",
        "leaves this empty for some vendors' files",
        _ANY_USE,
    ),
    KnownFault(
        "A converter to mzData", "", "XSD-003", "^<admin> lacks the required <contact>", "often leaves it out", _ANY_USE
    ),
    KnownFault("DTASelect", "dtaselect", "CV-008", "scan start time", "gives no unit for its times", _ANY_USE),
    KnownFault(
        "The converter of OMSSA's results",
        "omssa",
        "MZID-030",
        "The protons are left out",
        "divides the mass by the charge; pemltools convert writes the true m/z",
        (Use.IMPORT,),
    ),
    KnownFault(
        "MS-GF+",
        "ms-gf",
        "MZID-030",
        "The protons are left out",
        "divided the mass by the charge in its first releases; pemltools convert writes the true m/z",
        (Use.IMPORT,),
    ),
    KnownFault(
        "Casanovo",
        "casanovo",
        "MZTAB-033",
        "modifications",
        "writes modifications into the sequence",
        (Use.IMPORT,),
    ),
    KnownFault("Casanovo", "casanovo", "MZTAB-017", "-setting", "skips numbers among its settings", _ANY_USE),
    KnownFault(
        "MaxQuant",
        "maxquant",
        "MZTAB-070",
        "^The spectrum 'index=",
        "declares scan numbers but writes indexes",
        _ANY_USE,
    ),
    KnownFault(
        "The library jmzTab, which many programs use,",
        "",
        "MZTAB-040",
        "has no position",
        "leaves out a position that it does not know, and can read such files",
        _ANY_USE,
    ),
)


def is_named(pattern: str, software: Iterable[str]) -> bool:
    return not pattern or any(re.search(pattern, name, re.IGNORECASE) for name in software)


def known_fault_of(code: str, text: str, software: Iterable[str]) -> KnownFault | None:
    fitting = (
        known_fault for known_fault in KNOWN_FAULTS if known_fault.code == code and re.search(known_fault.text, text)
    )
    return next((known_fault for known_fault in fitting if is_named(known_fault.software, software)), None)
