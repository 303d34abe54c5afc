"""A probability for each spectrum's best match, from a mixture model for each charge."""

from __future__ import annotations

import zlib

import numpy as np

from pemltools.algorithms import mixture
from pemltools.algorithms.digestion import cleavage_rule, enzymatic_termini, missed_cleavages
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.target_decoy import charge_groups
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.terms import term
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.scores import OUR_SCORES, title_of
from pemltools.model.results.store import Results
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element
from pemltools.vocab import cv
from pemltools.workflows.analysis.features import FROM_DECOYS
from pemltools.workflows.analysis.filtering import count_passing, rounded
from pemltools.workflows.analysis.outcome import Outcome, describe_method
from pemltools.workflows.analysis.ranking import best_matches, choose_score, on_a_linear_scale

_LEAST_TARGETS = 100


def prophet(results: Results, score: str | None, least: float, seed: int, notes: Notes) -> Outcome:
    results.scores.drop(cv.PSM_PROBABILITY)
    ranked = best_matches(results, choose_score(results, score))
    if (targets := int(np.sum(~ranked.is_decoy))) < _LEAST_TARGETS:
        cause = f"There are {plural(targets, 'target PSM')}, and a mixture model needs {_LEAST_TARGETS}."
        raise Unanswerable(cause, "Pool more runs.")
    if not ranked.is_decoy.any():
        notes.warn("Without decoys, the model cannot be checked: look at the plot of its fit.")
    keys = [k for k in results.score_keys() if k != ranked.key and k not in OUR_SCORES]
    keys = [
        k
        for k in keys
        if (results.scores.order(k) or "delta" in title_of(k).lower()) and not FROM_DECOYS.search(title_of(k))
    ]
    rule = cleavage_rule(results.searches[0])
    summary: dict[str, object] = {}
    figures = []
    refusals = []
    charges = results.column("charge")[ranked.ids]
    probabilities = np.full(len(ranked.ids), np.nan)
    for name, chosen in charge_groups(charges, ~ranked.is_decoy, 3 * _LEAST_TARGETS).items():
        ids = ranked.ids[chosen]
        is_decoy = ranked.is_decoy[chosen]
        features = _features(results, ids, [ranked.key, *keys])
        # By peptide, so that no match is scored by a model that learnt from its own repeats.
        folds = results.of_places(ids, lambda places: zlib.crc32(f"{seed} {places.sequence}".encode()))
        learnt = mixture.discriminant(features, is_decoy, folds)
        scores = features[:, 0] if learnt is None else learnt
        evidence = []
        if rule:
            evidence.append(results.of_places(ids, lambda places: enzymatic_termini(*places, rule)))
            evidence.append(results.of_places(ids, lambda places: min(missed_cleavages(places.sequence, rule), 2)))
        try:
            fit = mixture.fit(scores, is_decoy, evidence)
        except Unanswerable as refusal:
            refusals.append(refusal)
            notes.warn(f"Charge {name} gets no probabilities. {refusal.cause}")
            continue
        probabilities[chosen] = fit.probabilities
        axis = title_of(ranked.key) if learnt is None else "a discriminant learnt from targets and decoys"
        summary[f"charge {name}"] = f"{fit.share:.1%} correct, by {axis}; {fit.incorrect.family}; {fit.rounds} rounds"
        figures.append(_plot(f"Charge {name}", scores, is_decoy, fit))
    if not summary:
        raise refusals[0]
    results.set_score(cv.PSM_PROBABILITY, ranked.ids, rounded(probabilities))
    results.set_passes(ranked.ids[probabilities >= least])
    results.groups = []
    for search in results.searches:
        search.threshold = [term(cv.PSM_PROBABILITY, least)]
    method = describe_method(
        "PeptideProphet's mixture model", score=title_of(ranked.key), least_probability=least, seed=seed
    )
    return Outcome(results, method, summary | count_passing(results, ranked), figures=lambda: [plots.plots(*figures)])


def _features(results: Results, ids: Ints, keys: list[str]) -> Floats:
    """A missing value counts as the worst."""
    columns = [on_a_linear_scale(results, ids, key) for key in keys]
    columns = [
        np.where(np.isnan(column), np.nanmin(column), column) for column in columns if not np.isnan(column).all()
    ]
    return np.column_stack([*columns, np.log(results.of_places(ids, lambda places: len(places.sequence)))])


def _plot(title: str, scores: Floats, is_decoy: Flags, fit: mixture.MixtureFit) -> Element:
    bars = plots.binned({"targets": scores[~is_decoy], "decoys": scores[is_decoy]})
    grid = np.linspace(scores.min(), scores.max(), 200)
    area = np.sum(~is_decoy) * bars[0].width
    shapes = (("correct", fit.correct, fit.share), ("incorrect", fit.incorrect, 1 - fit.share))
    lines = [
        plots.Series(name, "line", grid, area * share * np.exp(shape.log_density(grid)))
        for name, shape, share in shapes
    ]
    return plots.plot(title, "score", "PSMs", bars + lines)
