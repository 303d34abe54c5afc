"""From what was measured in each run to the values of proteins, peptides or sites in each assay."""

from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.rollup import column_sums
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.options import options_of, refuse_idle
from pemltools.core.wording import plural
from pemltools.model.arrays import Flags, Floats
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
from pemltools.workflows.quantify.label_ratios import (
    LabelRatios,
)
from pemltools.workflows.quantify.levels import PEPTIDE, PROTEIN, SITE, Parts, Rows, peptide_parts, refuse_enriched
from pemltools.workflows.quantify.measuring import Job, take_measure
from pemltools.workflows.quantify.options import USUAL_NORMALISATION, QuantifyOptions
from pemltools.workflows.quantify.proteins import Rolling, has_isotope_labels, roll_up, rolled_up
from pemltools.workflows.quantify.ratio_sources import ChosenRatios, chosen_ratios
from pemltools.workflows.quantify.site_kinds import enriched_kind
from pemltools.workflows.quantify.site_values import site_parts

BY_THE_TOOL = "the tool's own"


class Quantified(NamedTuple):
    quantities: Quantities
    method: str
    runs: list[MeasuredRun]
    measurements: list[Measurement]
    """One for each assay."""
    done: dict[str, str]
    """What was done to the values, in words."""
    level: str
    values: Floats
    """Of the proteins, or of `rows`."""
    rows: Rows | None
    """At the other levels."""
    parts: Parts | None
    """What those were made of."""
    ratios: LabelRatios
    """Of isotope labels."""
    further_ratios: dict[str, Floats]
    is_imputed: Flags | None = None

    @property
    def are_counts(self) -> bool:
        return self.quantities.measure.analysis == cv.SPECTRAL_COUNTING_ANALYSIS


def quantify(job: Job) -> Quantified:
    options, notes = job.options, job.inputs.notes
    measured, measure = take_measure(job)
    quantities = measured.quantities
    of_runs = run_names(measured.quantities.results)
    is_enriched = job.takes_sites_if_enriched and enriched_kind([form.peptide for form in quantities.forms])
    level = SITE if measured.sites else options.level or (SITE if is_enriched else PROTEIN)
    amounts = quantities.results.amounts
    are_normalised = quantities.is_reported and amounts.are_normalised
    parts = measured.sites or _parts(quantities, level, job)
    values = (
        measured.sites.values if measured.sites else quantities.of_forms if quantities.forms else quantities.of_groups
    )
    if np.isnan(values).all():
        raise Unanswerable(
            "No peptide could be measured.", "Check the labels, and that these are the runs that were searched."
        )
    names = [names_of(assay, of_runs) for assay in quantities.assays]
    measurements = mark_references(
        measurements_of(quantities.assays, names, values, job.design, notes), options.reference
    )
    measurements = list(map(as_joined, measurements)) if quantities.is_reported and amounts.are_joined else measurements
    _sum_fractions(quantities, measurements)
    of_groups = quantities.of_groups
    steps = {"normalisation": "none"}
    parameters: dict[str, object] = {"design": job.design and job.design.source.name}
    if len(summed_up := [measurement for measurement in measurements if len(measurement.columns) > 1]):
        steps["fractions"] = (
            f"{sum(len(measurement.columns) for measurement in summed_up):,} summed into "
            f"{plural(len(summed_up), 'assay')}"
        )
    if parts:
        parts = parts._replace(values=sum_fractions(parts.values, measurements))
        if level == PEPTIDE:
            quantities.ratios = list(ratios(quantities, measured.runs, plexes(measurements)))
        rolling = "reported" if measured.sites else options.rollup or "polish"
        of_rows, done = _of_rows(parts, level, quantities, measurements, options.normalise or "none", rolling, notes)
        steps |= done
        parameters |= {"level": level, **parts.parameters, "normalise": options.normalise or "none"}
        parameters |= {"rollup": rolling if done else "sum", "plexes": steps.get("plexes")}
    elif measure == "nsaf":
        by_spectrum.turn_into_nsaf(quantities, notes)
    elif quantities.measure.analysis != cv.SPECTRAL_COUNTING_ANALYSIS:
        quantities.ratios = list(ratios(quantities, measured.runs, plexes(measurements)))
        method = options.normalise or ("none" if are_normalised or has_isotope_labels(measurements) else None)
        rolling = (options.rollup or "polish") if quantities.forms else "reported"
        steps |= roll_up(quantities, measurements, method, rolling, notes)
        method = "none" if steps["normalisation"] == "none" else method or USUAL_NORMALISATION
        parameters |= {"normalise": method, "rollup": rolling, "plexes": steps.get("plexes")}
    elif quantities.forms:
        owners = np.array([form.group for form in quantities.forms])
        quantities.of_groups = column_sums(quantities.of_forms, owners, len(quantities.groups))
    of_labels = ChosenRatios({}, {}, "")
    if has_isotope_labels(measurements):
        of_labels = chosen_ratios(quantities, measurements, level, parts, of_groups, job)
        parameters["ratios"] = steps["ratios"] = of_labels.source
    if are_normalised and steps["normalisation"] == "none":
        steps["normalisation"] = BY_THE_TOOL
    return Quantified(
        quantities,
        describe_method(measured.name, **measured.parameters, **parameters),
        measured.runs,
        measurements,
        steps,
        level,
        of_rows if parts else quantities.of_groups,
        parts.rows if parts else None,
        parts,
        of_labels.of_pairs,
        of_labels.further,
    )


def as_joined(measurement: Measurement) -> Measurement:
    """Where a tool has joined the plexes, the design's labels and plexes have served only to name the samples."""
    return measurement._replace(sample=measurement.sample and measurement.sample._replace(channel=""))


def _parts(quantities: Quantities, level: str, job: Job) -> Parts | None:
    options = job.options
    if level == SITE:
        return site_parts(quantities, options.modification, options.localisation, job.inputs.options, job.inputs.notes)
    for_sites = f"It applies only to {mention('--level')} site."
    refuse_idle(options_of(QuantifyOptions), vars(options), ["modification", "localisation"], for_sites)
    if not options.level:
        refuse_enriched(quantities)
    return peptide_parts(quantities) if level == PEPTIDE else None


def _of_rows(
    parts: Parts,
    level: str,
    quantities: Quantities,
    measurements: list[Measurement],
    method: str,
    rolling: str,
    notes: Notes,
) -> tuple[Floats, dict[str, str]]:
    """The values of peptides or sites, and what was done in words."""
    proteins = parts.rows.proteins
    if quantities.measure.analysis == cv.SPECTRAL_COUNTING_ANALYSIS:
        return column_sums(parts.values, parts.owners, len(proteins)), {}
    is_contaminant = np.zeros(proteins.max(initial=0) + 1, bool)
    is_contaminant[proteins[np.array(parts.rows.columns.get("contaminant", False)) & (proteins >= 0)]] = True
    to_roll = Rolling(parts.values, parts.owners, len(proteins), proteins[parts.owners], is_contaminant)
    return rolled_up(to_roll, level, measurements, method, rolling, notes)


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
