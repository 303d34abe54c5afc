"""Arranges the amounts that a tool reported as the matrices that the writers take."""

from dataclasses import replace

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.model.arrays import Catalogue
from pemltools.model.columns import as_numpy
from pemltools.model.results.amounts import GroupFinder, Ion
from pemltools.model.results.assays import Assay
from pemltools.model.results.identifications import Protein
from pemltools.model.results.quantities import Feature, Form, Measure, Quantities
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mz


def reported_quantities(results: Results, notes: Notes, only_accepted: bool = True) -> Quantities:
    amounts, groups, forms = results.amounts, Catalogue[tuple[Protein, ...]](), list[Form]()
    is_shown = amounts.accepted() if only_accepted else np.ones(len(amounts.subjects), bool)
    is_group = np.array([not isinstance(one, Ion) for one in amounts.subjects], bool)
    rows = np.full(len(amounts.subjects), -1, np.int32)
    for number, subject in enumerate(amounts.subjects):
        if not isinstance(subject, Ion) and is_shown[number]:
            rows[number] = groups[subject.listed]
    group_of = GroupFinder(amounts)
    for number in amounts.measured().tolist():
        if isinstance(ion := amounts.subjects[number], Ion) and is_shown[number]:
            group = int(rows[of_group]) if (of_group := group_of(ion)) >= 0 else -1
            rows[number] = len(forms)
            forms.append(Form(ion.peptide, group, [], {ion.charge} - {0}, ion.proteins))
    of_forms, of_groups = (np.zeros((size, len(amounts.assays))) for size in (len(forms), len(groups)))
    for batch in amounts.batches():  # the fractions of an assay add up
        subjects, assays, values = (as_numpy(batch[name]) for name in ("subject", "assay", "value"))
        for matrix, own in ((of_groups, is_group[subjects]), (of_forms, ~is_group[subjects])):
            own = own & is_shown[subjects]
            np.add.at(matrix, (rows[subjects[own]], assays[own]), values[own])
    for matrix in (of_forms, of_groups):
        matrix[matrix == 0] = np.nan
    conditions: dict[str, list[int]] = {}
    for number, assay in enumerate(amounts.assays if any(assay.condition for assay in amounts.assays) else ()):
        conditions.setdefault(assay.condition or assay.name, []).append(number)
    if not results.has_reported_groups and results.reported_groups:
        notes.warn("The quantities are the tool's own. A protein group keeps them only if it has the same proteins.")
    matrices = forms, of_forms, of_groups
    return Quantities(
        results,
        measure_of(list(amounts.measures), amounts.assays),
        amounts.assays,
        list(map(list, groups)),
        *matrices,
        conditions=conditions,
        is_reported=True,
    )


def measure_of(names: list[str], assays: list[Assay]) -> Measure:
    name, channels = listing(filter(None, names), "and") or "abundance", {assay.channel.name for assay in assays} - {""}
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
        charge, mz = max(form.charges, default=0), mz_of(form) or 0
        for assay in np.flatnonzero(~np.isnan(values[number])).tolist():
            features.append(Feature(number, assay, charge, mz, np.nan, values[number, assay]))
    return replace(quantities, features=features)
