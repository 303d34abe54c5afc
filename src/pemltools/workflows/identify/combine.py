"""Combines engines spectrum by spectrum."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.target_decoy import posterior_errors, q_values
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, changes, first_rows, paired, whole_stretches
from pemltools.model.columns import as_numpy, distinct, texts
from pemltools.model.results.identifications import Evidence, Places, Search
from pemltools.model.results.scores import COMBINED, OUR_SCORES, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import rounded
from pemltools.workflows.analysis.outcome import Outcome, describe_method
from pemltools.workflows.analysis.ranking import (
    best_matches,
    by_engine,
    choose_score,
    on_a_linear_scale,
    spectrum_numbers,
)
from pemltools.workflows.analysis.rescoring import Rescored, rescored
from pemltools.workflows.identify.fdr import fdr, weights_sheet

ENGINES = "pemltools:engines"
_WORTH_OF_AGREEMENT = 0.5
"""Engines read the same peaks, so they err together, and a second one's word is worth less than the first's."""


def _remedy_for_names() -> str:
    return f"Give {mention('--spectra')} the peak lists, so that the spectra of all results can be matched up."


class _Votes(NamedTuple):
    """Each engine's best match of each spectrum."""

    spectra: Ints
    ids: Ints
    engines: Ints
    weights: Floats

    def take(self, positions: Ints | Flags | slice) -> _Votes:
        return _Votes(self.spectra[positions], self.ids[positions], self.engines[positions], self.weights[positions])

    def pieces(self) -> Iterator[_Votes]:
        """Each has all the votes of its spectra, once they are sorted by those."""
        return map(self.take, whole_stretches(self.spectra))


def combine(results: Results, q: float, notes: Notes, learns: bool = True, seed: int = 1) -> Outcome:
    """Each engine gives its best peptide -log10 of the posterior error probability, as its own decoys tell it.

    A peptide has the highest of these and half of the others, and the best wins the spectrum. Engines agree on decoys
    too, so target-decoy q-values of that score need no independence between them.
    """
    if len(engines := by_engine(results)) < 2:
        raise Unanswerable(
            f"All results come from {next(iter(engines))}.",
            f"Add the results of another engine, or use {mention('pemltools fdr')}.",
        )
    spectra = spectrum_numbers(results, across_searches=True)
    opinions = {
        engine: _opinion(results, engine, searches, spectra, q, seed if learns else None, notes)
        for engine, searches in engines.items()
    }
    del spectra
    alone = {f"target PSMs of {engine} alone": opinion.passing for engine, opinion in opinions.items()}
    scores = {engine: opinion.score for engine, opinion in opinions.items()}
    votes = _by_spectrum([opinions.pop(engine).votes for engine in engines], results.size)
    _check_partners(results, votes, list(engines))
    first = results.searches[0]
    notes.detail(
        f"Only each spectrum's winning match is kept, with the search settings of {first.software or first.source}."
    )
    modifications = list(dict.fromkeys(m for search in results.searches for m in search.modifications))
    merged = replace(first, software="pemltools", version=__version__, source_format="", only_decoys=False, kept={})
    merged.params = []
    merged.statistics = []
    merged.modifications = modifications
    votes = _winners(results, votes)
    _keep_winners(results, votes, list(engines), merged)
    del votes
    errors = posterior_errors(results.values_of(COMBINED), results.is_decoy())
    results.set_score(cv.PSM_LOCAL_FDR, results.ids(), rounded(errors))
    outcome = fdr(results, Criteria(q=q), notes)
    names = listing(
        (
            f"{of_engine.name} of {engine}" if of_engine.weights else of_engine.name
            for engine, of_engine in scores.items()
        ),
        "and",
    )
    outcome.method = describe_method("posterior error probabilities", scores=names, q=q, seed=seed if learns else None)
    outcome.last_sheets["weights"] = lambda: weights_sheet(scores)
    outcome.summary |= alone
    return outcome


