"""How alike proteins are, and their multiple alignment. BLOSUM62, with BLAST's gap costs of 11 and 1."""

import math
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from Bio import Align
from Bio.Align import substitution_matrices
from scipy import sparse

from pemltools.core.workers import core_count

_LAMBDA, _K = 0.267, 0.041
"""Karlin and Altschul's constants for these costs, as BLAST reports them."""
_WORD = 4
_CHANCE_OF_A_WORD = 0.06**4
_HEAVIEST = 200.0
_WINDOW, _LEAST_BITS = 12, 2.2


@cache
def _aligner(mode: str) -> Any:

    matrix = substitution_matrices.load("BLOSUM62")
    aligner = Align.PairwiseAligner(mode=mode, substitution_matrix=matrix, open_gap_score=-12, extend_gap_score=-1)
    if mode == "global":
        aligner.end_gap_score = -0.1  # fragments of a protein are common
    return aligner


def _plain(sequence: str) -> str:
    return re.sub("[^ACDEFGHIKLMNPQRSTVWY]", "X", sequence)


def _masked(sequence: str) -> str:
    """Stretches of low complexity, which make unrelated proteins look alike, become X. The limit is that of SEG."""
    residues = np.frombuffer(_plain(sequence).encode(), np.uint8)
    if len(residues) < _WINDOW:
        return _plain(sequence)
    windows = np.lib.stride_tricks.sliding_window_view(residues, _WINDOW)
    entropy = -np.log2((windows[:, :, None] == windows[:, None, :]).mean(2)).mean(1)
    is_masked = np.convolve(entropy <= _LEAST_BITS, np.ones(_WINDOW)) > 0
    return np.where(is_masked, ord("X"), residues).astype(np.uint8).tobytes().decode()


def similarities(sequences: Sequence[str], most_expected: float) -> dict[tuple[int, int], float]:
    """-log10 of the Smith-Waterman e-value, up to 200, of each pair that reaches `most_expected`."""
    plain = list(map(_masked, sequences))
    residues = sum(map(len, sequences))
    edges = {}
    pairs = dict(_candidates(plain))
    with ThreadPoolExecutor(core_count()) as pool:
        scored = pool.map(lambda query: _local_scores(plain[query], [plain[other] for other in pairs[query]]), pairs)
        for query, scores in zip(pairs, scored, strict=True):
            for other, score in zip(pairs[query], scores, strict=True):
                space = _K * min(len(plain[query]), len(plain[other])) * residues
                if (weight := (_LAMBDA * score - math.log(space)) / math.log(10)) >= -math.log10(most_expected):
                    edges[query, other] = min(weight, _HEAVIEST)
    return edges


def has_fast_aligner() -> bool:
    """Opal gives Biopython's scores fifty times as fast, but has no wheel for every Python."""
    return find_spec("pyopal") is not None


def _local_scores(sequence: str, others: list[str]) -> list[float]:
    if not has_fast_aligner():
        return [_aligner("local").score(sequence, other) for other in others]
    import pyopal

    aligner = pyopal.Aligner("BLOSUM62", gap_open=12, gap_extend=1)
    return [result.score for result in aligner.align(sequence, pyopal.Database(others), algorithm="sw")]


def _candidates(sequences: Sequence[str]) -> Iterator[tuple[int, list[int]]]:
    """Each, and the later ones with which it shares clearly more words of four residues than chance gives."""
    ids: dict[str, int] = {}
    words = [
        {ids.setdefault(s[index : index + _WORD], len(ids)) for index in range(len(s) - _WORD + 1)} for s in sequences
    ]
    sizes = np.array(list(map(len, words)))
    columns = [word for of_sequence in words for word in of_sequence]
    shape = len(words), len(ids) + 1
    has = sparse.csr_matrix((np.ones(len(columns), np.float32), columns, np.cumsum([0, *sizes])), shape)
    by_word = has.T.tocsr()
    for position in range(len(words)):
        shared = (has[position] @ by_word).toarray().ravel()
        chance = sizes[position] * sizes * _CHANCE_OF_A_WORD
        alike = np.flatnonzero(shared > chance + 4 * np.sqrt(chance) + 1)
        if later := alike[alike > position].tolist():
            yield position, later


def align(sequences: Sequence[str], centre: int) -> list[str]:
    """Centre-star alignment (Gusfield 1993): each is aligned to one, and their gaps are merged."""
    middle = _plain(sequences[centre])
    parts = []
    for sequence in sequences:
        # Even places hold what is inserted before a residue of the centre, and odd ones what stands against it.
        places = ["", "-"] * len(middle) + [""]
        consumed = 0
        blocks = _aligner("global").align(middle, _plain(sequence))[0].aligned
        for (start, end), (first, last) in zip(*blocks.tolist(), strict=True):
            places[2 * start] = sequence[consumed:first]
            places[2 * start + 1 : 2 * end : 2] = sequence[first:last]
            consumed = last
        places[-1] += sequence[consumed:]
        parts.append(places)
    widths = [max(map(len, column)) for column in zip(*parts, strict=True)]
    return ["".join(text.ljust(width, "-") for text, width in zip(part, widths, strict=True)) for part in parts]
