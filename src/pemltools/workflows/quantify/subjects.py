"""What is to be quantified: the accepted matches, by peptide form and protein group."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.grouping import infer
from pemltools.algorithms.labels import Labelled, labelled
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.rollup import Owners
from pemltools.core.notes import Notes
from pemltools.model.identifications import Identifications, Match, Peptide, Protein, Query, SpectraFile
from pemltools.model.quantities import Channel, Form


class Sighting(NamedTuple):
    form: int
    query: Query
    match: Match
    labelled: Labelled


class Subjects(NamedTuple):
    results: Identifications
    groups: list[list[Protein]]
    forms: list[Form]
    runs: dict[SpectraFile, list[Sighting]]

    @property
    def owners(self) -> Owners:
        return np.array([form.group for form in self.forms])


def subjects(
    results: Identifications, accepted: list[Match], channels: Sequence[Channel], razor: bool, notes: Notes
) -> Subjects:
    """A peptide of several groups of the minimal list counts for none or, with `razor`, for the largest."""
    targets = {match: None for match in accepted if match.evidence and not match.is_decoy}
    inference = infer(targets)
    leaders = sorted((f for f in inference.families if not f.leader), key=lambda f: (-len(f.peptides), f.names[0]))
    groups = [[protein for name in family.names for protein in inference.accessions[name]] for family in leaders]
    holders = defaultdict[str, list[int]](list)
    for number, family in enumerate(leaders):
        for sequence in family.peptides:
            holders[sequence].append(number)
    forms, numbers, known = list[Form](), dict[Peptide, int](), dict[Peptide, Labelled | None]()
    by_name, runs = dict[str, SpectraFile](), dict[SpectraFile, list[Sighting]]()
    for search in (search for search in results.searches if not search.only_decoys):
        for query in search.queries:
            query.run = by_name.setdefault(query.run.stem.casefold(), query.run)
            seen = runs.setdefault(query.run, [])
            if not (match := next((match for match in query.matches if match in targets), None)):
                continue
            if match.peptide not in known:
                known[match.peptide] = labelled(match.peptide, channels)
            if not (own := known[match.peptide]):
                notes.add("A PSM is left out: it has no label site, or is not wholly of one label.")
                continue
            if own.bare not in numbers:
                numbers[own.bare], held = len(forms), holders[own.bare.sequence]
                forms.append(Form(own.bare, held[0] if len(held) == 1 or (razor and held) else -1))
            forms[numbers[own.bare]].matches.append(match)
            seen.append(Sighting(numbers[own.bare], query, match, own))
    if not forms:
        raise Unanswerable("No accepted peptide has these labels.", "Name the labels that the search used.")
    notes.add("A peptide is shared by protein groups, and counts for none.", sum(form.group < 0 for form in forms))
    return Subjects(results, groups, forms, runs)
