"""Combines engines spectrum by spectrum."""

from __future__ import annotations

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
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, changes, first_rows, paired
from pemltools.model.columns import as_numpy, distinct, texts
from pemltools.model.results.identifications import Evidence, Places, Search
from pemltools.model.results.scores import COMBINED, OUR_SCORES, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import rounded
from pemltools.workflows.analysis.outcome import Outcome, describe_method
from pemltools.workflows.analysis.ranking import best_matches, by_engine, choose_score, on_a_linear_scale
from pemltools.workflows.analysis.rescoring import Rescored, rescored
from pemltools.workflows.identify.fdr import fdr, weights_sheet

ENGINES = "pemltools:engines"
_WORTH_OF_AGREEMENT = 0.5
"""Engines read the same peaks, so they err together, and a second one's word is worth less than the first's."""


def _remedy_for_names() -> str:
    return f"Give {mention('--spectra')} the peak lists, so that all results name their spectra alike."


class _Votes(NamedTuple):
    """Each engine's best match of each spectrum."""

    spectra: Ints
    ids: Ints
    engines: Ints
    weights: Floats

    def take(self, positions: Ints | Flags) -> _Votes:
        return _Votes(self.spectra[positions], self.ids[positions], self.engines[positions], self.weights[positions])


def combine(results: Results, q: float, notes: Notes, learns: bool = True, seed: int = 1) -> Outcome:
    """Each engine gives its best peptide -log10 of the posterior error probability, as its own decoys tell it.

    A peptide has the highest of these and half of the others, and the best wins the spectrum. Engines agree on decoys
    too, so target-decoy q-values of that score need no independence between them.
    """
    if len(engines := by_engine(results)) < 2:
        raise Unanswerable(
            f"All results are of {next(iter(engines))}.", f"Add another engine's, or use {mention('pemltools fdr')}."
        )
    alone: dict[str, object] = {}
    scores: dict[str, Rescored] = {}
    cast: list[_Votes] = []
    for engine, searches in engines.items():
        ranked = best_matches(results, choose_score(results, None, searches), searches=searches)
        if not ranked.is_decoy.any():
            raise Unanswerable(f"{engine}: {no_decoys().cause}", no_decoys().remedy)
        passes = (q_values(ranked.scores, ranked.is_decoy) <= q) & ~ranked.is_decoy
        alone[f"target PSMs of {engine} alone"] = int(passes.sum())
        if learns and ranked.key not in OUR_SCORES:
            scores[engine] = rescoring = rescored(results, ranked.ids, searches, seed, notes)
        else:
            scores[engine] = rescoring = Rescored(
                on_a_linear_scale(results, ranked.ids, ranked.key), {}, title_of(ranked.key)
            )
        # The score itself parts the matches to which the decoys give one probability.
        places = np.searchsorted(np.sort(rescoring.scores), rescoring.scores) / len(rescoring.scores)
        weights = -np.log10(posterior_errors(rescoring.scores, ranked.is_decoy)) + places / 100
        cast.append(_Votes(ranked.spectra, ranked.ids, np.full(len(weights), len(cast)), weights))
    spectra, *others = map(np.concatenate, zip(*cast, strict=True))
    votes = _Votes(distinct(spectra)[1], *others)
    votes = votes.take(np.lexsort((-votes.weights, votes.spectra)))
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
    _keep_winners(results, _winners(results, votes), list(engines), merged)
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


def _check_partners(results: Results, votes: _Votes, engines: list[str]) -> None:
    shared = votes.take(np.bincount(votes.spectra)[votes.spectra] > 1)
    if lone := [engine for number, engine in enumerate(engines) if number not in shared.engines]:
        raise Unanswerable(f"No spectrum of {listing(lone, 'and')} is one of another engine.", _remedy_for_names())
    mz = results.column("nullif(mz, 0)")[shared.ids]
    starts = np.flatnonzero(changes(shared.spectra))
    gaps = np.fmax.reduceat(mz, starts) - np.fmin.reduceat(mz, starts)
    gaps = gaps[np.add.reduceat(~np.isnan(mz), starts, dtype=int) > 1]
    if np.sum(gaps > 3) > len(gaps) / 2:
        raise Unanswerable("The engines give one spectrum id to different precursors.", _remedy_for_names())


def _merits(candidates: Ints, weights: Floats) -> Floats:
    highest = np.zeros(candidates.max() + 1)
    np.maximum.at(highest, candidates, weights)
    merits: Floats = highest + _WORTH_OF_AGREEMENT * (np.bincount(candidates, weights) - highest)
    return merits


def _winners(results: Results, votes: _Votes) -> _Votes:
    """The votes for the peptide that wins each spectrum. I and L are one, and so are forms of a peptide."""
    peptides = Catalogue[str]().numbers(peptide.measured.replace("I", "L") for peptide in results.peptides)
    candidates = distinct(paired(votes.spectra, peptides[results.column("peptidoform")[votes.ids]]))[1]
    heads = votes.take(first_rows(candidates))
    order = np.lexsort((~results.is_decoy()[heads.ids], -_merits(candidates, votes.weights), heads.spectra))
    return votes.take(np.isin(candidates, order[changes(heads.spectra[order])]))


def _keep_winners(results: Results, won: _Votes, engines: list[str], merged: Search) -> None:
    """The engine that is surest gives the form of the peptide, and each score that several have."""
    best = won.ids[changes(won.spectra)]
    scores = {}
    for key in OUR_SCORES:  # a later step would go by them
        results.scores.drop(key)
    for key in results.score_keys():
        values = results.store.query(f"SELECT {results.scores.column(key)} FROM psms")[0].combine_chunks()
        givers = won.take(as_numpy(values.is_valid())[won.ids])
        rows = best.copy()
        givers = givers.take(changes(givers.spectra))
        rows[givers.spectra] = givers.ids
        scores[key] = values.take(rows)
    scores[COMBINED] = pa.array(np.round(_merits(won.spectra, won.weights), 6))
    sets, positions = distinct(np.bincount(won.spectra, 2.0**won.engines).astype(int))
    names = ("; ".join(name for index, name in enumerate(engines) if bits >> index & 1) for bits in sets.tolist())
    scores[ENGINES] = texts(names).take(positions)
    sequences = results.sequence_numbers()
    places, positions = _united_places(results, won.take(sequences[won.ids] == sequences[best[won.spectra]]))
    results.groups = []
    results.recode("search", [merged] * len(results.searches))
    results.keep(best)
    results.recode("places", places, positions)
    results.set_column("rank", "1")
    for name in ("attributes_xml", "fragmentation_xml", "params_xml"):
        results.set_column(name, "NULL")
    for key, values in scores.items():
        results.scores.put(key, values)


def _united_places(results: Results, votes: _Votes) -> tuple[list[Places], Ints]:
    """For each spectrum. In a protein that several engines name, the surest gives the place."""
    given = pa.table(
        {
            "spectrum": votes.spectra,
            "places": results.column("places")[votes.ids],
            "weight": votes.weights,
            "engine": votes.engines,
        }
    )
    statement = "SELECT list(places ORDER BY weight DESC, engine) FROM given GROUP BY spectrum ORDER BY spectrum"
    lists = Catalogue[tuple[int, ...]]()
    united = []
    positions = lists.numbers(map(tuple, results.store.query(statement, given=given)[0].to_pylist()))
    for numbers in lists:
        evidence: list[Evidence] = []
        for number in numbers:
            known = {place.protein for place in evidence}
            evidence += [place for place in results.places[number].evidence if place.protein not in known]
        united.append(Places(results.places[numbers[0]].sequence, tuple(evidence)))
    return united, positions
