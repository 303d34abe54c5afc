"""Arranges the amounts that a tool reported as the matrices that the writers take."""

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.model.amounts import Amounts, Ion
from pemltools.model.columns import Catalogue, Floats, as_numpy
from pemltools.model.identifications import Protein
from pemltools.model.quantities import Feature, Form, Measure, Quantities
from pemltools.model.results import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mz


def reported_quantities(results: Results, notes: Notes) -> Quantities:
    amounts, groups, forms = results.amounts, Catalogue[tuple[Protein, ...]](), list[Form]()
    is_group = np.array([not isinstance(one, Ion) for one in amounts.subjects], bool)
    has_value = np.zeros(len(is_group), bool)
    for batch in amounts.batches():
        has_value[as_numpy(batch["subject"])] = True
    rows = np.zeros(len(is_group), np.int32)
    for number, subject in enumerate(amounts.subjects):
        if not isinstance(subject, Ion):
            rows[number] = groups[subject.listed]
        elif has_value[number]:
            rows[number] = len(forms)
            forms.append(Form(subject.peptide, -1, [], {subject.charge} - {0}, subject.proteins))
    led_by = {proteins[0]: number for proteins, number in reversed(groups.items())}
    for form in forms:
        form.group = groups.get(form.proteins, led_by.get(form.proteins[0], -1)) if form.proteins else -1
    of_forms, of_groups = (np.zeros((size, len(amounts.assays))) for size in (len(forms), len(groups)))
    for batch in amounts.batches():  # the fractions of an assay add up
        subjects, assays, values = (as_numpy(batch[name]) for name in ("subject", "assay", "value"))
        for matrix, own in ((of_groups, is_group[subjects]), (of_forms, ~is_group[subjects])):
            np.add.at(matrix, (rows[subjects[own]], assays[own]), values[own])
    for matrix in (of_forms, of_groups):
        matrix[matrix == 0] = np.nan
    conditions: dict[str, list[int]] = {}
    for number, assay in enumerate(amounts.assays if any(assay.condition for assay in amounts.assays) else ()):
        conditions.setdefault(assay.condition or assay.name, []).append(number)
    if not results.has_reported_groups and results.reported_groups:
        notes.add("The quantities are the tool's own. A protein group keeps them only if it has the same proteins.")
    matrices = forms, of_forms, of_groups
    return Quantities(
        results,
        _measure(amounts),
        amounts.assays,
        list(map(list, groups)),
        *matrices,
        conditions=conditions,
        is_reported=True,
    )


def _measure(amounts: Amounts) -> Measure:
    name, channels = listing(amounts.measures, "and"), {assay.channel.name for assay in amounts.assays} - {""}
    if all("count" in measure.lower() for measure in amounts.measures):
        return Measure(name, cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.PROTEIN_QUANTITY)
    if not channels or channels <= {"light", "medium", "heavy", "L", "M", "H"}:
        analysis = cv.MS1_LABEL_BASED_ANALYSIS if channels else cv.LABEL_FREE_ANALYSIS
        return Measure(name, analysis, cv.FEATURE_INTENSITY, cv.PROTEIN_QUANTITY)
    return Measure(name, cv.MS2_TAG_BASED_ANALYSIS, cv.REPORTER_ION_INTENSITY, cv.PROTEIN_QUANTITY)


def mz_of(form: Form) -> float | None:
    """Calculated, for a form of one charge."""
    mass = form.peptide.mass()
    return round(to_mz(mass, *form.charges), 6) if mass and len(form.charges) == 1 else None


def add_features(quantities: Quantities) -> None:
    """mzQuantML wants a feature behind each value of a peptide. Reporters of one run share theirs."""
    values: Floats = quantities.of_forms
    for number, form in enumerate(quantities.forms):
        charge, mz = max(form.charges, default=0), mz_of(form) or 0
        for assay in np.flatnonzero(~np.isnan(values[number])).tolist():
            quantities.features.append(Feature(number, assay, charge, mz, np.nan, values[number, assay]))
