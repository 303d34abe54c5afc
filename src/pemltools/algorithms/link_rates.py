"""Error rates of cross-links, from pairs of targets and decoys (Fischer and Rappsilber, Anal Chem 2017)."""

import numpy as np

from pemltools.model.arrays import Floats, Ints, changes


def pair_q_values(scores: Floats, decoys: Ints) -> Floats:
    """The least of (TD - DD) / TT over all thresholds that admit the pair. `decoys` counts those of its two peptides.

    A false pair of targets has one wrong peptide or two. TD counts the first kind once and the second twice, and DD
    the second once. A higher score is better, and ties share a value.
    """
    order = np.argsort(-scores, kind="stable")
    ends = np.flatnonzero(np.roll(changes(scores[order]), -1))
    tt, td, dd = (np.cumsum(decoys[order] == count)[ends] for count in range(3))
    rates = np.where(tt > 0, np.clip((td - dd) / np.maximum(tt, 1), 0, 1), 1)
    q = np.empty(len(scores))
    q[order] = np.repeat(np.minimum.accumulate(rates[::-1])[::-1], np.diff(ends, prepend=-1))
    return q
