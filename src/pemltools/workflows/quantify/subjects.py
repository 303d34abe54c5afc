"""What is to be quantified: the accepted matches, by peptide form and protein group."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.labels import LabelledPeptide, find_labels
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.rollup import Owners
from pemltools.core.notes import Notes
from pemltools.model.arrays import Ints, changes
from pemltools.model.columns import records
from pemltools.model.results.assays import Channel
from pemltools.model.results.identifications import Peptide, Protein, SpectraFile
from pemltools.model.results.quantities import Form
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.grouping import infer


class Sighting(NamedTuple):
    """A spectrum that shows a form."""

    form: int
    labelled: LabelledPeptide
    peptide: Peptide
    id: int
    charge: int
    mz: float | None
    calculated_mz: float | None
    seconds: float | None
    position: int | None


class Subjects(NamedTuple):
    results: Results
    groups: list[list[Protein]]
    forms: list[Form]
    runs: dict[SpectraFile, list[Sighting]]

    @property
    def owners(self) -> Owners:
        return np.array([form.group for form in self.forms])


def subjects(results: Results, accepted: Ints, channels: Sequence[Channel], razor: bool, notes: Notes) -> Subjects:
    """A peptide of several groups of the minimal list counts for none or, with `razor`, for the largest."""
    targets = accepted[
        results.of_places(accepted, lambda places: bool(places.evidence) and not places.is_decoy).astype(bool)
    ]
    inference = infer(results, targets)
    leaders = sorted((f for f in inference.families if not f.leader), key=lambda f: (-len(f.peptides), f.names[0]))
    groups = [[protein for name in family.names for protein in inference.accessions[name]] for family in leaders]
    holders = defaultdict[str, list[int]](list)
    for number, family in enumerate(leaders):
        for sequence in family.peptides:
            holders[sequence].append(number)
    runs = {run: list[Sighting]() for run in _target_runs(results)}
    forms: list[Form] = []
    numbers: dict[Peptide, int] = {}
    is_decoy_search = np.array([search.only_decoys for search in results.searches])[results.column("search")]
    ids = np.sort(targets[~is_decoy_search[targets]])
    ids = ids[changes(results.column("spectrum")[ids])]
    labels = cache(lambda number: find_labels(results.peptides[number], channels))
    for batch in results.batches("run, peptidoform, id, charge, mz, calculated_mz, seconds, spectrum_index", ids):
        for run, peptide, id, charge, *measured in records(batch):
            if not (its_labels := labels(peptide)):
                notes.warn("A PSM is left out: it has no residue for the label, or mixes labels.")
                continue
            if its_labels.bare not in numbers:
                numbers[its_labels.bare] = len(forms)
                held = holders[its_labels.bare.sequence]
                forms.append(Form(its_labels.bare, held[0] if len(held) == 1 or (razor and held) else -1))
            forms[number := numbers[its_labels.bare]].psms.append(id)
            forms[number].charges.add(charge)
            runs[results.runs[run]].append(
                Sighting(number, its_labels, results.peptides[peptide], id, charge, *measured)
            )
    if not forms:
        raise Unanswerable("No accepted peptide has these labels.", "Name the labels that the search used.")
    notes.detail(
        "A peptide is shared by protein groups, and is not used for any protein.", sum(form.group < 0 for form in forms)
    )
    return Subjects(results, groups, forms, runs)


def _target_runs(results: Results) -> list[SpectraFile]:
    """Files of one name become one run."""
    by_name: dict[str, SpectraFile] = {}
    for search, run in results.runs_of_searches():
        if not search.only_decoys:
            by_name.setdefault(run.stem.casefold(), run)
    results.recode("run", [by_name.get(run.stem.casefold(), run) for run in results.runs])
    return list(by_name.values())
