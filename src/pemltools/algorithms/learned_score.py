"""Learns one score from several, by the semi-supervised scheme of Percolator (Käll and others, Nat Methods 2007)."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.target_decoy import q_values
from pemltools.model.arrays import Flags, Floats, Ints

_CONFIDENT = 0.05
_LEAST_EXAMPLES = 20
_ROUNDS = 6
_NEWTON_STEPS = 25
_MOST_EXAMPLES, _FEW_ROWS, _MOST_SPLITS = 100_000, 50_000, 8
_BETRAYAL = 0.1


class Learned(NamedTuple):
    scores: Floats
    """In standard deviations of the decoys, above their mean."""
    weights: Floats
    """Of the standardised features, as a mean of the folds."""


def accepted(scores: Floats, is_decoy: Flags, level: float = _CONFIDENT) -> Flags:
    return (q_values(scores, is_decoy) <= level) & ~is_decoy


def best_feature(features: Floats, is_decoy: Flags) -> Floats:
    """The weights that pick the feature, and its direction, which accepts the most."""
    choices = np.concatenate([np.eye(features.shape[1]), -np.eye(features.shape[1])])
    merits = [int(accepted(features @ weights, is_decoy, 2 * _CONFIDENT).sum()) for weights in choices]
    best: Floats = choices[np.argmax(merits)]
    return best


def betrays_decoys(feature: Floats, is_decoy: Flags, false_share: float) -> bool:
    """Whether it parts the decoys even from the false targets, which should beat them as often as not."""
    null = np.sort(feature[is_decoy])
    others = np.sort(feature[~is_decoy])  # which makes the searches quick
    if min(len(null), len(others)) < _LEAST_EXAMPLES:
        return False
    beaten = (np.searchsorted(null, others, "left") + np.searchsorted(null, others, "right")).mean() / 2 / len(null)
    return bool(min(beaten, 1 - beaten) < _BETRAYAL * false_share / 2)


def learn_score(features: Collection[Floats], is_decoy: Flags, groups: Ints, seed: int) -> Learned | None:
    """No row is scored by a model that saw its group. None if too few targets are confident to learn from.

    Few rows make the result depend on the split, so they get more folds, and the mean of several splits. The
    features are columns, of which only one at a time is needed in full.
    """
    size = len(is_decoy)
    folds = 10 if size < _FEW_ROWS else 3
    random = np.random.default_rng(seed)
    some = random.permutation(size)[:_MOST_EXAMPLES].copy()
    splits, known = [], []
    for _ in range(min(max(1, _FEW_ROWS // size), _MOST_SPLITS)):
        splits.append(fold_of := (random.permutation(groups.max() + 1) % folds).astype(np.int8)[groups])
        known += [random.permutation(np.flatnonzero(fold_of != fold))[:_MOST_EXAMPLES].copy() for fold in range(folds)]
    sampled = np.unique(np.concatenate([some, *known]))
    sample = np.column_stack([_standardised(column)[sampled] for column in features])
    start = best_feature(sample[np.searchsorted(sampled, some)], is_decoy[some])
    weights, offsets = [], []
    for rows in known:
        examples = sample[np.searchsorted(sampled, rows)]
        if (trained := _trained(examples, is_decoy[rows], start)) is None:
            return None
        null = examples[is_decoy[rows]] @ trained
        spread = max(float(null.std()), 1e-12)
        weights.append(trained / spread)
        offsets.append(null.mean() / spread)

    def in_each_row(of_models: Floats) -> Floats:
        """The mean over the models that score the row."""
        by_split = zip(of_models.reshape(len(splits), folds), splits, strict=True)
        return np.asarray(sum(of_folds[fold_of] for of_folds, fold_of in by_split) / len(splits))

    scores = -in_each_row(np.array(offsets))
    for column, of_models in zip(features, np.transpose(weights), strict=True):
        scores += _standardised(column) * in_each_row(of_models)
    return Learned(scores, np.mean(weights, 0))


def _standardised(column: Floats) -> Floats:
    return np.asarray((column - column.mean()) / max(column.std(), 1e-12))


def _trained(features: Floats, is_decoy: Flags, weights: Floats) -> Floats | None:
    """Each round parts the decoys from the targets that the last round was confident of."""
    for round in range(_ROUNDS):
        is_sure = accepted(features @ weights, is_decoy, _CONFIDENT if round else 2 * _CONFIDENT)
        if min(is_sure.sum(), is_decoy.sum()) < _LEAST_EXAMPLES:
            return weights if round else None
        examples = is_sure | is_decoy
        weights = _support_vector_machine(features[examples], np.where(is_sure[examples], 1.0, -1.0))
    return weights


def _support_vector_machine(features: Floats, labels: Floats) -> Floats:
    """Linear, with squared hinge loss: ridge regression on the rows within the margin, until those stay the same."""
    design = np.column_stack([features, np.ones(len(labels))])
    is_within = np.ones(len(labels), bool)
    ridge = np.diag([*[1.0] * features.shape[1], 1e-9])
    for _ in range(_NEWTON_STEPS):
        some = design[is_within]
        weights = np.linalg.solve(some.T @ some + ridge, some.T @ labels[is_within])
        before = is_within
        is_within = labels * (design @ weights) < 1
        if np.array_equal(before, is_within) or not is_within.any():
            break
    return np.asarray(weights[:-1], float)
