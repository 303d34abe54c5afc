"""Gives the best matches of one engine a learned score."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pemltools.algorithms import learned_score
from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.core.notes import Notes
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints
from pemltools.model.results.identifications import Search
from pemltools.model.results.mass_errors import mass_errors
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results
from pemltools.workflows.analysis import features
from pemltools.workflows.analysis.ranking import choose_score, on_a_linear_scale

_USUAL_LEVELS, _GOOD = (0.01, 0.05), 0.1


class Rescored(NamedTuple):
    scores: Floats
    """Higher is better."""
    weights: dict[str, float]
    """Empty if nothing was learned."""
    name: str


def rescored(results: Results, ids: Ints, searches: list[Search], seed: int, notes: Notes) -> Rescored:
    """Where learning fails, or accepts fewer matches, the engine's own score stands, or else the best feature."""
    is_decoy = results.is_decoy()[ids]
    engine = searches[0].software or searches[0].source
    if not is_decoy.any():
        raise Unanswerable(f"{engine}: {no_decoys().cause}", no_decoys().remedy)
    false_share = min(1, is_decoy.sum() / max(np.sum(~is_decoy), 1))
    named = _without_traitors(
        _usable(features.of_scores(results, ids, searches)), is_decoy, slice(None), false_share, notes
    )
    single = _single(results, ids, searches, named, is_decoy)
    good = np.flatnonzero(learned_score.accepted(single.scores, is_decoy, _GOOD))
    errors = features.off_the_usual(mass_errors(results)[ids], results.column("run")[ids], good)
    named |= _usable(features.of_peptides(results, ids, searches[0]) | {"mass error": errors})
    is_poor = single.scores <= np.median(single.scores[is_decoy])
    named = _without_traitors(named, is_decoy, is_poor, 1, notes)
    # By peptide, so that no match is scored by a model that learned from its own repeats.
    peptides = Catalogue[str]().numbers(places.sequence.replace("I", "L") for places in results.places)
    groups = peptides[results.column("places")[ids]]
    learned = (
        learned_score.learn_score(np.column_stack(list(named.values())), is_decoy, groups, seed) if named else None
    )
    if learned and _yield(learned.scores, is_decoy) >= _yield(single.scores, is_decoy):
        return Rescored(learned.scores, dict(zip(named, learned.weights.tolist(), strict=True)), "a learned score")
    why = "learning accepts no more matches" if learned else "too few matches are confident to learn from"
    notes.warn(f"{engine} goes by {single.name} alone: {why}.")
    return single


def _usable(named: dict[str, Floats]) -> dict[str, Floats]:
    """Those that vary. A missing value counts as the median."""
    known = ((name, column, column[np.isfinite(column)]) for name, column in named.items())
    return {
        name: np.where(np.isfinite(column), column, np.median(values))
        for name, column, values in known
        if len(values) and values.min() < values.max()
    }


def _without_traitors(
    named: dict[str, Floats], is_decoy: Flags, rows: Flags | slice, false_share: float, notes: Notes
) -> dict[str, Floats]:
    traitors = [
        name
        for name, column in named.items()
        if learned_score.betrays_decoys(column[rows], is_decoy[rows], false_share)
    ]
    notes.warn_of("These tell decoys even from wrong targets, so nothing is learned from them", traitors)
    return {name: column for name, column in named.items() if name not in traitors}


def _single(results: Results, ids: Ints, searches: list[Search], named: dict[str, Floats], is_decoy: Flags) -> Rescored:
    with suppress(Unanswerable):
        key = choose_score(results, None, searches)
        if not np.isnan(values := on_a_linear_scale(results, ids, key)).all():
            return Rescored(np.where(np.isnan(values), np.nanmin(values), values), {}, title_of(key))
    if not named:
        raise Unanswerable("The results have no score to learn from.", "Export the scores.")
    columns = np.column_stack(list(named.values()))
    choice = learned_score.best_feature(columns, is_decoy)
    return Rescored(columns @ choice, {}, list(named)[np.abs(choice).argmax()])


def _yield(scores: Floats, is_decoy: Flags) -> int:
    return sum(int(learned_score.accepted(scores, is_decoy, level).sum()) for level in _USUAL_LEVELS)
