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
    summed,
)
from pemltools.workflows.analysis.outcome import described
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
    quantities, of_runs = measured.quantities, run_names(measured.quantities.results)
    values = quantities.of_forms if quantities.forms else quantities.of_groups
    if np.isnan(values).all():
        raise Unanswerable("No peptide could be measured.", "Check that the runs are those searched, and the labels.")
    names = [names_of(assay, of_runs) for assay in quantities.assays]
    found = mark_references(measurements_of(quantities.assays, names, values, job.design, notes), options.reference)
    _sum_fractions(quantities, found)
    done, parameters = {"normalisation": "none"}, {"design": job.design and job.design.source.name}
    if len(summed_up := [one for one in found if len(one.columns) > 1]):
        done["fractions"] = (
            f"{sum(len(one.columns) for one in summed_up):,} summed into {plural(len(summed_up), 'assay')}"
        )
    if measure == "nsaf":
        by_spectrum.turn_into_nsaf(quantities, notes)
    elif quantities.measure.analysis != cv.SPECTRAL_COUNTING_ANALYSIS:
        quantities.ratios = list(ratios(quantities, measured.runs, plexes(found)))
        method = options.normalise or ("none" if has_isotope_labels(found) else None)
        rolling = (options.rollup or "polish") if quantities.forms else "reported"
        done |= roll_up(quantities, found, method, rolling, notes)
        method = "none" if done["normalisation"] == "none" else method or USUAL_NORMALISATION
        parameters |= {"normalise": method, "rollup": rolling, "plexes": done.get("plexes")}
    elif quantities.forms:
        owners = np.array([form.group for form in quantities.forms])
        quantities.of_groups = column_sums(quantities.of_forms, owners, len(quantities.groups))
    return Quantified(
        quantities, described(measured.name, **measured.parameters, **parameters), measured.runs, found, done
    )


def _sum_fractions(quantities: Quantities, found: list[Measurement]) -> None:
    positions = {column: at for at, one in enumerate(found) for column in one.columns}
    if any(one.sample for one in found):
        stems = [assay.run.stem for assay in quantities.assays]
        kept = (one for one in quantities.features if one.assay in positions)
        quantities.features = [one._replace(assay=positions[one.assay], run=stems[one.assay]) for one in kept]
    quantities.of_forms, quantities.of_groups = summed(quantities.of_forms, found), summed(quantities.of_groups, found)
    quantities.assays = [one.assay for one in found]
    for at, assay in enumerate(quantities.assays if all(assay.condition for assay in quantities.assays) else ()):
        quantities.conditions.setdefault(assay.condition, []).append(at)
