"""Gives the groups that a tool lists the matches of their proteins."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pemltools.model.arrays import Ints
from pemltools.model.columns import split_by
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Protein
from pemltools.model.results.store import Results
from pemltools.vocab import cv


def give_groups_their_matches(results: Results) -> None:
    if not results.reported_groups or not results.size:
        return
    of_places = split_by(results.column("places"), np.arange(results.size, dtype=np.int32))
    parts = defaultdict[Protein, list[Ints]](list)
    for number, places in enumerate(results.places):
        for protein in places.proteins:
            parts[protein].append(of_places[number])
    rows = {protein: np.sort(np.concatenate(rows)) for protein, rows in parts.items()}
    for group in {group.listed: group for group in results.reported_groups}.values():
        if members := [Member(protein, rows[protein], {}, group.passes) for protein in group.listed if protein in rows]:
            members[0].scores[cv.LEADING_PROTEIN] = ""
            results.groups.append(replace(group, members=members))
