"""Starts from the quantities that a tool has measured: of its ions or peptides, or else of its proteins."""

from collections import defaultdict
from collections.abc import Callable, Hashable

import numpy as np

from pemltools.algorithms.parsimony import families
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.options import without_effect
from pemltools.core.wording import listing, quote
from pemltools.formats.base.results.reported_quantities import measure_of
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, paired
from pemltools.model.columns import as_numpy, distinct
from pemltools.model.results.amounts import Amounts, GroupFinder, Ion
from pemltools.model.results.assays import Assay
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Peptide, Protein
from pemltools.model.results.quantities import Form, Quantities
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.measurements import refuse_merged_labels


def _remedy_for_labels() -> str:
    return (
        "This table's labels are not read as channels. Measure them in the runs, "
        f"with {mention('--spectra')} and {mention('--label')}."
    )


Rejection = Callable[[Ints, Ints], Flags]
"""Of amounts, by their subjects and runs."""


def has_amounts(amounts: Amounts, kind: type) -> bool:
    return any(isinstance(amounts.subjects[number], kind) for number in amounts.measured().tolist())


def tools_quantities(
    results: Results, of_ions: bool, by_run: bool, razor: bool, accepted: Ints | None, notes: Notes
) -> Quantities:
    """With `by_run`, the runs that the tool counts as one sample stay apart, wherever its table has them so."""
    amounts = results.amounts
    if len(measures := amounts.measures_of(Ion if of_ions else ProteinGroup)) > 1:
        cause = f"The tables hold different measures: {listing(map(quote, measures), 'and')}."
        raise Unanswerable(cause, f"Name the tables of one tool, or choose a measure with {mention('--quantity')}.")
    measured = amounts.measured()
    numbers = [
        n for n in measured[amounts.accepted()[measured]].tolist() if isinstance(amounts.subjects[n], Ion) == of_ions
    ]
    rows, forms, listed = np.full(len(amounts.subjects), -1), list[Form](), dict[tuple[Protein, ...], ProteinGroup]()
    if of_ions:
        rows[numbers], forms = _forms(
            [one for n in numbers if isinstance(one := amounts.subjects[n], Ion)], amounts, notes
        )
    else:
        of_groups = Catalogue[tuple[Protein, ...]]()
        for number in numbers:
            if isinstance(group := amounts.subjects[number], ProteinGroup) and _counts(group, notes):
                rows[number] = of_groups[group.listed]
        groups = list(of_groups)
    rejection = None if accepted is None else _rejection(results, accepted)
    assays, values = _matrix(amounts, rows, by_run, rejection, notes)
    if of_ions:
        has_value = np.flatnonzero(~np.isnan(values).all(1))
        forms, values = [forms[at] for at in has_value.tolist()], values[has_value]
        refuse_merged_labels([form.peptide for form in forms], values, assays, _remedy_for_labels())
        groups = _grouped(forms, amounts, razor, notes)
    if np.isnan(values).all():
        raise Unanswerable("No target has a quantity that passes.", f"Check the table, or loosen {mention('--q')}.")
    listed |= {one.listed: one for one in amounts.subjects if isinstance(one, ProteinGroup)}
    nothing = np.full((len(groups) if of_ions else 0, len(assays)), np.nan)
    matrices = (values, nothing) if of_ions else (nothing, values)
    found = Quantities(
        results,
        measure_of(measures, assays),
        assays,
        list(map(list, groups)),
        forms,
        *matrices,
    )
    found.is_reported, found.has_our_proteins = True, True
    found.names = [listed[own].names if own in listed else {} for own in groups]
    return found


def _counts(group: ProteinGroup, notes: Notes) -> bool:
    notes.detail("A protein group is a decoy, and is left out.", group.listed[0].is_decoy)
    return not group.listed[0].is_decoy


def _forms(ions: list[Ion], amounts: Amounts, notes: Notes) -> tuple[list[int], list[Form]]:
    """Each ion's row, or -1. An ion of several data sets is one. A form's group is still a subject's number."""
    rows, forms, numbers = list[int](), list[Form](), dict[tuple[Peptide, int], int]()
    group_of = GroupFinder(amounts)
    for ion in ions:
        if ion.proteins and all(protein.is_decoy for protein in ion.proteins):
            notes.detail("An ion is a decoy, and is left out.")
            rows.append(-1)
        else:
            rows.append(numbers.setdefault((ion.peptide, ion.charge), len(forms)))
            if rows[-1] == len(forms):
                forms.append(Form(ion.peptide, group_of(ion), [], {ion.charge} - {0}, ion.proteins))
    return rows, forms


