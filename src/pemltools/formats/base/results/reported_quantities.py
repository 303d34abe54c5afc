"""Arranges the amounts that a tool reported as the matrices that the writers take."""

from dataclasses import replace

import numpy as np

from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.model.arrays import Catalogue
from pemltools.model.results.amounts import GroupFinder, Ion
from pemltools.model.results.assays import Assay
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Protein
from pemltools.model.results.pivot import NO_ROW, pivot
from pemltools.model.results.quantities import Feature, Form, Measure, Quantities
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mz


def reported_quantities(results: Results, notes: Notes, only_accepted: bool = True) -> Quantities:
    """The tool's amounts of ions and of protein groups. The fractions of an assay add up."""
    amounts = results.amounts
    is_shown = amounts.accepted() if only_accepted else np.ones(len(amounts.subjects), bool)

    # One matrix has the groups first, and then the forms.
    rows = np.full(len(amounts.subjects), NO_ROW, np.int32)
    groups = Catalogue[tuple[Protein, ...]]()
    for number, subject in enumerate(amounts.subjects):
        if isinstance(subject, ProteinGroup) and is_shown[number]:
            rows[number] = groups[subject.listed]
    forms: list[Form] = []
    group_of = GroupFinder(amounts)
    for number in amounts.measured().tolist():
        ion = amounts.subjects[number]
        if isinstance(ion, Ion) and is_shown[number]:
            group_subject = group_of(ion)
            group = int(rows[group_subject]) if group_subject >= 0 else -1
            rows[number] = len(groups) + len(forms)
            forms.append(Form(ion.peptide, group, [], {ion.charge} - {0}, ion.proteins))

    matrix = np.full((len(groups) + len(forms), len(amounts.assays)), np.nan)
    columns = pivot(amounts, rows, len(matrix))
    while columns:
        (assay, _), column = columns.popitem()
        matrix[:, assay] = np.where(column == 0, np.nan, column)

    (notes.warn if amounts.are_ratios_named else notes.detail)(
        f"The tool's own ratios cannot be stored in this format. {mention('pemltools quantify')} writes them.",
        bool(amounts.ratios),
    )
    if not results.has_reported_groups and results.reported_groups:
        notes.warn("The quantities are the tool's own. A protein group keeps them only if it has the same proteins.")
    return Quantities(
        results,
        measure_of(list(amounts.measures), amounts.assays),
        amounts.assays,
        list(map(list, groups)),
        forms,
        of_forms=matrix[len(groups) :],
        of_groups=matrix[: len(groups)],
        conditions=_conditions(amounts.assays),
        is_reported=True,
        form_of_subject=np.where(rows >= len(groups), rows - len(groups), NO_ROW),
    )


def _conditions(assays: list[Assay]) -> dict[str, list[int]]:
    """The assays of each condition. Empty if the tool names none."""
    conditions: dict[str, list[int]] = {}
    if any(assay.condition for assay in assays):
        for number, assay in enumerate(assays):
            conditions.setdefault(assay.condition or assay.name, []).append(number)
    return conditions


def measure_of(names: list[str], assays: list[Assay]) -> Measure:
    name = listing(filter(None, names), "and") or "abundance"
    channels = {assay.channel.name for assay in assays} - {""}
    if all("count" in measure.lower() for measure in names):
        return Measure(name, cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.PROTEIN_QUANTITY)
    if not channels or channels <= {"L", "M", "H"} or any(assay.channel.is_isotopic for assay in assays):
        analysis = cv.MS1_LABEL_BASED_ANALYSIS if channels else cv.LABEL_FREE_ANALYSIS
        return Measure(name, analysis, cv.FEATURE_INTENSITY, cv.PROTEIN_QUANTITY)
    return Measure(name, cv.MS2_TAG_BASED_ANALYSIS, cv.REPORTER_ION_INTENSITY, cv.PROTEIN_QUANTITY)


def mz_of(form: Form) -> float | None:
    """Calculated, for a form of one charge."""
    mass = form.peptide.mass()
    return round(to_mz(mass, *form.charges), 6) if mass and len(form.charges) == 1 else None


def with_features(quantities: Quantities) -> Quantities:
    """mzQuantML wants a feature behind each value of a peptide. Reporters of one run share theirs."""
    values, features = quantities.of_forms, []
    for number, form in enumerate(quantities.forms):
        charge = max(form.charges, default=0)
        mz = mz_of(form) or 0
        for assay in np.flatnonzero(~np.isnan(values[number])).tolist():
            features.append(Feature(number, assay, charge, mz, np.nan, values[number, assay]))
    return replace(quantities, features=features)