class _Opinion(NamedTuple):
    votes: _Votes
    score: Rescored
    """Its name and weights, without the values."""
    passing: int
    """The targets that the engine alone accepts."""


def _opinion(
    results: Results, engine: str, searches: list[Search], spectra: Ints, q: float, seed: int | None, notes: Notes
) -> _Opinion:
    """Without a `seed`, nothing is learned."""
    ranked = best_matches(results, choose_score(results, None, searches), searches=searches, spectra=spectra)
    if not ranked.is_decoy.any():
        raise Unanswerable(f"{engine}: {no_decoys().cause}", no_decoys().remedy)
    passing = np.count_nonzero((q_values(ranked.scores, ranked.is_decoy) <= q) & ~ranked.is_decoy)
    if seed is not None and ranked.key not in OUR_SCORES:
        score = rescored(results, ranked.ids, searches, seed, notes)
    else:
        score = Rescored(on_a_linear_scale(results, ranked.ids, ranked.key), {}, title_of(ranked.key))
    weights = -np.log10(posterior_errors(score.scores, ranked.is_decoy))
    weights += _shares_below(score.scores) / 100  # this parts the matches to which the decoys give one probability
    votes = _Votes(ranked.spectra, ranked.ids, np.zeros(len(weights), np.int16), weights)
    return _Opinion(votes, score._replace(scores=np.zeros(0)), int(passing))


def _shares_below(scores: Floats) -> Floats:
    order = np.argsort(scores)
    shares = np.empty(len(scores))
    shares[order] = np.searchsorted(scores[order], scores[order]) / len(scores)
    return shares


def _by_spectrum(of_engines: list[_Votes], size: int) -> _Votes:
    """The spectra are numbered as they first come, and the surest vote of each leads. It empties the list."""
    numbers, count = np.full(size, -1, np.int32), 0
    for engine, votes in enumerate(of_engines):
        votes.engines[:] = engine
        new = votes.spectra[numbers[votes.spectra] < 0]
        numbers[new] = np.arange(count, count := count + len(new))
    votes = _Votes._make(map(np.concatenate, zip(*of_engines, strict=True)))
    of_engines.clear()
    votes.spectra[:] = numbers[votes.spectra]
    order = np.lexsort((-votes.weights, votes.spectra))
    for column in votes:
        column[:] = column[order]
    return votes


def _check_partners(results: Results, votes: _Votes, engines: list[str]) -> None:
    all_mz = results.column("nullif(mz, 0)")
    with_partners, compared, differing = set[int](), 0, 0
    for piece in votes.pieces():
        shared = piece.take(np.bincount(piece.spectra)[piece.spectra] > 1)
        with_partners.update(np.unique(shared.engines).tolist())
        mz = all_mz[shared.ids]
        starts = np.flatnonzero(changes(shared.spectra))
        gaps = np.fmax.reduceat(mz, starts) - np.fmin.reduceat(mz, starts)
        gaps = gaps[np.add.reduceat(~np.isnan(mz), starts, dtype=int) > 1]
        compared += len(gaps)
        differing += int(np.sum(gaps > 3))
    if lone := [engine for number, engine in enumerate(engines) if number not in with_partners]:
        raise Unanswerable(
            f"{listing(lone, 'and')} has no spectrum in common with another engine.", _remedy_for_names()
        )
    if differing > compared / 2:
        raise Unanswerable("The engines use the same spectrum id for different precursors.", _remedy_for_names())


def _merits(candidates: Ints, weights: Floats) -> Floats:
    highest = np.zeros(candidates.max() + 1)
    np.maximum.at(highest, candidates, weights)
    merits: Floats = highest + _WORTH_OF_AGREEMENT * (np.bincount(candidates, weights) - highest)
    return merits


