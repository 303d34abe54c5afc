"""Starts from the quantities that a tool has measured: of its ions or peptides, or else of its proteins."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from pemltools.algorithms.parsimony import families
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.options import without_effect
from pemltools.core.wording import listing, quote
from pemltools.formats.base.results.reported_quantities import measure_of
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, paired
from pemltools.model.columns import distinct
from pemltools.model.results.amounts import Amounts, GroupFinder, Ion
from pemltools.model.results.assays import Assay
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Peptide, Protein
from pemltools.model.results.pivot import NO_ROW, NO_RUN, AmountBatch, pivot
from pemltools.model.results.quantities import Form, Quantities
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.measurements import refuse_merged_labels

Proteins = tuple[Protein, ...]
"""The members of a group, the leading one first."""
NO_GROUP = -1


def _remedy_for_labels() -> str:
    return (
        "This table's labels are not read as channels. Measure them in the runs, "
        f"with {mention('--spectra')} and {mention('--label')}."
    )


def has_amounts(amounts: Amounts, kind: type) -> bool:
    return any(isinstance(amounts.subjects[number], kind) for number in amounts.measured().tolist())


def tools_quantities(
    results: Results, of_ions: bool, by_run: bool, razor: bool, accepted: Ints | None, notes: Notes
) -> Quantities:
    """The amounts of the tool's ions or, unless `of_ions`, of its protein groups.

    With `by_run`, the runs that the tool counts as one sample stay apart, wherever its table has them so.
    `accepted` are the matches that an amount needs, or None if it needs none.
    """
    amounts = results.amounts
    measures = amounts.measures_of(Ion if of_ions else ProteinGroup)
    if len(measures) > 1:
        cause = f"The tables hold different kinds of quantity: {listing(map(quote, measures), 'and')}."
        raise Unanswerable(cause, f"Give the tables of one tool, or choose a quantity with {mention('--quantity')}.")

    measured = amounts.measured()
    passing = measured[amounts.accepted()[measured]].tolist()
    rejection = None if accepted is None else _Rejection(results, accepted)
    if of_ions:
        rows, forms = _rows_of_ions(amounts, passing, notes)
        assays, values = matrix_of(amounts, rows, by_run, rejection, notes)
        has_a_value = np.flatnonzero(~np.isnan(values).all(1))
        renumbered = np.full(len(forms) + 1, NO_ROW)
        renumbered[has_a_value] = np.arange(len(has_a_value))
        form_of_subject = renumbered[rows]
        forms = [forms[row] for row in has_a_value.tolist()]
        values = values[has_a_value]
        refuse_merged_labels([form.peptide for form in forms], values, assays, _remedy_for_labels())
        groups = _assign_groups(forms, amounts, razor, notes)
        of_forms = values
        of_groups = np.full((len(groups), len(assays)), np.nan)
    else:
        rows, groups = _rows_of_groups(amounts, passing, notes)
        assays, values = matrix_of(amounts, rows, by_run, rejection, notes)
        form_of_subject = None
        forms = []
        of_forms = np.empty((0, len(assays)))
        of_groups = values
    if np.isnan(values).all():
        raise Unanswerable("No target has a quantity that passes.", f"Check the table, or loosen {mention('--q')}.")

    measure = measure_of(measures, assays)
    quantities = Quantities(results, measure, assays, list(map(list, groups)), forms, of_forms, of_groups)
    quantities.form_of_subject = form_of_subject
    quantities.is_reported = quantities.has_our_proteins = True
    names = {subject.listed: subject.names for subject in amounts.subjects if isinstance(subject, ProteinGroup)}
    quantities.names = [names.get(proteins, {}) for proteins in groups]
    return quantities


def _is_a_target(group: ProteinGroup, notes: Notes) -> bool:
    notes.detail("A protein group is a decoy, and is left out.", group.listed[0].is_decoy)
    return not group.listed[0].is_decoy


def _rows_of_groups(amounts: Amounts, subjects: list[int], notes: Notes) -> tuple[Ints, list[Proteins]]:
    """The row of each of the tool's subjects, and the group of each row."""
    rows = np.full(len(amounts.subjects), NO_ROW)
    groups = Catalogue[Proteins]()
    for number in subjects:
        group = amounts.subjects[number]
        if isinstance(group, ProteinGroup) and _is_a_target(group, notes):
            rows[number] = groups[group.listed]
    return rows, list(groups)


