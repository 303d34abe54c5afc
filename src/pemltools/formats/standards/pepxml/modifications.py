"""pepXML gives one mass for a residue and all that is on it. This takes it apart, by what the search declares."""

from itertools import combinations
from typing import NamedTuple

from pemltools.formats.base.results.reading import ResultReading, fixed_modifications, number, peptide
from pemltools.formats.base.results.sequences import HYDROGEN, HYDROXYL
from pemltools.model.results.identifications import Modification, Peptide, Search
from pemltools.vocab.masses import AVERAGE_MASSES, MONO_MASSES

Site = tuple[int, str]
"""A location, and the mass there as the file spells it."""

_SAME = 0.011
"""Some exporters give a declared difference two decimals."""
_ROUNDING = 0.03


class _Declared(NamedTuple):
    site: str
    """A residue, "n" or "c"."""
    total: float
    delta: float
    name: str
    is_fixed: bool


class Declarations:
    def __init__(self, reading: ResultReading, search: Search) -> None:
        self._reading, self._search = reading, search
        self._declared: list[_Declared] = []
        self._parts: dict[tuple[str, str, bool], list[tuple[float, str]]] = {}
        self._peptides: dict[tuple[object, ...], Peptide] = {}

    def declare(self, attrs: dict[str, str]) -> None:
        get = attrs.get
        is_fixed = attrs.get("variable", "N").upper() == "N"
        if abs(delta := number(attrs["massdiff"].replace("+-", "-"))) < _SAME:
            return
        residue = get("aminoacid", "")
        of_protein = get("protein_terminus", "").upper()
        if residue:
            end = (get("peptide_terminus", "") or of_protein)[:1].upper()
            terminus = (
                ("protein " if of_protein and not get("peptide_terminus") else "") + end if end in ("N", "C") else ""
            )
            if not residue.isupper() or len(residue) != 1:
                raise ValueError(f"{residue!r} is not a residue")
        else:
            terminus = ("protein " if of_protein == "Y" else "") + {"n": "N", "c": "C"}[attrs["terminus"].lower()]
        name = get("description", "")
        self._declared.append(_Declared(residue or terminus[-1].lower(), number(attrs["mass"]), delta, name, is_fixed))
        self._search.modifications.append(self._reading.search_modification(delta, name, is_fixed, residue, terminus))

    def peptide(self, sequence: str, sites: list[Site], pre: str, post: str) -> Peptide:
        key = (sequence, pre == "-", post == "-", *sites)
        if (known := self._peptides.get(key)) is None:
            modifications: list[Modification] = []
            for location, total in sites:
                if not 0 <= location <= len(sequence) + 1:
                    raise ValueError(f"a modification is at {location}, outside {sequence!r}")
                site = "n" if location == 0 else "c" if location > len(sequence) else sequence[location - 1]
                if (parts := self._parts.get((site, total, location == 1))) is None:
                    parts = self._parts[site, total, location == 1] = self._take_apart(site, number(total), location)
                modifications += [self._reading.modification(sequence, location, delta, name) for delta, name in parts]
            listed = {location for location, _ in sites}
            fixed = fixed_modifications(self._search, sequence, pre, post)
            modifications += [
                modification
                for modification in fixed
                if modification.location not in listed and modification not in modifications
            ]
            known = self._peptides[key] = peptide(sequence, modifications)
        return known

    def _take_apart(self, site: str, total: float, location: int) -> list[tuple[float, str]]:
        declareds = [declared for declared in self._declared if declared.site == site]
        bare = {"n": [HYDROGEN], "c": [HYDROXYL]}.get(site) or [
            table[site] for table in (MONO_MASSES, AVERAGE_MASSES) if site in table
        ]
        options = declareds + [declared for declared in self._declared if declared.site == "n" and location == 1]
        for plain in bare:
            for size in (0, 1, 2, 3):
                stacks = [
                    s for s in combinations(options, size) if abs(plain + sum(d.delta for d in s) - total) < _SAME
                ]
                if stacks:
                    best = min(stacks, key=lambda stack: abs(plain + sum(d.delta for d in stack) - total))
                    return [(declared.delta, declared.name) for declared in best]
        if same := [declared for declared in declareds if abs(declared.total - total) < _SAME]:
            return [(same[0].delta, same[0].name)]
        if not bare:
            return []
        fixed = [(declared.delta, declared.name) for declared in declareds if declared.is_fixed]
        rest = round(total - bare[0] - sum(delta for delta, _ in fixed), 4)
        return fixed + ([(rest, "")] if abs(rest) > _ROUNDING else [])