def _winners(results: Results, votes: _Votes) -> _Votes:
    """The votes for the peptide that wins each spectrum. I and L are one, and so are forms of a peptide."""
    peptides = Catalogue[str]().numbers(peptide.measured.replace("I", "L") for peptide in results.peptides)
    is_decoy = results.is_decoy()

    def have_won(votes: _Votes) -> Flags:
        candidates = distinct(paired(votes.spectra, peptides[results.column("peptidoform")[votes.ids]]))[1]
        heads = votes.take(first_rows(candidates))
        order = np.lexsort((~is_decoy[heads.ids], -_merits(candidates, votes.weights), heads.spectra))
        return np.isin(candidates, order[changes(heads.spectra[order])])

    return votes.take(np.concatenate(list(map(have_won, votes.pieces()))))


def _keep_winners(results: Results, won: _Votes, engines: list[str], merged: Search) -> None:
    """The engine that is surest gives the form of the peptide, and each score that several have."""
    best = won.ids[changes(won.spectra)]
    for key in OUR_SCORES:  # a later step would go by them
        results.scores.drop(key)
    for key in results.score_keys():
        _hand_over_score(results, key, won, best)
    places, positions = _united_places(results, _with_the_best_sequence(results, won, best))
    results.groups = []
    results.recode("search", [merged] * len(results.searches))
    results.keep(best)
    results.recode("places", places, positions)
    results.set_column("rank", "1")
    for name in ("attributes_xml", "fragmentation_xml", "params_xml"):
        results.set_column(name, "NULL")
    results.scores.put(COMBINED, pa.array(np.round(_merits(won.spectra, won.weights), 6)))
    sets, positions = distinct(np.bincount(won.spectra, 2.0**won.engines).astype(int))
    names = ("; ".join(name for index, name in enumerate(engines) if bits >> index & 1) for bits in sets.tolist())
    results.scores.put(ENGINES, texts(names).take(positions))


def _hand_over_score(results: Results, key: str, won: _Votes, best: Ints) -> None:
    """To each spectrum's best match, from the surest of those that have it."""
    values = results.store.query(f"SELECT {results.scores.column(key)} FROM psms")[0].combine_chunks()
    has_it = as_numpy(values.is_valid())
    rows = np.arange(results.size, dtype=np.int32)
    for piece in won.pieces():
        givers = piece.take(has_it[piece.ids])
        givers = givers.take(changes(givers.spectra))
        rows[best[givers.spectra]] = givers.ids
    results.scores.put(key, values.take(rows))


def _with_the_best_sequence(results: Results, won: _Votes, best: Ints) -> _Votes:
    """The others differ from it in I and L, and so lie elsewhere."""
    sequences = results.sequence_numbers()
    agrees = sequences[won.ids] == sequences[best[won.spectra]]
    return won if agrees.all() else won.take(agrees)


def _united_places(results: Results, votes: _Votes) -> tuple[list[Places], Ints]:
    """For each spectrum. In a protein that several engines name, the surest gives the place."""
    # The votes of a spectrum are adjacent, the surest first. Each round adds the next vote to every list.
    places = results.column("places")[votes.ids]
    starts = np.flatnonzero(changes(votes.spectra))
    sizes = np.diff(starts, append=len(places))
    lists: list[tuple[int, ...]] = [()]
    positions: Ints = np.zeros(len(starts), np.int32)
    for turn in range(sizes.max()):
        added = np.where(sizes > turn, places.take(starts + turn, mode="clip") + 1, 0)
        pairs, positions = distinct(paired(positions, added))
        parted = (divmod(pair, 1 << 32) for pair in pairs.tolist())
        lists = [(*lists[before], number - 1) if number else lists[before] for before, number in parted]
    united = []
    for numbers in lists:
        if len(set(numbers)) == 1:
            united.append(results.places[numbers[0]])
            continue
        evidence: list[Evidence] = []
        for number in numbers:
            known = {place.protein for place in evidence}
            evidence += [place for place in results.places[number].evidence if place.protein not in known]
        united.append(Places(results.places[numbers[0]].sequence, tuple(evidence)))
    return united, positions