def _rows_of_ions(amounts: Amounts, subjects: list[int], notes: Notes) -> tuple[Ints, list[Form]]:
    """The row of each of the tool's subjects, and the form of each row. An ion of several data sets has one row.

    A form's group is still the number of a subject.
    """
    rows = np.full(len(amounts.subjects), NO_ROW)
    row_of_ion = Catalogue[tuple[Peptide, int]]()
    forms: list[Form] = []
    group_of = GroupFinder(amounts)
    for number in subjects:
        ion = amounts.subjects[number]
        if not isinstance(ion, Ion):
            continue
        if ion.proteins and all(protein.is_decoy for protein in ion.proteins):
            notes.detail("An ion is a decoy, and is left out.")
            continue
        rows[number] = row = row_of_ion[ion.peptide, ion.charge]
        if row == len(forms):
            forms.append(Form(ion.peptide, group_of(ion), [], {ion.charge} - {0}, ion.proteins, ion.spelling))
    return rows, forms


def _assign_groups(forms: list[Form], amounts: Amounts, razor: bool, notes: Notes) -> list[Proteins]:
    """Give each form the position of its group among those returned: the tool's groups, if it made any."""
    if all(form.group < 0 for form in forms):
        return _assign_minimal_list(forms, razor, notes)
    if razor:
        raise without_effect("--razor", "The tool has already assigned each peptide to a group.")
    groups = Catalogue[Proteins]()
    positions = {NO_GROUP: NO_GROUP}
    for number in dict.fromkeys(form.group for form in forms if form.group >= 0):
        group = amounts.subjects[number]
        if isinstance(group, ProteinGroup) and _is_a_target(group, notes):
            positions[number] = groups[group.listed]
        else:
            positions[number] = NO_GROUP
    ungrouped = sum(form.group < 0 for form in forms)
    notes.detail("An ion is in none of the tool's protein groups, and is not used for any protein.", ungrouped)
    for form in forms:
        form.group = positions[form.group]
    return list(groups)


def _assign_minimal_list(forms: list[Form], razor: bool, notes: Notes) -> list[Proteins]:
    """By parsimony. A shared peptide counts for no group or, with `razor`, for the one with the most peptides."""
    proteins: dict[str, Protein] = {}
    peptides_of = defaultdict[str, set[str]](set)
    for form in forms:
        for protein in form.proteins:
            if not protein.is_decoy:
                proteins.setdefault(protein.accession, protein)
                peptides_of[protein.accession].add(form.peptide.sequence)
    if not proteins:
        raise Unanswerable("The table names no protein.", "Export it with the proteins of its peptides.")

    all_families = families({accession: frozenset(peptides) for accession, peptides in peptides_of.items()})
    minimal_list = [family for family in all_families if not family.leader]
    minimal_list.sort(key=lambda family: -len(family.peptides))
    groups_of_peptide = defaultdict[str, list[int]](list)
    for position, family in enumerate(minimal_list):
        for sequence in family.peptides:
            groups_of_peptide[sequence].append(position)
    for form in forms:
        candidates = groups_of_peptide[form.peptide.sequence]
        is_assigned = len(candidates) == 1 or (razor and candidates)
        form.group = candidates[0] if is_assigned else NO_GROUP
    ungrouped = sum(form.group < 0 for form in forms)
    notes.detail("An ion is shared by protein groups, or has no protein, and is not used for any protein.", ungrouped)

    order = {accession: position for position, accession in enumerate(proteins)}
    members = (sorted(family.names, key=order.__getitem__) for family in minimal_list)
    return [tuple(proteins[accession] for accession in accessions) for accessions in members]


