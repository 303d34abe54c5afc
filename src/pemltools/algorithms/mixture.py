"""PeptideProphet's mixture model (Keller and others, Anal Chem 2002), with decoys as in Choi and Nesvizhskii 2008."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.target_decoy import q_values
from pemltools.core.mentions import mention
from pemltools.model.arrays import Flags, Floats

_MOST_ROUNDS = 2000
_SETTLED = 1e-4
_FOLDS = 3
_LEAST_CORRECT = 10
_SHIFTS = (None, 0.05, 0.3, 1.0, 3.0, 10.0)
"""How many standard deviations below the lowest score a gamma starts. None stands for a Gumbel."""


def _remedy() -> str:
    return f"Pool more runs, or use {mention('pemltools fdr')}, which does not fit a model."


class Shape(NamedTuple):
    """A distribution, by its moments."""

    family: str
    mean: float
    deviation: float
    start: float = 0.0

    def log_density(self, x: Floats) -> Floats:
        z = (x - self.mean) / self.deviation
        if self.family == "Gaussian":
            density = -(z**2) / 2 - math.log(self.deviation * math.sqrt(2 * math.pi))
        elif self.family == "Gumbel":
            z = np.maximum(z * math.pi / math.sqrt(6) + np.euler_gamma, -30)
            density = -z - np.exp(-z) - math.log(self.deviation * math.sqrt(6) / math.pi)
        else:
            shape = ((self.mean - self.start) / self.deviation) ** 2
            scale = self.deviation**2 / (self.mean - self.start)
            z = np.maximum(x - self.start, 1e-12) / scale
            density = (shape - 1) * np.log(z) - z - math.lgamma(shape) - math.log(scale)
        return np.asarray(density, np.float64)


class MixtureFit(NamedTuple):
    correct: Shape
    incorrect: Shape
    share: float
    """Of the targets that are correct."""
    rounds: int
    probabilities: Floats


def _moments(x: Floats, weights: Floats, floor: float) -> tuple[float, float]:
    mean = float(np.average(x, weights=weights))
    return mean, max(math.sqrt(np.average((x - mean) ** 2, weights=weights)), floor)


def fit(scores: Floats, is_decoy: Flags, evidence: Sequence[NDArray[np.int64]] = ()) -> MixtureFit:
    """Expectation-maximisation of a Gaussian for correct matches, and a shifted gamma or a Gumbel for incorrect ones.

    Decoys are known to be incorrect. Each of `evidence` is a small count, taken as independent of the score.
    """
    spread = float(scores.std())
    low = float(scores.min())
    if not spread:
        raise Unanswerable("All matches have the same score.", f"Choose another score with {mention('--score')}.")
    null = scores[is_decoy] if is_decoy.sum() >= _LEAST_CORRECT else scores
    belief = np.where(scores > np.quantile(null, 0.8 if null is scores else 0.95), 0.9, 1e-3) * ~is_decoy
    families = [("Gumbel", 0.0) if shift is None else ("gamma", low - shift * spread) for shift in _SHIFTS]
    alone = [Shape(family, float(scores.mean()), spread, start) for family, start in families]
    for rounds in range(1, _MOST_ROUNDS + 1):
        if belief.sum() < 1:
            break
        share = min(float(belief[~is_decoy].mean()), 1 - 1e-6)
        correct = Shape("Gaussian", *_moments(scores, belief, spread / 20))
        moments = _moments(scores, 1 - belief, spread / 20)
        shapes = [Shape(family, *moments, start) for family, start in families]
        incorrect = max(shapes, key=lambda shape: float(shape.log_density(scores) @ (1 - belief)))
        if rounds == 30:
            families = [(incorrect.family, incorrect.start)]
        odds = _rising(scores, correct, incorrect) + math.log(share / (1 - share))
        for counts in evidence:
            # One match's worth of the overall frequencies keeps a value that is seldom seen from being decisive.
            right, wrong = (
                np.bincount(counts, w) + np.bincount(counts) / len(counts) + 1e-9 for w in (belief, 1 - belief)
            )
            odds += np.log(right / right.sum() / (wrong / wrong.sum()))[counts]
        probabilities = 1 / (1 + np.exp(-np.clip(odds, -40, 40)))
        change = np.abs(probabilities * ~is_decoy - belief).max()
        belief = probabilities * ~is_decoy
        if change < _SETTLED:
            if not is_decoy.any() and _gain(scores, correct, incorrect, share, alone) < 3 * math.log(len(scores)):
                raise _inseparable()
            _check(correct, incorrect, probabilities, is_decoy)
            return MixtureFit(correct, incorrect, share, rounds, probabilities)
    raise Unanswerable("The mixture model does not converge.", _remedy())


def _rising(scores: Floats, correct: Shape, incorrect: Shape) -> Floats:
    """The log likelihood ratio, kept from turning round in the tails, where a better score must not count less."""
    grid = np.linspace(scores.min(), scores.max(), 1000)
    ratio = correct.log_density(grid) - incorrect.log_density(grid)
    middle = min(int(np.searchsorted(grid, incorrect.mean)), len(grid) - 1)
    ratio[: middle + 1] = np.minimum.accumulate(ratio[middle::-1])[::-1]
    return np.asarray(np.interp(scores, grid, np.maximum.accumulate(ratio)), np.float64)


def _gain(scores: Floats, correct: Shape, incorrect: Shape, share: float, alone: list[Shape]) -> float:
    """In log likelihood, of the mixture over the best single distribution."""
    parts = correct.log_density(scores) + math.log(share), incorrect.log_density(scores) + math.log(1 - share)
    return float(np.logaddexp(*parts).sum() - max(shape.log_density(scores).sum() for shape in alone))


def _check(correct: Shape, incorrect: Shape, probabilities: Floats, is_decoy: Flags) -> None:
    sure = probabilities >= 0.9
    if correct.mean < incorrect.mean + 1.5 * incorrect.deviation or np.sum(sure & ~is_decoy) < _LEAST_CORRECT:
        raise _inseparable()
    if np.sum(sure & is_decoy) > 0.2 * np.sum(sure & ~is_decoy):
        raise Unanswerable("The fitted model gives too many decoys a high probability.", _remedy())


def discriminant(features: Floats, is_decoy: Flags, folds: NDArray[np.int64]) -> Floats | None:
    """Fisher's linear discriminant of confident targets and decoys, each fold scored by a model of the others.

    The first column is the engine's own score. None if there are too few confident targets to learn from.
    """
    scores = np.zeros(len(features))
    scaled = (features - features.mean(0)) / np.maximum(features.std(0), 1e-12)
    for fold in range(_FOLDS):
        is_held = folds % _FOLDS == fold
        known = scaled[~is_held]
        decoys = is_decoy[~is_held]
        weights = np.eye(features.shape[1])[0]
        for _ in range(3):
            sure = known[(q_values(known @ weights, decoys) <= 0.05) & ~decoys]
            if min(len(sure), decoys.sum()) < 10 * features.shape[1]:
                return None
            scatter = np.atleast_2d(np.cov(sure.T) + np.cov(known[decoys].T)) + 1e-3 * np.eye(len(weights))
            weights = np.linalg.solve(scatter, sure.mean(0) - known[decoys].mean(0))
        null = known[decoys] @ weights
        scores[is_held] = (scaled[is_held] @ weights - null.mean()) / max(null.std(), 1e-12)
    return scores


def _inseparable() -> Unanswerable:
    return Unanswerable("The scores do not separate into correct and incorrect matches.", _remedy())
