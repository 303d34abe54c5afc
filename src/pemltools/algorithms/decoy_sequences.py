"""Decoy proteins (Elias and Gygi, Nature Methods 2007)."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate

METHODS = ("reversed", "pseudo-reversed", "shuffled", "random")


def decoy_sequences(sequences: Iterable[str], method: str, seed: int, composition: Counter[str]) -> Iterator[str]:
    """Pseudo-reversal keeps each K and R in place, and so the masses of tryptic peptides.

    A shuffled protein keeps its own residues. A random one keeps its length, and draws from `composition`.
    """
    from pyteomics import parser

    rng = random.Random(seed)
    letters = sorted(composition)
    weights = list(accumulate(composition[letter] for letter in letters))
    for sequence in sequences:
        if method == "reversed":
            yield sequence[::-1]
        elif method == "pseudo-reversed":
            yield "".join([_turned(peptide) for _, peptide in parser.icleave(sequence, "[KR]", regex=True)])
        elif method == "shuffled":
            yield "".join(rng.sample(sequence, len(sequence)))
        else:
            yield "".join(rng.choices(letters, cum_weights=weights, k=len(sequence)))


def _turned(peptide: str) -> str:
    return peptide[-2::-1] + peptide[-1] if peptide[-1] in "KR" else peptide[::-1]
