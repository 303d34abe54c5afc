"""What tells a right match from a wrong one, as numbers."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from pemltools.algorithms.digestion import cleavage_rule, enzymatic_termini, missed_cleavages
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import split_by
from pemltools.model.results.identifications import Places, Search
from pemltools.model.results.scores import OUR_SCORES, title_of
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.ranking import on_a_linear_scale

FROM_DECOYS = re.compile(r"(?i)q[-_ ]?val|_q$|fdr|posterior|\bpep\b|-level p|probab")
_KNOWS_THE_LABELS = re.compile(r"(?i)percolator|discriminant|decoy|\blabel$|prot|^pemltools:")
_HIGHEST_CHARGE = 4


def of_scores(results: Results, ids: Ints, searches: list[Search]) -> Iterator[tuple[str, Floats]]:
    """Those that were made with a knowledge of the decoys would pass it on, and are left out."""
    for key in results.score_keys(searches):
        name = title_of(key)
        is_fair = key not in OUR_SCORES and not FROM_DECOYS.search(name) and not _KNOWS_THE_LABELS.search(name)
        if is_fair and results.scores.is_number(key):
            yield name, on_a_linear_scale(results, ids, key)


def of_peptides(results: Results, ids: Ints, search: Search) -> Iterator[tuple[str, Floats]]:
    def of_places(value: Callable[[Places], int]) -> Floats:
        return results.of_places(ids, value).astype(float)

    charges = np.minimum(np.abs(results.column("charge")[ids]), _HIGHEST_CHARGE)
    for charge in range(1, _HIGHEST_CHARGE + 1):
        yield f"charge {charge}", (charges == charge).astype(float)
    yield "length", np.log(of_places(lambda places: len(places.sequence)))
    if rule := cleavage_rule(search):
        yield "missed cleavages", of_places(lambda places: missed_cleavages(places.sequence, rule))
        yield "enzymatic termini", of_places(lambda places: enzymatic_termini(*places, rule))


def off_the_usual(errors: Floats, runs: Ints, is_good: Ints) -> Floats:
    """How far each mass error is from the median of the good matches of its run, as a logarithm."""
    centres = np.zeros(runs.max() + 1)
    for run, rows in split_by(runs[is_good], is_good).items():
        of_run = errors[rows]
        centres[run] = np.median(of_run[~np.isnan(of_run)]) if not np.isnan(of_run).all() else 0
    return np.asarray(np.log1p(np.abs(errors - centres[runs])), float)