class _Rejection:
    """An ion needs an accepted match in some run, and has no value in a run that has only rejected ones."""

    def __init__(self, results: Results, accepted: Ints) -> None:
        amounts = results.amounts
        ions = {number: subject for number, subject in enumerate(amounts.subjects) if isinstance(subject, Ion)}
        has_labels = any(assay.channel.labels for assay in amounts.assays)
        has_charges = all(ion.charge for ion in ions.values())
        may_have_moved = amounts.has_localisations and any(search.lists_peaks for search in results.searches)
        keys = Catalogue[Hashable]()

        def key_of(peptide: Peptide, charge: int) -> int:
            """The same for an ion and its matches."""
            if may_have_moved and not has_labels:
                kinds = sorted(modification.kind for modification in peptide.modifications)
                return keys[peptide.sequence, *kinds, charge if has_charges else 0]
            return keys[peptide.sequence if has_labels else peptide, charge if has_charges else 0]

        self._key_of_subject = np.full(len(amounts.subjects), -1, np.int32)
        self._key_of_subject[list(ions)] = [key_of(ion.peptide, ion.charge) for ion in ions.values()]

        pairs, positions = distinct(paired(results.column("peptidoform"), np.maximum(results.column("charge"), 0)))
        key_of_pair = [key_of(results.peptides[pair >> 32], pair % 2**32) for pair in pairs.tolist()]
        key_of_match = np.array(key_of_pair)[positions]
        self._is_accepted = np.zeros(len(keys), bool)
        self._is_accepted[key_of_match[accepted]] = True

        # Runs are numbered as the amounts have them, plus 1. One that they lack gets a number beyond theirs.
        run_numbers = {run.stem.casefold(): number + 1 for run, number in amounts.runs.items()}
        number_of_run = [run_numbers.get(run.stem.casefold(), len(run_numbers) + 1) for run in results.runs]
        in_runs = paired(key_of_match, np.array(number_of_run)[results.column("run")])
        self._only_rejected = np.setdiff1d(in_runs, in_runs[accepted])

    def rejects(self, batch: AmountBatch) -> Flags:
        keys = self._key_of_subject[batch.subjects]
        is_rejected: Flags = ~self._is_accepted[keys] | np.isin(paired(keys, batch.runs + 1), self._only_rejected)
        return is_rejected


def matrix_of(
    amounts: Amounts, rows: Ints, by_run: bool, rejection: _Rejection | None, notes: Notes
) -> tuple[list[Assay], Floats]:
    """The assays, and a column for each."""

    def admits(batch: AmountBatch) -> Flags:
        is_rejected = rejection.rejects(batch) if rejection else np.zeros(len(batch.values), bool)
        notes.warn("A quantity is left out, because its matches are rejected.", int(is_rejected.sum()))
        if np.any(batch.values[~is_rejected] < 0):
            raise Unanswerable(
                "Some quantities are negative, so they seem to be logarithms.", "Export them without the logarithm."
            )
        return ~is_rejected

    size = int(rows.max()) + 1
    is_split = np.array([by_run and bool(assay.further_runs) for assay in amounts.assays])
    columns = pivot(amounts, rows, size, is_split, admits)
    # An assay without a value is kept, unless it is one of the other level.
    for number in set(range(len(amounts.assays))) - set(amounts.measured("assay").tolist()):
        columns[number, NO_RUN] = np.zeros(size)

    runs = list(amounts.runs)
    assays = []
    matrix = np.empty((size, len(columns)))
    for position, (number, run) in enumerate(sorted(columns)):
        assay = amounts.assays[number]
        assays.append(assay if run == NO_RUN else Assay(runs[run], assay.channel, sample=assay.title))
        column = columns.pop((number, run))
        matrix[:, position] = np.where(column > 0, column, np.nan)
    return assays, matrix
