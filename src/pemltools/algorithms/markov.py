"""Markov clustering (van Dongen 2000), as MASPECTRAS uses it on proteins."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention

_MOST_ROUNDS, _NEGLIGIBLE = 1000, 1e-7


def clusters(size: int, edges: Mapping[tuple[int, int], float], inflation: float) -> list[list[int]]:
    """The largest first. Each node gets a loop as heavy as its heaviest edge, as in the program mcl."""
    ends = np.array(list(edges), np.int32).reshape(-1, 2)
    flow = sparse.csr_matrix((list(edges.values()), (ends[:, 0], ends[:, 1])), (size, size), float)
    flow = flow.maximum(flow.T)
    heaviest = flow.max(axis=1).toarray().ravel()
    flow = _stochastic(flow + sparse.diags(np.where(heaviest > 0, heaviest, 1)))
    for _ in range(_MOST_ROUNDS):
        earlier = flow
        flow = _stochastic((flow @ flow).power(inflation))
        flow.data[flow.data < _NEGLIGIBLE] = 0
        flow.eliminate_zeros()
        if abs(flow - earlier).max() < _NEGLIGIBLE:
            members = defaultdict[int, list[int]](list)
            for node, label in enumerate(connected_components(flow > 1e-4, directed=False)[1].tolist()):
                members[label].append(node)
            return sorted(members.values(), key=lambda nodes: (-len(nodes), nodes))
    raise Unanswerable("The clustering does not converge.", f"Raise {mention('--inflation')}.")


def _stochastic(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix(sparse.diags(1 / np.asarray(matrix.sum(axis=1)).ravel()) @ matrix)
