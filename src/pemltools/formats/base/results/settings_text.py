"""The settings of a search as people write them."""

from pemltools.model.results.identifications import Search, SearchModification, Tolerance
from pemltools.vocab import cv


def _modification(modification: SearchModification) -> str:
    end = (
        f"{'Protein ' if modification.terminus.startswith('protein') else ''}{modification.terminus[-1:]}-term"
        if modification.terminus
        else ""
    )
    site = " ".join(filter(None, (end, modification.residues)))
    name = (
        modification.name
        if modification.accession.startswith("UNIMOD")
        else modification.accession or f"unknown {modification.mass:+g}"
    )
    return f"{name} ({site})" if site and not name.startswith("MOD:") else name


def tolerance_text(tolerance: Tolerance | None) -> str:
    unit = {cv.DALTON: "Da", cv.PPM: "ppm"}.get(tolerance.unit) if tolerance else None
    return f"{max(map(abs, tolerance[:2])):g} {unit}" if tolerance and unit else ""


def modification_names(searches: list[Search], is_fixed: bool) -> list[str]:
    return list(
        dict.fromkeys(_modification(m) for search in searches for m in search.modifications if m.is_fixed == is_fixed)
    )
