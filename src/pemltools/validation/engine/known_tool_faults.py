"""Faults that a common tool always makes. They keep their level, but name the tool, and stop only what they bear on."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pemltools.validation.engine.findings import Use

_ANY_USE = (Use.SUBMISSION, Use.IMPORT)


class Habit(NamedTuple):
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
HABITS = (
    Habit(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "XSD-012",
        r"^The spectrumRef .* of <scan> in <spectrum> 'merged=",
        "cites the scans that it has merged, as it does for timsTOF data, though it does not write them",
        _ANY_USE,
    ),
    Habit(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "XSD-012",
        r"^The spectrumRef .* of <precursor>",
        "goes on citing the spectra that its filters have left out",
        _ANY_USE,
    ),
    Habit(
        "ProteoWizard's msconvert",
        PROTEOWIZARD,
        "MAP-001",
        r"^<fileContent>",
        "leaves this empty for some vendors' files",
        _ANY_USE,
    ),
    Habit(
        "A converter to mzData", "", "XSD-003", "^<admin> lacks the required <contact>", "often leaves it out", _ANY_USE
    ),
    Habit("DTASelect", "dtaselect", "CV-008", "scan start time", "gives no unit for its times", _ANY_USE),
    Habit(
        "The converter of OMSSA's results",
        "omssa",
        "MZID-030",
        "The protons are left out",
        "divides the mass by the charge; pemltools convert writes the true m/z",
        (Use.IMPORT,),
    ),
    Habit(
        "MS-GF+",
        "ms-gf",
        "MZID-030",
        "The protons are left out",
        "divided the mass by the charge in its first releases; pemltools convert writes the true m/z",
        (Use.IMPORT,),
    ),
    Habit(
        "Casanovo",
        "casanovo",
        "MZTAB-033",
        "modifications",
        "writes modifications into the sequence",
        (Use.IMPORT,),
    ),
    Habit("Casanovo", "casanovo", "MZTAB-017", "-setting", "skips numbers among its settings", _ANY_USE),
    Habit("MaxQuant", "maxquant", "MZTAB-070", "^The spectrum 'index=", "declares scans but cites indexes", _ANY_USE),
    Habit(
        "The library jmzTab, with which many programs write,",
        "",
        "MZTAB-040",
        "has no position",
        "leaves out a position that it does not know, and reads that back",
        _ANY_USE,
    ),
)


def is_named(pattern: str, software: Iterable[str]) -> bool:
    return not pattern or any(re.search(pattern, name, re.IGNORECASE) for name in software)


def habit_of(code: str, text: str, software: Iterable[str]) -> Habit | None:
    fitting = (habit for habit in HABITS if habit.code == code and re.search(habit.text, text))
    return next((habit for habit in fitting if is_named(habit.software, software)), None)
