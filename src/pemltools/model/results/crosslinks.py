"""Cross-links. Two matches of a spectrum share a score that pairs them, and each has its end of the linker.

As in mzIdentML, the donor is the modification that carries the linker's mass, and the acceptor has none.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pemltools.model.arrays import Ints
from pemltools.model.columns import records
from pemltools.model.results.identifications import Modification, Peptide, Places, Protein, is_of_a_link
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.linkers import usual_names

CROSS_LINK, LOOP_LINK, NONCOVALENT, LINEAR = "cross-link", "loop link", "non-covalent", "linear"
"""A mono-link is a modification of a linear peptide."""
PAIRING_SCORES = (cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR)


class End(NamedTuple):
    psm: int
    peptide: Peptide
    places: Places
    location: int | None = None
    """Of the link in the peptide. 0 is the N-terminus."""

    @property
    def plain(self) -> Peptide:
        """Without the linker."""
        others = (modification for modification in self.peptide.modifications if not is_of_a_link(modification))
        return self.peptide._replace(modifications=tuple(others))

    @property
    def offset(self) -> int | None:
        """Of the linked residue from the peptide's first."""
        return None if self.location is None else min(max(self.location, 1), len(self.peptide.sequence)) - 1

    @property
    def residue(self) -> str:
        return "" if self.offset is None else self.peptide.measured[self.offset]

    @property
    def sites(self) -> list[tuple[Protein, int | None]]:
        """Each protein that has the peptide, with the position of the linked residue if that is known."""
        offset = self.offset
        return [
            (place.protein, place.start + offset if place.start and offset is not None else None)
            for place in self.places.evidence
        ]


class Link(NamedTuple):
    """What a spectrum is identified as. Both ends of a loop link are of one match."""

    kind: str
    first: End
    second: End | None = None
    linker: Modification | None = None

    @property
    def ends(self) -> tuple[End, ...]:
        return (self.first, self.second) if self.second else (self.first,)

    @property
    def psms(self) -> list[int]:
        return list(dict.fromkeys(end.psm for end in self.ends))

    @property
    def decoys(self) -> int:
        """How many of its peptides are decoys."""
        return sum({end.psm: end.places.is_decoy for end in self.ends}.values())


def linker_name(name: str, mass: float | None) -> str:
    """As a reader would want it, also where only the mass is known."""
    return name or " or ".join(usual_names(mass or 0)) or f"{mass or 0:+.4f}"


def links_of(results: Results, ids: Ints | None = None) -> list[Link]:
    """Of all matches or of these, in the order of their rows. A match without a partner is one too."""
    keys = results.score_keys()
    labels = [results.scores.text(key) if key in keys else "NULL" for key in PAIRING_SCORES]
    groups = defaultdict[tuple[object, ...], list[tuple[End, float | None]]](list)
    for batch in results.batches(f"id, peptidoform, places, mz, spectrum, {', '.join(labels)}", ids):
        for id, form, places, mz, spectrum, linked, associated in records(batch):
            key = (spectrum, linked, associated) if linked or associated else (id,)
            groups[key].append((End(id, results.peptides[form], results.places[places]), mz))
    return [
        link for key, group in groups.items() for link in _links_among(group, is_associated=len(key) > 1 and not key[1])
    ]


def _links_among(group: list[tuple[End, float | None]], is_associated: bool) -> Iterator[Link]:
    """The light and the heavy form of a linker share a label, also of a mono-link. Their precursors tell them apart."""
    by_precursor = defaultdict[float | None, list[End]](list)
    for end, mz in group:
        by_precursor[mz if len(group) > 2 else None].append(end)
    for ends in by_precursor.values():
        if len(ends) == 2 and is_associated:
            yield Link(NONCOVALENT, ends[0], ends[1])
        elif len(ends) == 2 and ends[0].peptide != ends[1].peptide:
            yield _pair(*sorted(ends, key=lambda end: _donor(end) is None))
        else:
            yield from map(_single, ends)


def _donor(end: End) -> Modification | None:
    return next((modification for modification in end.peptide.modifications if modification.is_link_donor), None)


def _acceptor(end: End) -> Modification | None:
    return next((modification for modification in end.peptide.modifications if modification.is_link_acceptor), None)


def _pair(first: End, second: End) -> Link:
    donor, acceptor = _donor(first), _acceptor(second)
    if not donor or not acceptor:
        return Link(CROSS_LINK, first, second, donor)
    return Link(CROSS_LINK, first._replace(location=donor.location), second._replace(location=acceptor.location), donor)


def _single(end: End) -> Link:
    donor, acceptor = _donor(end), _acceptor(end)
    if not donor or not acceptor:
        return Link(LINEAR, end)
    return Link(LOOP_LINK, end._replace(location=donor.location), end._replace(location=acceptor.location), donor)
