"""What tells a right match from a wrong one, as numbers."""

import re

import numpy as np

from pemltools.algorithms.digestion import cleavage_rule, enzymatic_termini, missed_cleavages
from pemltools.model.arrays import Floats, Ints
from pemltools.model.results.identifications import Search
from pemltools.model.results.scores import OUR_SCORES, title_of
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.ranking import on_a_linear_scale

FROM_DECOYS = re.compile(r"(?i)q[-_ ]?val|_q$|fdr|posterior|\bpep\b|-level p|probab")
_KNOWS_THE_LABELS = re.compile(r"(?i)percolator|discriminant|decoy|\blabel$|prot|^pemltools:")
_HIGHEST_CHARGE = 4


def of_scores(results: Results, ids: Ints, searches: list[Search]) -> dict[str, Floats]:
    """Those that were made with a knowledge of the decoys would pass it on, and are left out."""
    keys = (key for key in results.score_keys(searches) if key not in OUR_SCORES and results.scores.is_number(key))
    return {
        title_of(key): on_a_linear_scale(results, ids, key)
        for key in keys
        if not FROM_DECOYS.search(title_of(key)) and not _KNOWS_THE_LABELS.search(title_of(key))
    }


def of_peptides(results: Results, ids: Ints, search: Search) -> dict[str, Floats]:
    charges = np.minimum(np.abs(results.column("charge")[ids]), _HIGHEST_CHARGE)
    features = {f"charge {charge}": charges == charge for charge in range(1, _HIGHEST_CHARGE + 1)}
    features["length"] = np.log(results.of_places(ids, lambda places: len(places.sequence)))
    if rule := cleavage_rule(search):
        features["missed cleavages"] = results.of_places(ids, lambda places: missed_cleavages(places.sequence, rule))
        features["enzymatic termini"] = results.of_places(ids, lambda places: enzymatic_termini(*places, rule))
    return {name: values.astype(float) for name, values in features.items()}


def off_the_usual(errors: Floats, runs: Ints, is_good: Ints) -> Floats:
    """How far each mass error is from the median of the good matches of its run, as a logarithm."""
    centres = np.zeros(runs.max() + 1)
    for run in np.unique(runs[is_good]).tolist():
        of_run = errors[is_good[runs[is_good] == run]]
        centres[run] = np.median(of_run[~np.isnan(of_run)]) if not np.isnan(of_run).all() else 0
    return np.asarray(np.log1p(np.abs(errors - centres[runs])), float)
