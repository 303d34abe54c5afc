"""The matches of each protein, and how much of its sequence they cover."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pemltools.model.arrays import Ints
from pemltools.model.columns import split_by
from pemltools.model.results.identifications import Places, Protein
from pemltools.model.results.store import Results


def rows_by_protein(results: Results, ids: Ints) -> dict[Protein, Ints]:
    """Proteins and rows keep the order of `ids`."""
    rows: defaultdict[Protein, list[Ints]] = defaultdict(list)
    for places, positions in split_by(results.column("places")[ids], np.arange(len(ids), dtype=np.int32)).items():
        for protein in results.places[places].proteins:
            rows[protein].append(positions)
    return {protein: ids[np.sort(np.concatenate(positions))] for protein, positions in rows.items()}


def coverage(protein: Protein, places: Iterable[Places]) -> float | None:
    """In per cent."""
    spans = {(place.start, place.end) for group in places for place in group.within(protein)}
    covered = {index for start, end in spans if start and end for index in range(start, end + 1)}
    length = len(protein.sequence) or protein.length
    return round(100 * len(covered) / length, 1) if length and covered else None
