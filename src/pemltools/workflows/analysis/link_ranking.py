"""The best identification of each spectrum of a cross-linking search, and its q-values at each level."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.link_rates import pair_q_values
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.target_decoy import q_values
from pemltools.core.mentions import mention
from pemltools.formats.base.results.decoys import target_of
from pemltools.model.arrays import Catalogue, Floats, Ints, changes
from pemltools.model.results.crosslinks import CROSS_LINK, End, Link, links_of
from pemltools.model.results.identifications import Search
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results

WITHIN, BETWEEN = "within a protein", "between proteins"


class RankedLinks(NamedTuple):
    """Each array has a value for each link."""

    key: str
    links: list[Link]
    scores: Floats
    """Higher is better."""
    classes: list[str]
    """Each has an error rate of its own: `WITHIN`, `BETWEEN`, or the kind of anything but a cross-link."""
    decoys: Ints
    unscored: int

    @property
    def ids(self) -> Ints:
        """The matches of all links."""
        return np.array([psm for link in self.links for psm in link.psms], np.int32)

    def of_matches(self, values: np.ndarray) -> np.ndarray:
        """A value of each link, for each of `ids`."""
        return np.repeat(values, [len(link.psms) for link in self.links])


def best_links(results: Results, key: str, searches: Sequence[Search], spectra: Ints) -> RankedLinks:
    """A pair is as good as its worse peptide, where each has a score. `spectra` numbers the spectrum of each row."""
    links = links_of(results, results.ids_of(searches))
    of_rows = results.scores.order(key) * results.values_of(key)
    ends = np.array([(link.psms[0], link.psms[-1]) for link in links])
    scores = np.fmin(of_rows[ends[:, 0]], of_rows[ends[:, 1]])
    if not len(scored := np.flatnonzero(~np.isnan(scores))):
        raise Unanswerable(
            f"No match has a number for {title_of(key)}.", f"Choose another score with {mention('--score')}."
        )
    firsts = ends[scored, 0]
    order = scored[np.lexsort((results.column("rank")[firsts], -scores[scored], spectra[firsts]))]
    best = order[changes(spectra[ends[order, 0]])]
    unscored = len(np.unique(spectra[ends[:, 0]])) - len(best)
    links = [links[number] for number in best.tolist()]
    classes = [class_of(link, results.decoy_pattern) for link in links]
    return RankedLinks(key, links, scores[best], classes, np.array([link.decoys for link in links]), unscored)


def class_of(link: Link, decoy_pattern: str) -> str:
    """A decoy counts as the protein that it was made of. Two peptides that one protein can give are within it."""
    if link.kind != CROSS_LINK:
        return link.kind
    first, second = (
        {
            target_of(protein.accession, decoy_pattern) if protein.is_decoy else protein.accession
            for protein in end.places.proteins
        }
        for end in link.ends
    )
    return BETWEEN if first.isdisjoint(second) else WITHIN


def spectrum_key(link: Link) -> Hashable:
    return link.first.psm


def residue_pair(link: Link) -> Hashable:
    """In either order. Where positions are not known, the peptides stand for them."""

    def of(end: End) -> Hashable:
        sites = frozenset((protein.accession, protein.is_decoy, position) for protein, position in end.sites)
        is_known = sites and all(position for _, _, position in sites)
        return sites if is_known else (sites, end.peptide.sequence, end.offset)

    return link.kind, frozenset(map(of, link.ends))


def protein_pair(link: Link) -> Hashable:
    ends = (frozenset((protein.accession, protein.is_decoy) for protein in end.places.proteins) for end in link.ends)
    return link.kind, frozenset(ends)


def q_values_of(ranked: RankedLinks, key: Callable[[Link], Hashable], plus_one: bool) -> Floats:
    """For each link, that of what `key` makes of it, which has the best score of its spectra."""
    numbers = Catalogue[Hashable]().numbers(zip(ranked.classes, map(key, ranked.links), strict=True))
    firsts = np.unique(numbers, return_index=True)[1]
    best = np.full(len(firsts), -np.inf)
    np.maximum.at(best, numbers, ranked.scores)
    classes, decoys = np.array(ranked.classes)[firsts], ranked.decoys[firsts]
    are_pairs = np.array([len(ranked.links[first].psms) == 2 for first in firsts.tolist()])
    q = np.empty(len(firsts))
    for name in set(ranked.classes):
        some = classes == name
        if are_pairs[some].all():
            q[some] = pair_q_values(best[some], decoys[some])
        else:
            q[some] = q_values(best[some], decoys[some] > 0, plus_one)
    return q[numbers]
