"""Glycans, by their compositions."""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

_RESIDUES = {
    "dHex": 146.057909,
    "Hex": 162.052823,
    "HexA": 176.032088,
    "HexNAc": 203.079373,
    "Kdn": 250.068867,
    "NeuAc": 291.095417,
    "NeuGc": 307.090331,
    "Pent": 132.042259,
    "Phos": 79.966331,
    "Sulf": 79.956815,
}
"""What each adds to a chain, in the order and under the names that Unimod uses."""
_NAMES = {name.lower(): name for name in _RESIDUES}
_NAMES |= {"fuc": "dHex", "neu5ac": "NeuAc", "neu5gc": "NeuGc", "pen": "Pent", "xyl": "Pent", "phospho": "Phos"}
_NAMES |= {"phosphate": "Phos", "sulfo": "Sulf", "sulfate": "Sulf"}
_LETTERS = {"H": "Hex", "N": "HexNAc", "A": "NeuAc", "G": "NeuGc", "F": "dHex", "P": "Phos", "S": "Sulf", "X": "Pent"}
"""As MetaMorpheus writes them."""
_IN_PROFORMA = {"Pent": "Pen", "Phos": "phosphate", "Sulf": "sulfate", "HexA": "aHex"}
_COUNTED = r"([A-Za-z][A-Za-z5]*)\(([0-9]{1,2})\)"


class Glycan(NamedTuple):
    counts: tuple[tuple[str, int], ...]

    @property
    def name(self) -> str:
        """As in dHex(1)Hex(5)HexNAc(4)."""
        return "".join(f"{residue}({count})" for residue, count in self.counts)

    @property
    def proforma(self) -> str:
        return "Glycan:" + "".join(f"{_IN_PROFORMA.get(residue, residue)}{count}" for residue, count in self.counts)

    @property
    def mass(self) -> float:
        return round(sum(_RESIDUES[residue] * count for residue, count in self.counts), 6)


@lru_cache(maxsize=4096)
def glycan(text: str) -> Glycan | None:
    """Of a composition such as HexNAc(2)Hex(9) or Glycan:HexNAc2Hex9. None if it is none, or has unknown parts."""
    if text[:7].lower() == "glycan:":
        names = _NAMES | {"ahex": "HexA"}
        residue = f"(?i)({'|'.join(sorted(names, key=len, reverse=True))})([0-9]{{0,2}})"
        parts = re.findall(residue, text[7:])
        is_whole = "".join(map("".join, parts)) == text[7:]
        return _of([(names[name.lower()], count or "1") for name, count in parts]) if is_whole else None
    if not re.fullmatch(f"(?:{_COUNTED})+", text):
        return None
    return _of([(_NAMES.get(name.lower()), count) for name, count in re.findall(_COUNTED, text)])


def glycan_in_letters(text: str) -> Glycan | None:
    """Of one such as H5N4F1."""
    if not re.fullmatch(r"(?:[A-Z][0-9]{1,2})+", text):
        return None
    return _of([(_LETTERS.get(letter), count) for letter, count in re.findall(r"([A-Z])([0-9]+)", text)])


def _of(parts: list[tuple[str | None, str]]) -> Glycan | None:
    counts = Counter[str | None]()
    for residue, count in parts:
        counts[residue] += int(count)
    if None in counts or not counts.total():
        return None
    return Glycan(tuple((residue, counts[residue]) for residue in _RESIDUES if counts[residue]))
