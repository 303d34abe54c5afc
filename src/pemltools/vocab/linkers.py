"""Finds a cross-linker in XLMOD, by its name or its mass."""

from functools import cache

from pemltools.vocab import cv
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import bundled_vocabulary

_USUAL = ("DSSO", "DSS", "BS3", "DSG", "BS2G", "DSBU", "EDC", "DMTMM", "SDA", "PhoX", "Disulfide")
"""XLMOD has many rare reagents of the same masses."""
_SAME_MASS = 0.003


def linker_named(name: str) -> Term | None:
    """By accession, name or synonym, in any letter case."""
    return _by_name().get(name.strip().lower())


def usual_names(mass: float) -> list[str]:
    """What people call those of `linkers_of_mass`."""
    fitting = linkers_of_mass(mass)
    return [name for name in _USUAL if linker_named(name) in fitting]


def linkers_of_mass(mass: float, tolerance: float = _SAME_MASS) -> list[Term]:
    """Of the usual ones. DSS and BS3, for one, leave the same bridge."""
    terms = filter(None, map(linker_named, _USUAL))
    return [term for term in terms if term.modification and abs(term.modification.mono - mass) <= tolerance]


@cache
def _by_name() -> dict[str, Term]:
    terms = [term for term in bundled_vocabulary().descendants(cv.CROSS_LINKER) if term.modification]
    by_synonym = {synonym.lower(): term for term in reversed(terms) for synonym in term.synonyms}
    by_name = by_synonym | {name.lower(): term for term in terms for name in (term.name, term.accession)}
    return by_name | {"edc": by_name["edci"]} if "edci" in by_name else by_name
