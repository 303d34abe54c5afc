"""Enzymes and tolerances, from the ways that engines spell them."""

import re

from pemltools.formats.base.terms import kind_named
from pemltools.model.results.identifications import Enzyme, Tolerance
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.vocab.enzymes import SITES

_NAMES = {
    "none": cv.UNSPECIFIC_CLEAVAGE,
    "noenzyme": cv.UNSPECIFIC_CLEAVAGE,
    "nonspecific": cv.UNSPECIFIC_CLEAVAGE,
    "stricttrypsin": cv.TRYPSIN_P,
}
_UNITS = {
    "da": (cv.DALTON, 1),
    "amu": (cv.DALTON, 1),
    "daltons": (cv.DALTON, 1),
    "mmu": (cv.DALTON, 1e-3),
    "ppm": (cv.PPM, 1),
}
_UNITS |= {"%": (cv.PERCENT, 1), "0": _UNITS["da"], "1": _UNITS["mmu"], "2": _UNITS["ppm"]}


def cleavage_sites(cuts: str, blocks: str = "", cuts_after: bool = True) -> str:
    cut, block = ("".join(sorted(set(re.findall("[A-Z]", text)))) for text in (cuts, blocks))
    if not cut:
        return ""
    return (
        f"(?<=[{cut}]){block and f'(?!{_any(block)})'}"
        if cuts_after
        else f"{block and f'(?<!{_any(block)})'}(?=[{cut}])"
    )


def _any(residues: str) -> str:
    return residues if len(residues) == 1 else f"[{residues}]"


def enzyme(name: str, sites: str = "", missed: int | None = None, is_semi: bool | None = None) -> Enzyme:
    """Where the engine gives the rule, that decides the term: its "Trypsin" may cut before proline."""
    plain = re.sub(r"(?i)^semi[-_ ]?|\(.*", "", name.strip())
    is_semi = True if name.lower().startswith("semi") else is_semi
    by_rule = next((accession for accession, rule in SITES.items() if rule == sites), "")
    named = kind_named(cv.CLEAVAGE_AGENT_NAME, _NAMES.get(re.sub(r"[^a-z]", "", plain.lower()), plain))
    if named and sites and named.accession in SITES:
        named = None
    param = kind_named(cv.CLEAVAGE_AGENT_NAME, by_rule) if by_rule else named
    if param is None:
        return Enzyme(name.strip() or sites, "", sites, missed, is_semi)
    return Enzyme(param.name, param.accession, sites or SITES.get(param.accession, ""), missed, is_semi)


def tolerance(value: str | None, unit: str | None, minus: str | None = None) -> Tolerance | None:
    """`unit` is a name, or SEQUEST's number for it."""
    plus = to_float(value)
    known = _UNITS.get((unit or "").strip().lower())
    if not plus or known is None:
        return None
    below = to_float(minus)
    return Tolerance(abs(plus if below is None else below) * known[1], abs(plus) * known[1], known[0])


def tolerances(params: dict[str, str]) -> tuple[Tolerance | None, Tolerance | None]:
    """Of precursors and of fragments, from the parameters of any engine that we know."""
    get = params.get
    if "TOL" in params:  # Mascot
        return tolerance(get("TOL"), get("TOLU")), tolerance(get("ITOL"), get("ITOLU"))
    if "precursor_mass_upper" in params:  # MSFragger
        unit, fragment_unit = ("ppm" if get(f"{of}_mass_units") == "1" else "da" for of in ("precursor", "fragment"))
        parent = tolerance(get("precursor_mass_upper"), unit, get("precursor_mass_lower"))
        return parent, tolerance(get("fragment_mass_tolerance"), fragment_unit)
    if any(name.startswith("spectrum, ") for name in params):  # X!Tandem
        before, after = "spectrum, parent monoisotopic mass error", "spectrum, fragment monoisotopic mass error"
        parent = tolerance(get(f"{before} plus"), get(f"{before} units"), get(f"{before} minus"))
        return parent, tolerance(get(after), get(f"{after} units"))
    value = get("peptide_mass_tolerance") or get("peptide_mass_tolerance_upper") or get("peptide_mass_tol")
    parent = tolerance(value, get("peptide_mass_units", "0"), get("peptide_mass_tolerance_lower"))
    if width := to_float(get("fragment_bin_tol")):  # Comet gives the width of a bin
        return parent, Tolerance(width / 2, width / 2, cv.DALTON)
    return parent, tolerance(get("fragment_ion_tolerance") or get("fragment_ion_tol"), get("fragment_ion_units", "0"))
