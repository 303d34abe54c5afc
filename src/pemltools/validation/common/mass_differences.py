"""What a calculated m/z may differ by, and the usual reasons why it differs by more."""

from collections.abc import Iterator
from typing import NamedTuple

from pemltools.validation.common.precision import rounding_error
from pemltools.vocab import masses
from pemltools.vocab.masses import PROTON, to_mz

WATER = masses.WATER.mass()
EXACT = 0.02
"""Daltons. Engines differ by less than this through rounded residue masses and the mass of the electron."""
CLEARLY_WRONG = 0.3
FAR = 4.0
"""In m/z, beyond the search's tolerance. It leaves room for a wrongly picked isotope peak."""


class Explanation(NamedTuple):
    is_mistake: bool
    """Rather than a label or an isotope peak that the file does not declare."""
    mz: float
    hint: str


def slack_of(text: str, charge: int, mass: float) -> float:
    """In daltons, for an m/z that is written as `text`."""
    return EXACT + abs(charge) * rounding_error(text) + 5e-6 * mass


def is_average(sequence: str, delta: float, implied: float, slack: float) -> bool:
    average = sum(map(masses.AVERAGE_MASSES.__getitem__, sequence)) + masses.WATER.mass(average=True) + delta
    return abs(average - implied) <= slack + 5e-5 * average  # tables of average masses differ


def explanations(
    sequence: str, mass: float, charge: int, of_modifications: float, of_unlisted: float
) -> Iterator[Explanation]:
    """`mass` has that of the listed modifications in it, but not that of the fixed ones that are not listed."""
    for base, cause in (
        (mass, ""),
        (mass + of_unlisted, "It includes fixed modifications that the peptide does not list: list them. "),
        (mass - of_modifications, "It leaves out the modifications: add them. "),
        (mass - WATER, "It leaves out the water of the two termini. "),
    ):
        yield Explanation(True, to_mz(base, charge), cause.strip())
        for written, mistake in (
            (base / abs(charge), "The protons are left out."),
            (to_mz(base, -charge), "The protons are subtracted rather than added."),
            (base + PROTON, "It is the mass of the singly charged peptide, MH+."),
            (base, "It is the peptide's neutral mass."),
        ):
            yield Explanation(True, written, f"{cause}{mistake} Write (mass + charge x 1.007276) / charge.")
    formulas = [masses.RESIDUES[residue] for residue in sequence]
    nitrogen = sum(formula.N for formula in formulas) * masses.NITROGEN_15_STEP
    carbon = sum(formula.C for formula in formulas) * masses.ISOTOPE_STEP
    for label, shift in (("15N", nitrogen), ("13C", carbon), ("13C and 15N", nitrogen + carbon)):
        yield Explanation(False, to_mz(mass + shift, charge), f"It fits full {label} labelling.")
    for peak in (1, 2, 3):
        yield Explanation(
            False, to_mz(mass + peak * masses.ISOTOPE_STEP, charge), "It fits a 13C peak, not the monoisotopic peak."
        )
