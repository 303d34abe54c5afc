"""Runs quantify, and makes its tables."""

from pemltools.algorithms.imputation import imputed
from pemltools.core.extras import require
from pemltools.core.options import from_options, without_effect
from pemltools.core.version import __version__
from pemltools.formats.experiment.design import read_design
from pemltools.io.source import single_source
from pemltools.reports.outputs import OF_ONE_TABLE, Tables, kind_of
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs, steps_of
from pemltools.workflows.analysis.registry import Options
from pemltools.workflows.quantify import report
from pemltools.workflows.quantify.annotated import write_h5ad
from pemltools.workflows.quantify.levels import PROTEIN
from pemltools.workflows.quantify.measuring import Job
from pemltools.workflows.quantify.options import QuantifyOptions
from pemltools.workflows.quantify.quantify import quantify


def quantify_to_tables(inputs: Inputs, options: Options) -> Tables:
    chosen = from_options(QuantifyOptions, options)
    is_only_a_table = all(kind_of(output) in OF_ONE_TABLE for output in options["output"])
    if not chosen.level and is_only_a_table and (options["table"] or "").lower() in ("peptides", "features"):
        chosen.level = PROTEIN  # their sums are not looked at, so an enriched sample is no reason to stop
    keeps_traces = any(kind_of(output) == ".html" for output in options["output"])
    for output in (output for output in options["output"] if kind_of(output) == ".h5ad"):
        require("anndata", str(output))
    criteria = from_options(Criteria, options)
    study = read_design(single_source(chosen.design), chosen.factor) if chosen.design else None
    result = quantify(
        Job(inputs, chosen, criteria, study, lambda results, _: accept(results, criteria, inputs.notes), keeps_traces)
    )
    quantities = result.quantities
    if result.are_counts and chosen.normalise not in (None, "none"):
        raise without_effect("--normalise", "Only diffexp normalises counts.")
    if chosen.impute:
        values, is_imputed = imputed(result.values)
        result = result._replace(values=values, is_imputed=is_imputed, method=f"{result.method}; impute yes")
        result.done["imputed values"] = f"{is_imputed.sum():,}"
    steps = steps_of(quantities.results) | {"pemltools quantify": f"{result.method}; version {__version__}"}
    summary = report.summary(result) | result.done
    tables = Tables(inputs.title, summary, steps, report.sheets(result), inputs.notes, off_the_page=["features"])
    tables.figures, tables.writers = (
        lambda: report.ratio_figures(result) + report.figures(quantities, result.runs),
        report.writers(quantities, tables.method),
    )
    tables.writers[".h5ad"] = lambda file: write_h5ad(report.annotated(result), tables.method, file)
    tables.views = report.views(result)
    tables.refusals = report.refusals(result)
    return tables
