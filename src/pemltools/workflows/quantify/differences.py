"""The work of diffexp, from its inputs to its tables."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.normalise import join_plexes
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.options import from_options, options_of, refuse_idle
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.formats.experiment.design import Design, read_design
from pemltools.io.source import Source, single_source
from pemltools.loading.protein_table import is_protein_table, protein_table
from pemltools.model.arrays import Floats, Ints
from pemltools.model.results.assays import Assay
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.store import Results
from pemltools.reports.outputs import Tables, kind_of
from pemltools.workflows.analysis.acceptance import unfiltered_among
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs, steps_of
from pemltools.workflows.analysis.measurements import (
    Measurement,
    mark_references,
    measurements_of,
    names_of,
    nothing_of,
    plexes,
    sum_fractions,
)
from pemltools.workflows.analysis.outcome import describe_method
from pemltools.workflows.analysis.probcal import probcal
from pemltools.workflows.analysis.registry import Options, methods
from pemltools.workflows.quantify import diffexp, report
from pemltools.workflows.quantify.contrasts import Contrast, contrasts
from pemltools.workflows.quantify.measuring import Job
from pemltools.workflows.quantify.options import USUAL_NORMALISATION, DiffexpOptions, QuantifyOptions
from pemltools.workflows.quantify.proteins import has_isotope_labels, references_of
from pemltools.workflows.quantify.protquant_tests import Columns, protquant_columns
from pemltools.workflows.quantify.quantify import Quantified, quantify


class _Proteins(NamedTuple):
    names: Columns
    values: Floats
    measurements: list[Measurement]
    are_counts: bool
    steps: dict[str, str]
    quantified: Quantified | None = None


def differences(inputs: Inputs, options: Options) -> Tables:
    testing = from_options(DiffexpOptions, options)
    quantifying = from_options(QuantifyOptions, options)
    notes = inputs.notes
    if not testing.protquant:
        refuse_idle(
            options_of(DiffexpOptions),
            options,
            ["fill", "draws", "seed"],
            f"It is for the tests of {mention('--protquant')}.",
        )
    if (options["table"] or "").lower() in ("peptides", "features"):
        remedy = (
            f"Leave it out, or take that table from {mention('pemltools quantify')} {mention('--table')} "
            f"{options['table']}."
        )
        raise UsageError("--table", "diffexp tests proteins, and has no test of peptides.", remedy)
    batch = None if testing.batch == "none" else testing.batch
    study = read_design(single_source(testing.design), quantifying.factor, batch, is_for_a_test=True)
    wanted = contrasts(study, testing, quantifying.reference)
    if (
        len(inputs.paths) == 1
        and inputs.paths[0].is_file()
        and is_protein_table(source := single_source(inputs.paths[0]))
    ):
        proteins = _from_a_table(source, study, inputs, options)
    else:
        proteins = _from_results(study, inputs, options)
    present = {measurement.assay.condition for measurement in proteins.measurements}
    if absent := [sample for sample in study.samples if sample.condition in set(chain(*wanted)) - present]:
        raise nothing_of(study, absent[0], [measurement.assay for measurement in proteins.measurements])
    samples = diffexp.samples_of(proteins.measurements, wanted, testing, notes)
    is_contaminant = np.array(proteins.names.get("contaminant", [False] * len(proteins.values)), bool)
    method = quantifying.normalise or ("none" if has_isotope_labels(proteins.measurements) else None)
    tested, test_steps = diffexp.compare_conditions(
        proteins.values, is_contaminant, samples, wanted, testing.paired, method, notes, proteins.are_counts
    )
    by_contrast = {contrast: proteins.names | columns for contrast, columns in zip(wanted, tested, strict=True)}
    if all(np.isnan(columns["p"]).all() for columns in tested):
        raise Unanswerable("No protein has enough values to be tested.", "Check the design, or loosen the filter.")
    parameters: dict[str, object] = dict(zip(("control", "treatment"), wanted[0], strict=True))
    if len(wanted) > 1:
        parameters = {"contrasts": listing(map(diffexp.title_of, wanted), "and", len(wanted))}
    method = "none" if test_steps["normalisation"] == "none" else method or USUAL_NORMALISATION
    parameters |= {
        "paired": testing.paired,
        "batches": test_steps.get("batches", "").partition(",")[0],
        "normalise": method,
    }
    quantified = proteins.quantified
    if testing.protquant:
        if not quantified or quantified.quantities.measure.name != "summed Xcorr":
            raise UsageError(
                "--protquant",
                "Its tests are for summed Xcorr.",
                f"Give search results, and {mention('--measure')} xcorr.",
            )
        for contrast, columns in by_contrast.items():
            columns |= protquant_columns(
                quantified.quantities, samples.sides(contrast, diffexp.side_names(contrast, wanted)), testing
            )
        parameters |= {"ANOVA and resampling with fill": testing.fill, "draws": testing.draws, "seed": testing.seed}
        notes.warn(
            "ProtQuant's ANOVA and resampling count peptides as replicates, and so call too many proteins changed. "
            "Go by p and adjusted p."
        )
    steps = proteins.steps | {
        "pemltools diffexp": describe_method("moderated t-test", **parameters, version=__version__)
    }
    return _tables(by_contrast, proteins, (quantified.done if quantified else {}) | test_steps, steps, inputs)


def _from_results(study: Design, inputs: Inputs, options: Options) -> _Proteins:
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
    steps = steps_of(quantified.quantities.results) | {"pemltools quantify": quantified.method}
    return _Proteins(
        report.named(quantified.quantities),
        quantified.quantities.of_groups,
        quantified.measurements,
        quantified.are_counts,
        steps,
        quantified,
    )


def _from_a_table(source: Source, study: Design, inputs: Inputs, options: Options) -> _Proteins:
    if any(kind_of(output) in (".mztab", ".mzq") for output in options["output"]):
        raise UsageError(source, "A table of proteins cannot become mzTab or mzQuantML.", "Start from the results.")
    used = (
        "design",
        "factor",
        "normalise",
        "reference",
        "table",
        "force",
        *(option.name for option in options_of(DiffexpOptions)),
    )
    declarations = methods()["diffexp"].options
    idle = ["probcal", *(option.name for option in declarations if option.name not in used)]
    refuse_idle(declarations, options, idle, "The input is a table of proteins that are quantified already.")
    table = protein_table(source)
    assays = [Assay(SpectraFile(""), title=title) for title in table.titles]
    measurements = measurements_of(assays, [names_of(assay, {}) for assay in assays], table.values, study, inputs.notes)
    measurements, values = (
        mark_references(measurements, options["reference"]),
        sum_fractions(table.values, measurements),
    )
    are_counts = any(f"quantify: {name};" in table.method for name in ("spectra", "NSAF", "summed Xcorr"))
    if np.any(values < 0):
        raise Unanswerable("Some quantities are negative, as logarithms are.", "Give them without the logarithm.")
    # Where quantify has joined the plexes, this changes nothing.
    if references := references_of(measurements):
        values = join_plexes(np.where(values > 0, values, np.nan), plexes(measurements), references)
    return _Proteins(table.names, values, measurements, are_counts, {"input": table.method} if table.method else {})


def _tables(
    by_contrast: dict[Contrast, Columns],
    proteins: _Proteins,
    test_steps: dict[str, str],
    steps: dict[str, str],
    inputs: Inputs,
) -> Tables:
    """One contrast after another, each with its smallest p first."""
    rows: dict[str, list[object]] = {}
    summary: dict[str, object] = {}
    has_several = len(by_contrast) > 1
    summary["proteins"] = len(proteins.values)
    for contrast, columns in by_contrast.items():
        title = diffexp.title_of(contrast)
        order = np.argsort(columns["p"], kind="stable").tolist()
        named = {"contrast": [title] * len(order)} | columns if has_several else columns
        for name, contrast_columns in named.items():
            cells = contrast_columns.tolist() if isinstance(contrast_columns, np.ndarray) else contrast_columns
            rows.setdefault(name, []).extend(cells[row] for row in order)
        prefix = f"{title}, " * has_several
        summary[f"{prefix}tested"] = int(np.sum(~np.isnan(columns["p"])))
        for name in (name for name in columns if name.endswith("adjusted p")):
            summary[f"{prefix}{name} ≤ {diffexp.LEVEL}"] = int(np.sum(columns[name] <= diffexp.LEVEL))
    sheets = {"differences": lambda: report.sheet_of("Differences", rows)}
    sheets |= report.sheets(proteins.quantified) if proteins.quantified else {}
    title = listing(map(diffexp.title_of, by_contrast), "and", 3)
    tables = Tables(
        title, summary | test_steps, steps, sheets, inputs.notes, off_the_page=["samples", "peptides", "features"]
    )
    tables.figures = lambda: diffexp.figures(by_contrast)
    if proteins.quantified:
        quantities = proteins.quantified.quantities
        order_of_conditions = list(chain(*by_contrast))
        conditions = {name: quantities.conditions[name] for name in (*order_of_conditions, *quantities.conditions)}
        tables.writers = report.writers(replace(quantities, conditions=conditions), tables.method)
    return tables
