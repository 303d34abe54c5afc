"""Gives the best matches of one engine a learned score."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pemltools.algorithms import learned_score
from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.target_decoy import q_values
from pemltools.core import progress
from pemltools.core.notes import Notes
from pemltools.io.spilled_arrays import SpilledArrays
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
    progress.begin("learning a score")
    is_decoy = results.is_decoy()[ids]
    engine = searches[0].software or searches[0].source
    if not is_decoy.any():
        raise Unanswerable(f"{engine}: {no_decoys().cause}", no_decoys().remedy)
    false_share = min(1, is_decoy.sum() / max(np.sum(~is_decoy), 1))
    named = SpilledArrays()
    named.update(_usable(features.of_scores(results, ids, searches)))
    _drop_traitors(named, is_decoy, slice(None), false_share, notes)
    single = _single(results, ids, searches, named, is_decoy)
    good = np.flatnonzero(learned_score.accepted(single.scores, is_decoy, _GOOD))
    named.update(_usable(features.of_peptides(results, ids, searches[0])))
    errors = features.off_the_usual(mass_errors(results)[ids], results.column("run")[ids], good)
    named.update(_usable([("mass error", errors)]))
    del errors, good
    is_poor = single.scores <= np.median(single.scores[is_decoy])
    _drop_traitors(named, is_decoy, is_poor, 1, notes)
    # By peptide, so that no match is scored by a model that learned from its own repeats.
    peptides = Catalogue[str]().numbers(places.sequence.replace("I", "L") for places in results.places)
    groups = peptides[results.column("places")[ids]]
    learned = learned_score.learn_score(named.values(), is_decoy, groups, seed) if named else None
    if learned and _yield(learned.scores, is_decoy) >= _yield(single.scores, is_decoy):
        return Rescored(learned.scores, dict(zip(named, learned.weights.tolist(), strict=True)), "a learned score")
    why = "learning does not accept more matches" if learned else "there are too few confident matches to learn from"
    notes.warn(f"{engine} is ranked by {single.name} alone: {why}.")
    return single


def _usable(named: Iterable[tuple[str, Floats]]) -> Iterator[tuple[str, Floats]]:
    """Those that vary. A missing value counts as the median."""
    for name, column in named:
        values = column[is_known := np.isfinite(column)]
        if len(values) and values.min() < values.max():
            yield name, column if is_known.all() else np.where(is_known, column, np.median(values))


def _drop_traitors(
    named: SpilledArrays, is_decoy: Flags, rows: Flags | slice, false_share: float, notes: Notes
) -> None:
    traitors = [
        name
        for name, column in named.items()
        if learned_score.betrays_decoys(column[rows], is_decoy[rows], false_share)
    ]
    notes.warn_of("These columns give away which matches are decoys, so they are not used for learning", traitors)
    for name in traitors:
        del named[name]


def _single(results: Results, ids: Ints, searches: list[Search], named: SpilledArrays, is_decoy: Flags) -> Rescored:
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
    of_targets = q_values(scores, is_decoy)[~is_decoy]
    return sum(int(np.count_nonzero(of_targets <= level)) for level in _USUAL_LEVELS)
