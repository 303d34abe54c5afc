"""Residues, and where on a peptide a modification may be."""

from pemltools.vocab.term import Term

_AMBIGUOUS = {"B": "DN", "Z": "EQ", "J": "IL", "I": "LJ", "L": "IJ"}


def could_be(residue: str, other: str) -> bool:
    """Whether two residue letters may stand for the same thing. A search cannot tell I from L."""
    return (
        residue == other
        or residue in "X?"
        or other in "X?"
        or other in _AMBIGUOUS.get(residue, "")
        or residue in _AMBIGUOUS.get(other, "")
    )


def is_usual_site(term: Term, sequence: str, location: int) -> bool:
    """By Unimod, if it says. 0 is the N-terminus, and a terminus and the residue there count as one."""
    sites = term.modification.sites if term.modification else None
    residue = sequence[min(max(location, 1), len(sequence)) - 1]
    if not sites or residue in sites or any(could_be(residue, site) for site in sites if len(site) == 1):
        return True
    return (location <= 1 and "N-term" in sites) or (location >= len(sequence) and "C-term" in sites)
