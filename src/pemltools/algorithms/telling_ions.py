"""The fragment ions that say where a modification is, and those of cross-linked peptides."""

from collections.abc import Sequence

from pemltools.algorithms.fragments import Ion, fragment_ions
from pemltools.model.results.identifications import Modification, Peptide, is_of_a_link
from pemltools.model.results.localisations import Candidate
from pemltools.vocab import cv

_STUBS = {
    158.00: {"A": 54.010565, "T": 85.982635, "S": 103.9932},
    196.08: {"Bu": 85.052764, "BuUr": 111.032028},
}
"""What DSSO (alkene, thiol, sulfenic acid) and DSBU leave on a peptide when they break, by the linker's mass."""


def cuts_between_places(peptide: Peptide, sites: Sequence[Candidate]) -> set[int]:
    """The bonds, by the residues before them, whose ions differ between a modification's place and a rival one.

    Where the source lists no rival for a phosphate, that is the nearest free serine, threonine or tyrosine.
    """
    cuts: set[int] = set()
    taken = {modification.location for modification in peptide.modifications}
    for modification in peptide.modifications:
        if (place := modification.location) is None:
            continue
        rivals = [site.location for site in sites if site.kind == modification.kind and not site.is_placed]
        if not rivals and modification.accession == cv.PHOSPHO:
            free = [
                number for number, residue in enumerate(peptide.measured, 1) if residue in "STY" and number not in taken
            ]
            rivals = sorted(free, key=lambda location: abs(location - place))[:1]
        for rival in rivals:
            cuts.update(range(min(place, rival), max(place, rival)))
    return cuts


def cut_of(ion: Ion, length: int) -> int:
    return ion.number if ion.series in "abc" else length - ion.number


def linked_ions(peptide: Peptide, partner: Peptide | None, charge: int) -> list[Ion]:
    """Those of one peptide. An ion with the link carries the partner too, or what a cleaved linker has left.

    A cut within a loop link gives no ion.
    """
    length = len(peptide.sequence)
    ends = [modification for modification in peptide.modifications if is_of_a_link(modification)]
    places = [min(max(end.location or 0, 1), length) for end in ends]
    if not partner or len(ends) != 1:
        inside = range(min(places), max(places)) if places else ()
        return [ion for ion in fragment_ions(peptide, charge) if cut_of(ion, length) not in inside]
    if (partners_mass := partner.mass()) is None:
        return []
    others = tuple(modification for modification in peptide.modifications if not is_of_a_link(modification))

    def ions_with(mass: float) -> list[Ion]:
        return fragment_ions(peptide._replace(modifications=(*others, Modification(places[0], mass))), charge + 1)

    linker = sum(modification.mass or 0 for modification in (*ends, *filter(is_of_a_link, partner.modifications)))
    ions = ions_with((ends[0].mass or 0) + partners_mass)
    for name, mass in _STUBS.get(round(linker, 2), {}).items():
        with_the_link = (ion for ion in ions_with(mass) if (cut_of(ion, length) >= places[0]) == (ion.series in "abc"))
        ions += [ion._replace(stub=name) for ion in with_the_link if not ion.loss]
    return sorted(ions, key=lambda ion: bool(ion.loss))
