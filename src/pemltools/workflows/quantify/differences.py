"""The work of diffexp, from its inputs to its tables."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes, warnings_among
from pemltools.core.options import from_options, options_of, refuse_idle, without_effect
from pemltools.core.version import __version__
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.design import Design, read_design
from pemltools.io.source import single_source
from pemltools.loading.quantity_table import is_quantity_table
from pemltools.model.arrays import Floats
from pemltools.reports.outputs import Tables, View
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.measurements import (
    nothing_of,
)
from pemltools.workflows.analysis.outcome import describe_method
from pemltools.workflows.analysis.registry import Options, methods
from pemltools.workflows.quantify import diffexp, report
from pemltools.workflows.quantify.adjusting import adjusted, protein_rows
from pemltools.workflows.quantify.contrasts import Contrast, contrasts
from pemltools.workflows.quantify.difference_figures import figures
from pemltools.workflows.quantify.label_ratios import swapped_mixtures
from pemltools.workflows.quantify.levels import PROTEIN, SITE
from pemltools.workflows.quantify.options import USUAL_NORMALISATION, DiffexpOptions, QuantifyOptions
from pemltools.workflows.quantify.proteins import has_isotope_labels
from pemltools.workflows.quantify.protquant_tests import Columns, protquant_columns
from pemltools.workflows.quantify.quantify import BY_THE_TOOL
from pemltools.workflows.quantify.tested_values import RowValues, values_to_test

_OF_ANY_INPUT = {"factor", "normalise", "reference", "impute", *(option.name for option in options_of(DiffexpOptions))}
_OF_THE_SITES_ALONE = {"level", "modification", "localisation", "borders"}


def differences(inputs: Inputs, options: Options) -> Tables:
    testing = from_options(DiffexpOptions, options)
    quantifying = from_options(QuantifyOptions, options)
    notes = inputs.notes
    if not testing.protquant:
        refuse_idle(
            options_of(DiffexpOptions),
            options,
            ["fill", "draws", "seed"],
            f"It applies only to the tests of {mention('--protquant')}.",
        )
    if not quantifying.level and (options["table"] or "").lower() in ("peptides", "features"):
        remedy = f"Give {mention('--level')} peptide to test peptides, or run {mention('pemltools quantify')}."
        raise UsageError("--table", "It would list the quantities of peptides, but not test them.", remedy)
    if not testing.adjust_by:
        refuse_idle(
            options_of(DiffexpOptions), options, ["adjust_design"], f"It applies only to {mention('--adjust-by')}."
        )
    study = _design(testing.design, testing, quantifying)
    study = study._replace(met=set()) if testing.adjust_by and not testing.adjust_design else study
    wanted = contrasts(study, testing, quantifying.reference)
    proteins = values_to_test(study, inputs, options).by_ratios(list(chain(*wanted)))
    samples, tested, test_steps = _compared(proteins, study, wanted, options, notes)
    method = _normalisation(proteins, quantifying)
    tables = [comparison.columns for comparison in tested]
    if testing.adjust_by:
        tables, adjusting = _adjusted(
            proteins, tested, study, wanted, inputs, options, test_steps["normalisation"] != "none"
        )
        test_steps |= adjusting
    by_contrast = {contrast: proteins.names | columns for contrast, columns in zip(wanted, tables, strict=True)}
    if all(np.isnan(columns["p"]).all() for columns in tables):
        cause = f"No {proteins.level} has enough values to be tested."
        raise Unanswerable(cause, "Check the design, or loosen the filter.")
    parameters: dict[str, object] = dict(zip(("control", "treatment"), wanted[0], strict=True))
    if len(wanted) > 1:
        parameters = {"contrasts": listing(map(diffexp.title_of, wanted), "and", len(wanted))}
    method = "none" if test_steps["normalisation"] == "none" else method or USUAL_NORMALISATION
    parameters |= {
        "paired": testing.paired,
        "batches": test_steps.get("batches", "").partition(",")[0],
        "normalise": method,
        "detection": any((np.isnan(each.estimates.p) & ~np.isnan(each.columns["p"])).any() for each in tested) or None,
        "impute": quantifying.impute or None,
        "adjusted_by": testing.adjust_by and testing.adjust_by.name,
    }
    quantified = proteins.quantified
    if proteins.ratios:
        test_steps["label swaps"] = f"{swapped_mixtures(proteins.measurements, wanted[0][0]):,}"
    if quantified and test_steps["normalisation"] == "none":
        test_steps["normalisation"] = BY_THE_TOOL if quantified.done["normalisation"] == BY_THE_TOOL else "none"
    if testing.protquant:
        if not quantified or quantified.rows or quantified.quantities.measure.name != "summed Xcorr":
            raise UsageError(
                "--protquant",
                "Its tests are for the summed Xcorr of proteins.",
                f"Give search results, and {mention('--measure')} xcorr.",
            )
        for contrast, columns in by_contrast.items():
            columns |= protquant_columns(
                quantified.quantities, samples.sides(contrast, diffexp.side_names(contrast, wanted)), testing
            )
        parameters |= {"ANOVA and resampling with fill": testing.fill, "draws": testing.draws, "seed": testing.seed}
        notes.warn(
            "ProtQuant's ANOVA and resampling count peptides as replicates, so they call too many proteins "
            "changed. Use the columns p and adjusted p."
        )
    steps = proteins.steps | {
        "pemltools diffexp": describe_method("moderated t-test", **parameters, version=__version__)
    }
    return _tables(by_contrast, proteins, (quantified.done if quantified else {}) | test_steps, steps, inputs)


def _design(path: Path, testing: DiffexpOptions, quantifying: QuantifyOptions) -> Design:
    batch = None if testing.batch == "none" else testing.batch
    return read_design(single_source(path), quantifying.factor, batch, is_for_a_test=True)


def _normalisation(tested: RowValues, quantifying: QuantifyOptions) -> str | None:
    is_done = tested.quantified and tested.quantified.quantities.results.amounts.are_normalised
    return quantifying.normalise or ("none" if is_done or has_isotope_labels(tested.measurements) else None)


def _compared(
    tested: RowValues, study: Design, wanted: list[Contrast], options: Options, notes: Notes
) -> tuple[diffexp.Samples, list[diffexp.Comparison], dict[str, str]]:
    """Also gives what was done, in words."""
    testing = from_options(DiffexpOptions, options)
    present = {measurement.assay.condition for measurement in tested.measurements}
    if absent := [sample for sample in study.samples if sample.condition in set(chain(*wanted)) - present]:
        raise nothing_of(study, absent[0], [measurement.assay for measurement in tested.measurements])
    samples = diffexp.samples_of(tested.measurements, wanted, testing, notes)
    is_contaminant = np.array(tested.names.get("contaminant", [False] * len(tested.values)), bool)
    method = _normalisation(tested, from_options(QuantifyOptions, options))
    if options["impute"] and (tested.ratios or tested.are_counts):
        raise without_effect("--impute", "Neither ratios nor counts are imputed.")
    comparisons, steps = diffexp.compare_conditions(
        tested.values,
        tested.proteins,
        is_contaminant,
        samples,
        wanted,
        testing.paired,
        method,
        notes,
        tested.are_counts,
        options["impute"],
    )
    return samples, comparisons, steps


def _adjusted(
    sites: RowValues,
    comparisons: list[diffexp.Comparison],
    study: Design,
    wanted: list[Contrast],
    inputs: Inputs,
    options: Options,
    is_normalised: bool,
) -> tuple[list[Columns], dict[str, str]]:
    """The proteome is quantified and tested as diffexp would do it alone."""
    testing = from_options(DiffexpOptions, options)
    assert testing.adjust_by
    if sites.level == PROTEIN:
        raise UsageError("--adjust-by", "It applies only to sites and peptides.", f"Give {mention('--level')} site.")
    if testing.adjust_design:
        study = _design(testing.adjust_design, testing, from_options(QuantifyOptions, options))
        if lacking := set(chain(*wanted)) - {sample.condition for sample in study.samples}:
            cause = f"It has no condition {quote(min(lacking))}."
            raise ReadError(study.source, cause, f"Name the conditions as {testing.design.name} does.")
    is_a_table = testing.adjust_by.is_file() and is_quantity_table(single_source(testing.adjust_by))
    usual = {option.name: option.usual for option in methods()["diffexp"].options}
    kept = _OF_ANY_INPUT if is_a_table else usual.keys() - _OF_THE_SITES_ALONE
    its_options = {**options, **{name: value for name, value in usual.items() if name not in kept}, "output": []}
    reading = replace(inputs.options, fasta=(), header_rules=(), settings=(), quantity=(), columns=None)
    its_inputs = Inputs([testing.adjust_by], reading, notes := Notes(), inputs.allow_invalid)
    proteome = values_to_test(study, its_inputs, its_options).by_ratios(list(chain(*wanted)))
    if proteome.level != PROTEIN or proteome.are_counts or sites.are_counts:
        cause = "It needs the intensities of proteins, and those of sites or peptides."
        raise UsageError("--adjust-by", cause, "Give a tool's quantities, or a table of proteins that quantify wrote.")
    for sample in study.samples if study.met is not None else ():
        if sample not in (study.met or ()) and not sample.is_excluded and sample.condition in chain(*wanted):
            raise nothing_of(
                study, sample, [measurement.assay for measurement in (*sites.measurements, *proteome.measurements)]
            )
    _, of_proteins, steps = _compared(proteome, study, wanted, its_options, notes)
    for warning in warnings_among(notes.sentences()):
        inputs.notes.warn(f"In {testing.adjust_by.name}: {warning}")
    rows = protein_rows(sites.names, proteome.names)
    inputs.notes.warn(
        f"A {sites.level} is not tested, because its protein is not in the proteome.", int(np.sum(rows < 0))
    )
    is_normalised = is_normalised and steps["normalisation"] != "none"
    tables = [
        adjusted(of_sites, other, rows, is_normalised) for of_sites, other in zip(comparisons, of_proteins, strict=True)
    ]
    return tables, {"normalisation of the proteome": steps["normalisation"]}


def _tables(
    by_contrast: dict[Contrast, Columns],
    proteins: RowValues,
    test_steps: dict[str, str],
    steps: dict[str, str],
    inputs: Inputs,
) -> Tables:
    """One contrast after another, each with its smallest p first, after those that only one condition has."""
    rows: dict[str, list[object]] = {}
    summary: dict[str, object] = {}
    views: list[View] = []
    has_several = len(by_contrast) > 1
    summary["rows of sites" if proteins.level == SITE else f"{proteins.level}s"] = len(proteins.values)
    for contrast, columns in by_contrast.items():
        title = diffexp.title_of(contrast)
        order = np.lexsort((columns["p"], ~diffexp.are_switched(columns))).tolist()
        views.append(
            _view(title if has_several else "", contrast, columns["adjusted p"][order], len(views) * len(order))
        )
        named = {"contrast": [title] * len(order)} | columns if has_several else columns
        for name, contrast_columns in named.items():
            cells = contrast_columns.tolist() if isinstance(contrast_columns, np.ndarray) else contrast_columns
            rows.setdefault(name, []).extend(cells[row] for row in order)
        prefix = f"{title}, " * has_several
        summary[f"{prefix}tested"] = int(np.sum(~np.isnan(columns["p"])))
        for name in (name for name in columns if name.endswith("adjusted p")):
            summary[f"{prefix}{name} ≤ {diffexp.LEVEL}"] = int(np.sum(columns[name] <= diffexp.LEVEL))
        if any(columns["only in"]):
            summary[f"{prefix}of those, only in one condition"] = int(diffexp.are_switched(columns).sum())
    sheets = {"differences": lambda: report.sheet_of("Differences", rows)}
    sheets |= report.sheets(proteins.quantified) if proteins.quantified else {}
    title = listing(map(diffexp.title_of, by_contrast), "and", 3)
    tables = Tables(
        title,
        summary | test_steps,
        steps,
        sheets,
        inputs.notes,
        off_the_page=["samples", "peptides", "features", "sites", "peptidoforms", "ratios"],
    )
    tables.views["differences"] = sorted(views, key=lambda view: -(view.significant or 0))
    tables.figures = lambda: figures(by_contrast, proteins.level)
    if proteins.quantified:
        quantities = proteins.quantified.quantities
        order_of_conditions = list(chain(*by_contrast))
        conditions = {name: quantities.conditions[name] for name in (*order_of_conditions, *quantities.conditions)}
        tables.writers = report.writers(replace(quantities, conditions=conditions), tables.method)
        tables.views |= report.views(proteins.quantified)
        tables.refusals = report.refusals(proteins.quantified)
    return tables


def _view(title: str, contrast: Contrast, adjusted_p: Floats, first_row: int) -> View:
    significant = int(np.count_nonzero(is_significant := adjusted_p <= diffexp.LEVEL))
    control, treatment = contrast
    about = f"{significant:,} of {len(adjusted_p):,} have an adjusted p of {diffexp.LEVEL} or less"
    about += ", and come first." if significant else "."
    about += f" A positive change means more in {treatment} than in {control}."
    return View(title, about, (first_row + np.argsort(~is_significant, kind="stable")).tolist(), significant)
