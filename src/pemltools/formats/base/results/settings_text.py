"""The settings of a search as people write them."""

from collections.abc import Iterable

from pemltools.model.results.crosslinks import linker_name
from pemltools.model.results.identifications import Search, SearchModification, Tolerance
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named, usual_names
from pemltools.vocab.modifications import by_mass


def declared_modifications(searches: Iterable[Search]) -> list[SearchModification]:
    """Without the cross-linkers. One that a source gives only by its mass gets the term that fits, if one does."""
    return [_named(rule) for search in searches for rule in search.modifications if not rule.is_of_a_link]


def _named(rule: SearchModification) -> SearchModification:
    fitting = by_mass(rule.mass, rule.residues[:1], rule.terminus[-1:]) if rule.mass and not rule.accession else None
    return rule._replace(accession=fitting[0].accession, name=fitting[0].name) if fitting else rule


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
    rules = declared_modifications(searches)
    return list(dict.fromkeys(_modification(rule) for rule in rules if rule.is_fixed == is_fixed))


def linkers_of(searches: Iterable[Search]) -> dict[str, list[str]]:
    """Each by its name, with the residues and termini that it was sought on."""
    donors = [rule for search in searches for rule in search.modifications if rule.is_of_a_link and rule.mass]
    linkers: dict[str, list[str]] = {}
    for rule in donors:
        known = linker_named(rule.accession) or linker_named(rule.name.removeprefix("Xlink:"))
        usual = (name for name in usual_names(rule.mass) if linker_named(name) == known)
        sites = linkers.setdefault(next(usual, None) or linker_name(rule.name, rule.mass), [])
        sites += [
            site
            for site in (*rule.residues, *[f"the {rule.terminus}-terminus"] * bool(rule.terminus))
            if site not in sites
        ]
    return linkers
