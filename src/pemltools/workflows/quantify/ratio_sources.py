"""Chooses the ratios of isotope labels: the tool's own if it has them, and else those of the intensities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.model.arrays import Floats, Ints
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.quantities import Quantities
from pemltools.workflows.analysis.measurements import Measurement
from pemltools.workflows.quantify.label_ratios import (
    LabelRatios,
    centred,
    from_parts,
    from_the_tool,
    pairs_of,
    warn_of_uneven_mixing,
    without_assays,
)
from pemltools.workflows.quantify.levels import PROTEIN, SITE, Parts
from pemltools.workflows.quantify.measuring import Job


class ChosenRatios(NamedTuple):
    of_pairs: LabelRatios
    further: dict[str, Floats]
    """By name, those of the tool that are of no two assays."""
    source: str
    """In words."""


def chosen_ratios(
    quantities: Quantities,
    measurements: list[Measurement],
    level: str,
    parts: Parts | None,
    of_groups: Floats,
    job: Job,
) -> ChosenRatios:
    """`of_groups` are the values before any normalisation."""
    amounts, pairs = quantities.results.amounts, pairs_of(measurements)
    if parts:
        values, owners, size = parts.values, parts.owners, len(parts.rows.proteins)
        is_contaminant = np.array(parts.rows.columns.get("contaminant", [False] * size), bool)
    else:
        size = len(quantities.groups)
        values = quantities.of_forms if quantities.forms else of_groups
        owners = np.array([form.group for form in quantities.forms]) if quantities.forms else np.arange(size)
        is_contaminant = np.array([group[0].is_contaminant for group in quantities.groups], bool)
    of_labels, source = from_parts(pairs, values, owners, size), "the medians of the peptides' ratios"
    if not quantities.forms:
        source = "the intensities"
    elif level == PROTEIN and quantities.ratios:
        of_labels |= {(measured.numerator, measured.denominator): measured.of_groups for measured in quantities.ratios}
        source = "ASAPRatio's"
    is_reported, further = False, {}
    for rows, how in _rows_of_subjects(quantities, level, parts, owners) if quantities.is_reported else ():
        if reported := from_the_tool(amounts.ratios, measurements, rows, size):
            of_labels, is_reported = reported, True
            source = f"{how}{quantities.search.software}'s {amounts.ratios[0].measure}"
            further = {} if job.design else without_assays(amounts.ratios, measurements, rows, size)
            break
    if amounts.are_ratios_named and not is_reported:
        cause = "The tool's ratios belong to other rows or samples than these."
        raise Unanswerable(cause, f"Leave out {mention('--quantity')}, to calculate the ratios from the intensities.")
    if (method := job.options.normalise) and method != "none":
        is_clean = ~is_contaminant
        return ChosenRatios(
            centred(of_labels, method, is_clean), centred(further, method, is_clean), f"{source}, normalised"
        )
    warn_of_uneven_mixing(of_labels, measurements, job.inputs.notes)
    return ChosenRatios(of_labels, further, source)


def _rows_of_subjects(
    quantities: Quantities, level: str, parts: Parts | None, owners: Ints
) -> Iterator[tuple[Ints, str]]:
    """For each kind of the tool's subjects whose ratios may serve, the best first."""
    subjects = quantities.results.amounts.subjects
    if parts and parts.of_subjects is not None:
        yield parts.of_subjects, ""
    if level == PROTEIN:
        rows = {tuple(group): row for row, group in enumerate(quantities.groups)}
        yield (
            np.array([rows.get(group.listed, -1) if isinstance(group, ProteinGroup) else -1 for group in subjects]),
            "",
        )
    if level != SITE and quantities.form_of_subject is not None:
        yield np.append(owners, -1)[quantities.form_of_subject], "the medians of "
