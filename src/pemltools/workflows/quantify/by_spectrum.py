"""Quantities that come from the matches alone: counts, NSAF and summed Xcorr."""

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.model.results.assays import Assay
from pemltools.model.results.quantities import Feature, Measure, Quantities
from pemltools.vocab import cv
from pemltools.workflows.analysis.probcal import xcorr_key
from pemltools.workflows.quantify.subjects import Sighting, Subjects

_COUNTED = {
    "counts": Measure("spectra", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.SUM_OF_PEPTIDE_VALUES),
    "nsaf": Measure("NSAF", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.NSAF),
    "xcorr": Measure("summed Xcorr", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SEQUEST_XCORR, cv.SUM_OF_PEPTIDE_VALUES),
}


def feature_of(sighting: Sighting, assay: int, value: float) -> Feature:
    mz = sighting.mz or sighting.calculated_mz or 0
    seconds = sighting.seconds
    return Feature(sighting.form, assay, sighting.charge, mz, np.nan if seconds is None else seconds, value)


def summed_features(subjects: Subjects, measure: Measure, assays: list[Assay], features: list[Feature]) -> Quantities:
    cells = np.array([feature.form * len(assays) + feature.assay for feature in features], int)
    values = rollup.sums(np.array([feature.value for feature in features]), cells, len(subjects.forms) * len(assays))
    values = values.reshape(-1, len(assays))
    totals = rollup.column_sums(values, subjects.owners, len(subjects.groups))
    return Quantities(subjects.results, measure, assays, subjects.groups, subjects.forms, values, totals, features)


def counted(subjects: Subjects, name: str) -> Quantities:
    results = subjects.results
    values = results.values_of(xcorr_key(results)) if name == "xcorr" else np.ones(results.size)
    features = [
        feature_of(sighting, assay, float(values[sighting.id]))
        for assay, sightings in enumerate(subjects.runs.values())
        for sighting in sightings
    ]
    return summed_features(subjects, _COUNTED[name], [Assay(run) for run in subjects.runs], features)


def turn_into_nsaf(quantities: Quantities, notes: Notes) -> None:
    """A protein's spectra over its length, as a share of the assay's sum of these (Zybailov and others 2006)."""
    lengths = np.array([len(group[0].sequence) or group[0].length or np.nan for group in quantities.groups])
    if np.isnan(lengths).all():
        raise Unanswerable(
            "NSAF needs the lengths of the proteins.", f"Give {mention('--fasta')} the searched database."
        )
    notes.warn("A protein's length is not known, so it has no NSAF.", int(np.isnan(lengths).sum()))
    shares = quantities.of_groups / lengths[:, None]
    quantities.of_groups = shares / np.maximum(np.nansum(shares, 0), 1e-300)
