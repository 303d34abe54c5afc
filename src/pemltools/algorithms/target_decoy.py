"""Error rates from decoys. A higher score is better throughout."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np

from pemltools.model.arrays import Flags, Floats, Ints, changes


def q_values(scores: Floats, is_decoy: Flags, correction: int = 1) -> Floats:
    """The least of (decoys + correction) / targets over all thresholds that admit the match. Ties share a value.

    It assumes that a false match is as likely a decoy as a target. With the correction of 1 it controls the false
    discovery rate (Levitsky and others, J Proteome Res 2017).
    """
    order = np.argsort(scores)[::-1]
    ends = np.flatnonzero(np.roll(changes(scores[order]), -1))  # the last of each tie
    decoys = np.cumsum(is_decoy[order], dtype=np.int32)[ends]
    targets = (ends + 1 - decoys).astype(np.int32)
    rates = (decoys + correction) / np.maximum(targets, 1)
    rates[targets == 0] = 1
    np.minimum.accumulate(rates[::-1], out=rates[::-1])
    q = np.empty(len(scores))
    q[order] = np.repeat(np.minimum(rates, 1, out=rates), np.diff(ends, prepend=-1))
    return q


def p_values(scores: Floats, is_decoy: Flags) -> Floats:
    """(b + 1) / (B + 1), where b of the B decoys score at least as high. A decoy does not count itself."""
    null = np.sort(scores[is_decoy])
    tail: Floats = (len(null) - np.searchsorted(null, scores) + ~is_decoy) / (len(null) + ~is_decoy)
    return tail


def posterior_errors(scores: Floats, is_decoy: Flags) -> Floats:
    """The chance that a target with this score is wrong: the decoys about it, over the targets.

    The share of decoys is fitted to fall with the score, from half a decoy above the best match, so that none is 0.
    Between the middles of the fit's steps, the logarithm runs straight.
    """
    from scipy.optimize import isotonic_regression

    sums, sizes, decoys = _stretches_alike(scores, is_decoy)
    fitted = isotonic_regression(np.append(decoys / sizes, 0.5), weights=np.append(sizes, 1), increasing=False).x[:-1]
    steps, of_stretches = np.unique(-np.minimum(fitted, 0.5), return_inverse=True)
    middles = np.bincount(of_stretches, sums) / np.bincount(of_stretches, sizes)
    errors: Floats = np.interp(scores, middles, np.log(-steps / (1 + steps)))
    return np.exp(errors, out=errors)


def _stretches_alike(scores: Floats, is_decoy: Flags) -> tuple[Floats, Ints, Ints]:
    """The sum of the scores, the matches and the decoys of each stretch of rising scores that the fit cannot part.

    Those are ties, and neighbours among which the share of decoys does not fall. Joining them here saves memory.
    """
    order = np.argsort(scores)
    ordered, are_decoys = scores[order], is_decoy[order]
    del order
    starts = np.flatnonzero(changes(ordered)).astype(np.int32)
    shares = np.add.reduceat(are_decoys, starts, dtype=np.int32) / np.diff(starts, append=len(scores))
    starts = starts[np.append(True, shares[1:] < shares[:-1])]
    sizes = np.diff(starts, append=len(scores))
    return np.add.reduceat(ordered, starts), sizes, np.add.reduceat(are_decoys, starts, dtype=np.int32)


def picked_groups(scores: Floats, is_decoy: Flags, names: Sequence[Collection[Hashable]]) -> Flags:
    """Which protein groups outscore every group of the other kind with which they share a name.

    A decoy goes by the name of its target, and wins a tie (Savitski and others, Mol Cell Proteomics 2015).
    """
    is_kept = np.zeros(len(scores), bool)
    seen = (set[Hashable](), set[Hashable]())
    for index in np.lexsort((~is_decoy, -scores)).tolist():
        kind = int(is_decoy[index])
        is_kept[index] = seen[1 - kind].isdisjoint(names[index])
        if is_kept[index]:
            seen[kind].update(names[index])
    return is_kept


def charge_groups(charges: Ints, counted: Flags, least: int) -> dict[str, Flags]:
    """By name. A charge with fewer than `least` counted matches joins its neighbour."""
    groups: list[list[int]] = [[]]
    for charge in np.unique(charges).tolist():
        if np.count_nonzero(counted & np.isin(charges, groups[-1])) >= least:
            groups.append([])
        groups[-1].append(charge)
    if len(groups) > 1 and np.count_nonzero(counted & np.isin(charges, groups[-1])) < least:
        groups[-2:] = [groups[-2] + groups[-1]]
    return {
        f"{group[0]} to {group[-1]}" if len(group) > 1 else str(group[0]): np.isin(charges, group) for group in groups
    }