def _grouped(forms: list[Form], amounts: Amounts, razor: bool, notes: Notes) -> list[tuple[Protein, ...]]:
    """Gives each form its group: the tool's if it made any, and else one of the minimal list."""
    if any(form.group >= 0 for form in forms):
        if razor:
            raise without_effect("--razor", "The tool has decided which group each peptide counts for.")
        groups, positions = Catalogue[tuple[Protein, ...]](), {-1: -1}
        for number in dict.fromkeys(form.group for form in forms if form.group >= 0):
            own = amounts.subjects[number]
            positions[number] = groups[own.listed] if isinstance(own, ProteinGroup) and _counts(own, notes) else -1
        notes.detail(
            "An ion is in none of the tool's protein groups, and counts for none.", sum(f.group < 0 for f in forms)
        )
        for form in forms:
            form.group = positions[form.group]
        return list(groups)
    peptides, proteins = defaultdict[str, set[str]](set), dict[str, Protein]()
    for form in forms:
        for protein in (own for own in form.proteins if not own.is_decoy):
            peptides[proteins.setdefault(protein.accession, protein).accession].add(form.peptide.sequence)
    if not proteins:
        raise Unanswerable("The table names no protein.", "Export it with the proteins of its peptides.")
    listed = (own for own in families({name: frozenset(own) for name, own in peptides.items()}) if not own.leader)
    leaders, holders = sorted(listed, key=lambda own: -len(own.peptides)), defaultdict[str, list[int]](list)
    for number, family in enumerate(leaders):
        for sequence in family.peptides:
            holders[sequence].append(number)
    for form in forms:
        held = holders[form.peptide.sequence]
        form.group = held[0] if len(held) == 1 or (razor and held) else -1
    notes.detail(
        "An ion is shared by protein groups, or has no protein, and counts for none.", sum(f.group < 0 for f in forms)
    )
    order = {name: at for at, name in enumerate(proteins)}
    return [tuple(map(proteins.__getitem__, sorted(family.names, key=order.__getitem__))) for family in leaders]


def _rejection(results: Results, accepted: Ints) -> Rejection:
    """An ion needs an accepted match in some run, and has no value in a run that has only rejected ones."""
    amounts, keys = results.amounts, Catalogue[Hashable]()
    ions = {at: one for at, one in enumerate(amounts.subjects) if isinstance(one, Ion)}
    has_labels, has_charges = any(one.channel.labels for one in amounts.assays), all(i.charge for i in ions.values())

    def key(peptide: Peptide, charge: int) -> int:
        return keys[peptide.sequence if has_labels else peptide, charge * has_charges]

    of_subjects = np.full(len(amounts.subjects), -1, np.int32)
    of_subjects[list(ions)] = [key(one.peptide, one.charge) for one in ions.values()]
    pairs, positions = distinct(paired(results.column("peptidoform"), np.maximum(results.column("charge"), 0)))
    of_matches = np.array([key(results.peptides[pair >> 32], pair % 2**32) for pair in pairs.tolist()])[positions]
    stems = {run.stem.casefold(): number + 1 for run, number in amounts.runs.items()}
    runs = np.array([stems.get(run.stem.casefold(), len(stems) + 1) for run in results.runs])[results.column("run")]
    in_runs = paired(of_matches, runs)
    failed, is_accepted = np.setdiff1d(in_runs, in_runs[accepted]), np.zeros(len(keys), bool)
    is_accepted[of_matches[accepted]] = True
    return lambda subjects, runs: ~is_accepted[own := of_subjects[subjects]] | np.isin(paired(own, runs + 1), failed)


def _matrix(
    amounts: Amounts, rows: Ints, by_run: bool, rejection: Rejection | None, notes: Notes
) -> tuple[list[Assay], Floats]:
    runs, is_split = list(amounts.runs), np.array([by_run and bool(one.further_runs) for one in amounts.assays])
    size = rows.max() + 1
    columns = defaultdict[int, Floats](lambda: np.zeros(size))
    for batch in amounts.batches():
        subjects, assays, values = (as_numpy(batch[name]) for name in ("subject", "assay", "value"))
        of_runs = as_numpy(batch["run"].fill_null(-1))
        counts = rows[subjects] >= 0
        if rejection:
            is_rejected = counts & rejection(subjects, of_runs)
            notes.warn("A quantity is left out, since its matches are rejected.", int(is_rejected.sum()))
            counts &= ~is_rejected
        if np.any(values[counts] < 0):
            raise Unanswerable("Some quantities are negative, as logarithms are.", "Export them without the logarithm.")
        keys = paired(assays, np.where(is_split[assays], of_runs + 1, 0))[counts]
        order, subjects, values = np.argsort(keys, kind="stable"), subjects[counts], values[counts]
        different, firsts = np.unique(keys[order], return_index=True)
        for key, own in zip(different.tolist(), np.split(order, firsts[1:]), strict=False):
            columns[key] += np.bincount(rows[subjects[own]], values[own], size)
    # An assay without a value is kept, unless it is one of the other level.
    for number in set(range(len(amounts.assays))) - set(amounts.measured("assay").tolist()):
        columns[number << 32] = np.zeros(size)
    found, matrix = [], np.empty((size, len(columns)))
    for at, key in enumerate(sorted(columns)):
        assay, run = amounts.assays[key >> 32], key % 2**32
        found.append(Assay(runs[run - 1], assay.channel, sample=assay.title) if run else assay)
        own_values = columns.pop(key)
        matrix[:, at] = np.where(own_values > 0, own_values, np.nan)
    return found, matrix
