"""From what was measured in each run to the values of proteins in each assay."""

from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.rollup import column_sums
from pemltools.core.wording import plural
from pemltools.model.results.quantities import Quantities
from pemltools.vocab import cv
from pemltools.workflows.analysis.measurements import (
    Measurement,
    mark_references,
    measurements_of,
    names_of,
    plexes,
    run_names,
    sum_fractions,
)
from pemltools.workflows.analysis.outcome import describe_method
from pemltools.workflows.quantify import by_spectrum
from pemltools.workflows.quantify.areas import MeasuredRun, ratios
from pemltools.workflows.quantify.measuring import Job, take_measure
from pemltools.workflows.quantify.options import USUAL_NORMALISATION
from pemltools.workflows.quantify.proteins import has_isotope_labels, roll_up


class Quantified(NamedTuple):
    quantities: Quantities
    method: str
    runs: list[MeasuredRun]
    measurements: list[Measurement]
    """One for each assay."""
    done: dict[str, str]
    """What was done to the values, in words."""

    @property
    def are_counts(self) -> bool:
        return self.quantities.measure.analysis == cv.SPECTRAL_COUNTING_ANALYSIS


def quantify(job: Job) -> Quantified:
    options, notes = job.options, job.inputs.notes
    measured, measure = take_measure(job)
    quantities = measured.quantities
    of_runs = run_names(measured.quantities.results)
    values = quantities.of_forms if quantities.forms else quantities.of_groups
    if np.isnan(values).all():
        raise Unanswerable("No peptide could be measured.", "Check that the runs are those searched, and the labels.")
    names = [names_of(assay, of_runs) for assay in quantities.assays]
    measurements = mark_references(
        measurements_of(quantities.assays, names, values, job.design, notes), options.reference
    )
    _sum_fractions(quantities, measurements)
    steps = {"normalisation": "none"}
    parameters = {"design": job.design and job.design.source.name}
    if len(summed_up := [measurement for measurement in measurements if len(measurement.columns) > 1]):
        steps["fractions"] = (
            f"{sum(len(measurement.columns) for measurement in summed_up):,} summed into "
            f"{plural(len(summed_up), 'assay')}"
        )
    if measure == "nsaf":
        by_spectrum.turn_into_nsaf(quantities, notes)
    elif quantities.measure.analysis != cv.SPECTRAL_COUNTING_ANALYSIS:
        quantities.ratios = list(ratios(quantities, measured.runs, plexes(measurements)))
        method = options.normalise or ("none" if has_isotope_labels(measurements) else None)
        rolling = (options.rollup or "polish") if quantities.forms else "reported"
        steps |= roll_up(quantities, measurements, method, rolling, notes)
        method = "none" if steps["normalisation"] == "none" else method or USUAL_NORMALISATION
        parameters |= {"normalise": method, "rollup": rolling, "plexes": steps.get("plexes")}
    elif quantities.forms:
        owners = np.array([form.group for form in quantities.forms])
        quantities.of_groups = column_sums(quantities.of_forms, owners, len(quantities.groups))
    return Quantified(
        quantities,
        describe_method(measured.name, **measured.parameters, **parameters),
        measured.runs,
        measurements,
        steps,
    )


def _sum_fractions(quantities: Quantities, measurements: list[Measurement]) -> None:
    positions = {column: index for index, measurement in enumerate(measurements) for column in measurement.columns}
    if any(measurement.sample for measurement in measurements):
        stems = [assay.run.stem for assay in quantities.assays]
        kept = (feature for feature in quantities.features if feature.assay in positions)
        quantities.features = [
            feature._replace(assay=positions[feature.assay], run=stems[feature.assay]) for feature in kept
        ]
    quantities.of_forms, quantities.of_groups = (
        sum_fractions(quantities.of_forms, measurements),
        sum_fractions(quantities.of_groups, measurements),
    )
    quantities.assays = [measurement.assay for measurement in measurements]
    for position, assay in enumerate(quantities.assays if all(assay.condition for assay in quantities.assays) else ()):
        quantities.conditions.setdefault(assay.condition, []).append(position)
