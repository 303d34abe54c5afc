"""Masses of amino acid residues, from their formulas. Element masses are those that Unimod uses."""

from typing import NamedTuple

PROTON = 1.00727646688
ISOTOPE_STEP = 1.00335483
"""13C less 12C: the distance between a peptide's isotope peaks."""
NITROGEN_15_STEP = 0.99703497


class Formula(NamedTuple):
    C: int
    H: int
    N: int
    O: int  # noqa: E741
    S: int = 0
    Se: int = 0

    def mass(self, average: bool = False) -> float:
        return sum(count * mass for count, mass in zip(self, _AVERAGE if average else _MONO, strict=True))


_MONO = (12.0, 1.007825035, 14.003074, 15.99491463, 31.9720707, 79.9165196)
_AVERAGE = (12.0107, 1.00794, 14.0067, 15.9994, 32.065, 78.96)

WATER = Formula(0, 2, 0, 1)
# B, Z and X stand for several residues of different mass, and so have none.
RESIDUES = {
    "A": Formula(3, 5, 1, 1),
    "C": Formula(3, 5, 1, 1, S=1),
    "D": Formula(4, 5, 1, 3),
    "E": Formula(5, 7, 1, 3),
    "F": Formula(9, 9, 1, 1),
    "G": Formula(2, 3, 1, 1),
    "H": Formula(6, 7, 3, 1),
    "I": Formula(6, 11, 1, 1),
    "J": Formula(6, 11, 1, 1),
    "K": Formula(6, 12, 2, 1),
    "L": Formula(6, 11, 1, 1),
    "M": Formula(5, 9, 1, 1, S=1),
    "N": Formula(4, 6, 2, 2),
    "O": Formula(12, 19, 3, 2),
    "P": Formula(5, 7, 1, 1),
    "Q": Formula(5, 8, 2, 2),
    "R": Formula(6, 12, 4, 1),
    "S": Formula(3, 5, 1, 2),
    "T": Formula(4, 7, 1, 2),
    "U": Formula(3, 5, 1, 1, Se=1),
    "V": Formula(5, 9, 1, 1),
    "W": Formula(11, 10, 2, 1),
    "Y": Formula(9, 9, 1, 2),
}
MONO_MASSES = {letter: formula.mass() for letter, formula in RESIDUES.items()}
AVERAGE_MASSES = {letter: formula.mass(average=True) for letter, formula in RESIDUES.items()}


def to_mz(mass: float, charge: int) -> float:
    return (mass + charge * PROTON) / abs(charge)


def to_mass(mz: float, charge: int) -> float:
    return mz * abs(charge) - charge * PROTON
