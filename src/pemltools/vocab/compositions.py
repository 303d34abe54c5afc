"""The mass of a modification that a tool gives by its elements."""

from collections.abc import Iterable

_ISOTOPES = {"Hx": ("H", 2), "Cx": ("C", 13), "Nx": ("N", 15), "Ox": ("O", 18)}
"""As MaxQuant calls them."""


def mass_of(counts: Iterable[tuple[str, int]]) -> float | None:
    """Monoisotopic. None if a symbol is no element."""
    from pyteomics.mass import nist_mass

    total = 0.0
    for symbol, count in counts:
        element, isotope = _ISOTOPES.get(symbol, (symbol, 0))
        if element not in nist_mass:
            return None
        total += nist_mass[element][isotope][0] * count
    return round(total, 6) or None
