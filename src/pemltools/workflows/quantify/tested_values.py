"""The values that diffexp tests: from a table that quantify wrote, or by quantifying."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.normalise import join_plexes
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.rollup import column_sums, median_polish, medians
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.options import from_options, options_of, refuse_idle
from pemltools.formats.experiment.design import Design
from pemltools.io.source import Source, single_source
from pemltools.loading.quantity_table import QuantityTable, is_quantity_table, quantity_table
from pemltools.model.arrays import Catalogue, Floats, Ints
from pemltools.model.results.assays import Assay
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.store import Results
from pemltools.reports.outputs import kind_of
from pemltools.workflows.analysis.acceptance import unfiltered_among
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs, steps_of
from pemltools.workflows.analysis.measurements import (
    Measurement,
    mark_references,
    measurements_of,
    names_of,
    plexes,
    sum_fractions,
)
from pemltools.workflows.analysis.probcal import probcal
from pemltools.workflows.analysis.registry import Options, methods
from pemltools.workflows.quantify import report
from pemltools.workflows.quantify.label_ratios import LabelRatios, from_parts, pairs_of, values_by_ratios
from pemltools.workflows.quantify.levels import PEPTIDE, PROTEIN, SITE, Columns
from pemltools.workflows.quantify.measuring import Job
from pemltools.workflows.quantify.options import DiffexpOptions, QuantifyOptions
from pemltools.workflows.quantify.proteins import has_isotope_labels, references_of
from pemltools.workflows.quantify.quantify import Quantified, quantify


class RowValues(NamedTuple):
    level: str
    names: Columns
    values: Floats
    proteins: Ints
    """A number for each row's protein, or -1."""
    measurements: list[Measurement]
    are_counts: bool
    steps: dict[str, str]
    ratios: LabelRatios
    quantified: Quantified | None = None

    def by_ratios(self, conditions: list[str]) -> "RowValues":
        """With isotope labels, the ratios are tested. Of sites, a tool may have rows that have only intensities."""
        if not self.ratios:
            return self
        values = values_by_ratios(self.ratios, self.values, self.measurements, conditions)
        is_kept = np.asarray(~np.isnan(values).all(1) | (self.level != SITE))
        names = {name: list(compress(column, is_kept)) for name, column in self.names.items()}
        return self._replace(names=names, values=values[is_kept], proteins=self.proteins[is_kept])


def values_to_test(study: Design, inputs: Inputs, options: Options) -> RowValues:
    if (
        len(inputs.paths) == 1
        and inputs.paths[0].is_file()
        and is_quantity_table(source := single_source(inputs.paths[0]))
    ):
        return _from_a_table(source, study, inputs, options)
    return _from_results(study, inputs, options)


def _from_results(study: Design, inputs: Inputs, options: Options) -> RowValues:
    criteria = from_options(Criteria, options)

    def accepted(results: Results, measure: str) -> tuple[Ints, str]:
        """For ProtQuant, unfiltered results with decoys go through ProbCal, as in its paper."""
        is_raw = not criteria.filters_matches and unfiltered_among(results, results.searches)
        if options["probcal"] or (options["protquant"] and is_raw and results.is_decoy().any()):
            method = probcal(results, options["probcal"] or 0.05, inputs.notes).method
            return results.ids("passes"), f"by {method}"
        return accept(results, criteria, inputs.notes)

    quantified = quantify(
        Job(inputs, from_options(QuantifyOptions, options), criteria, study, accepted, otherwise="xcorr")
    )
    quantities, rows = quantified.quantities, quantified.rows
    return RowValues(
        quantified.level,
        rows.columns if rows else report.named(quantities),
        quantified.values,
        rows.proteins if rows else np.arange(len(quantities.groups)),
        quantified.measurements,
        quantified.are_counts,
        steps_of(quantities.results) | {"pemltools quantify": quantified.method},
        quantified.ratios,
        quantified,
    )


