"""Picks the score to go by, and the best match of each spectrum."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, changes, numbered
from pemltools.model.results.identifications import Search
from pemltools.model.results.scores import OUR_SCORES, q_value_key, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv


class BestMatches(NamedTuple):
    """The best match of each spectrum."""

    key: str
    ids: Ints
    spectra: Ints
    """A number that all searches of a spectrum share."""
    scores: Floats
    """Negated where lower is better."""
    is_decoy: Flags
    unscored: int
    """Spectra none of whose matches has the score."""


def choose_score(results: Results, name: str | None, searches: Sequence[Search] = ()) -> str:
    """`name` is an accession, a score's name with or without its engine, or its column in the source."""
    searches = searches or results.searches
    each = [results.score_keys([search]) for search in searches]
    keys = [key for key in each[0] if results.scores.order(key) and all(key in others for others in each)]
    if name:
        wanted = name.strip().lower()
        for key in keys:
            if wanted in (key.lower(), title_of(key).lower(), title_of(key).lower().partition(":")[2]):
                return key
        if (of_column := results.scores.headers.get(wanted, "")) in keys:
            return of_column
    elif (
        chosen := next((key for key in OUR_SCORES if key in keys), None)
        or results.scores.main(keys)
        or q_value_key(keys)
    ):
        return chosen
    if len(engines := dict.fromkeys(search.software for search in searches)) > 1 and not keys:
        raise Unanswerable(
            f"{listing(engines, 'and')} have no score in common.", f"Use {mention('pemltools combine')}."
        )
    cause = f"The results have no score {quote(name)}." if name else "The results have no score to rank by."
    if keys:
        raise Unanswerable(cause, f"Give {mention('--score')} one of: {listing(map(title_of, keys))}.")
    raise Unanswerable(cause, "Export the engine's scores, or name the results of a rescoring tool such as Percolator.")


def best_matches(
    results: Results, key: str, compete: bool = True, searches: Sequence[Search] = (), spectra: Ints | None = None
) -> BestMatches:
    """With `compete`, separate searches of one spectrum give one match. `spectra` are its `spectrum_numbers`, if known.

    A tie within a search goes to the match that the engine lists first, and one between searches to a decoy.
    """
    if results.has_cross_links():
        raise not_for_cross_links()
    spectra = spectrum_numbers(results, compete) if spectra is None else spectra
    is_decoy = results.is_decoy()
    scores = results.scores.order(key) * results.values_of(key)
    np.clip(scores, -1e300, 1e300, out=scores)
    ids = results.ids_of(searches or results.searches)
    searched = np.count_nonzero(results.flags(spectra[ids]))
    if not len(ids := ids[~np.isnan(scores[ids])]):
        raise Unanswerable(
            f"No match has a number for {title_of(key)}.", f"Choose another score with {mention('--score')}."
        )
    if not np.all(np.diff(spectra[ids]) > 0):
        ranks = results.column("rank")
        queries = results.column("spectrum")
        ordered = ids[np.lexsort((ranks[ids], -scores[ids], spectra[ids]))]
        ids = ordered[changes(spectra[ordered])]
        first = ids[numbered(spectra[ordered])]
        is_tied = (scores[ordered] == scores[first]) & (ranks[ordered] == ranks[first])
        rivals = ordered[is_tied & (queries[ordered] != queries[first]) & is_decoy[ordered] & ~is_decoy[first]]
        rivals = rivals[changes(spectra[rivals])]
        ids[np.searchsorted(spectra[ids], spectra[rivals])] = rivals
    return BestMatches(key, ids, spectra[ids], scores[ids], is_decoy[ids], int(searched) - len(ids))


def not_for_cross_links() -> Unanswerable:
    cause = "These are cross-links, and this analysis is for single peptides."
    return Unanswerable(cause, f"{mention('pemltools fdr')} filters them, and lists their residue and protein pairs.")


def spectrum_numbers(results: Results, across_searches: bool) -> Ints:
    if any(search.lists_peaks for search in results.searches):  # peaks that share a spectrum do not compete for it
        return results.firsts("run", "spectrum_id", "peptidoform", "charge", "0" if across_searches else "search")
    stems = [run.stem.lower() for run in results.runs]
    if any(search.only_decoys for search in results.searches):  # such a run may be named after its result file
        stems = [re.sub(r"[._-]?(?:target|decoy)s?", "", stem) for stem in stems]
    if len(set(stems)) == len(stems) and (len(results.searches) == 1 or not across_searches):
        return results.column("spectrum")
    stem = f"{Catalogue[str]().numbers(stems).tolist()}[run + 1]"
    return results.firsts(stem, "spectrum_id", "0" if across_searches else "search")


def on_a_linear_scale(results: Results, ids: Ints, key: str) -> Floats:
    """Higher is better: an e-value becomes its -log10. What is missing is NaN."""
    values: Floats = results.values_of(key)[ids]
    if results.scores.order(key) >= 0:
        return values
    if np.any(values < 0) or not np.any(values > 0):
        return -values
    logarithms: Floats = -np.log10(np.maximum(values, values[values > 0].min()))
    return logarithms


def by_engine(results: Results) -> dict[str, list[Search]]:
    engines = defaultdict[str, list[Search]](list)
    for search in results.searches:
        name = search.software or search.source
        engines[f"{name} fingerprint" if search.kind == cv.PMF_SEARCH else name].append(search)
    return dict(sorted(engines.items()))