def _from_a_table(source: Source, study: Design, inputs: Inputs, options: Options) -> RowValues:
    table = quantity_table(source)
    _check_options(source, table, options)
    assays = [Assay(SpectraFile(""), title=title) for title in table.titles]
    measurements = measurements_of(assays, [names_of(assay, {}) for assay in assays], table.values, study, inputs.notes)
    measurements = mark_references(measurements, options["reference"])
    names, values = table.names, sum_fractions(table.values, measurements)
    are_counts = table.are_counts
    inputs.notes.warn("A value of the table was imputed, and counts as missing.", table.imputed)
    ratios = _ratios_in(table, measurements, values) if has_isotope_labels(measurements) else {}
    if np.any(values < 0):
        raise Unanswerable(
            "Some quantities are negative, so they seem to be logarithms.", "Give them without the logarithm."
        )
    if table.level == PEPTIDE:  # it may have a row for each charge
        owners = Catalogue[str]().numbers(names["peptide"])
        firsts = np.unique(owners, return_index=True)[1].tolist()
        roll_up = column_sums if are_counts else median_polish
        values = roll_up(np.where(values > 0, values, np.nan), owners, len(firsts))
        ratios = {pair: np.exp(medians(np.log(column), owners, len(firsts))) for pair, column in ratios.items()}
        names = {name: [column[first] for first in firsts] for name, column in names.items()}
    elif table.level == SITE and "probability" in names:
        least = options["localisation"]
        is_certain = [probability is None or probability >= least for probability in names["probability"]]
        inputs.notes.warn(f"A site has a probability below {least:g}, and is left out.", is_certain.count(False))
        values = values[is_certain]
        ratios = {pair: column[is_certain] for pair, column in ratios.items()}
        names = {
            name: [cell for cell, keeps in zip(column, is_certain, strict=True) if keeps]
            for name, column in names.items()
        }
    # Where quantify has joined the plexes, this changes nothing.
    if references := references_of(measurements):
        values = join_plexes(np.where(values > 0, values, np.nan), plexes(measurements), references)
    proteins = np.arange(len(values)) if table.level == PROTEIN else Catalogue[str]().numbers(names["accession"])
    steps = {"input": table.method} if table.method else {}
    return RowValues(table.level, names, values, proteins, measurements, are_counts, steps, ratios)


def _ratios_in(table: QuantityTable, measurements: list[Measurement], values: Floats) -> LabelRatios:
    """The table's own, wherever it has those of two measurements."""
    titles = [table.titles[measurement.columns[0]] * (len(measurement.columns) == 1) for measurement in measurements]
    ratios = from_parts(pairs_of(measurements), values, np.arange(len(values)), len(values))
    for numerator, denominator in ratios:
        pair = titles[numerator], titles[denominator]
        if pair in table.ratios:
            ratios[numerator, denominator] = table.ratios[pair]
        elif pair[::-1] in table.ratios:
            ratios[numerator, denominator] = 1 / table.ratios[pair[::-1]]
    return {pair: np.where(column > 0, column, np.nan) for pair, column in ratios.items()}


def _check_options(source: Source, table: QuantityTable, options: Options) -> None:
    what = f"a table of {table.level}s"
    if any(kind_of(output) in (".mztab", ".mzq") for output in options["output"]):
        raise UsageError(
            source, f"{what.capitalize()} cannot be written as mzTab or mzQuantML.", "Start from the results."
        )
    if options["level"] not in (None, table.level):
        raise UsageError(
            "--level", f"{source.name} is {what}.", f"Start from the results, or leave {mention('--level')} out."
        )
    used = ["design", "factor", "normalise", "reference", "table", "force", "level", "impute"]
    used += ["localisation"] * (table.level == SITE) + [option.name for option in options_of(DiffexpOptions)]
    declarations = methods()["diffexp"].options
    idle = ["probcal", *(option.name for option in declarations if option.name not in used)]
    refuse_idle(declarations, options, idle, f"The input is {what} that are quantified already.")
