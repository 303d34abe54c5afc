"""Declares quantify and diffexp. Each imports its method only when it runs, so that --help is quick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.core.options import options_of
from pemltools.workflows.analysis.criteria import ACCEPTANCE
from pemltools.workflows.analysis.registry import Options, analysis
from pemltools.workflows.quantify.options import DiffexpOptions, QuantifyOptions

if TYPE_CHECKING:
    from pemltools.reports.outputs import Tables
    from pemltools.workflows.analysis.inputs import Inputs

_OUTPUTS = (".tsv", ".csv", ".parquet", ".xlsx", ".html", ".mzTab", ".mzq")
_BUT_THE_DESIGN = [option for option in options_of(QuantifyOptions) if option.name != "design"]

_GROUPS = {
    "": ("design", "control", "contrast", "level", "normalise", "quantity", "table", "force"),
    "The test": ("treatment", "paired", "batch", "adjust_by", "adjust_design"),
    "From peptides to proteins": ("rollup", "razor", "reference", "factor", "impute"),
    "Modified sites": ("modification", "localisation", "fasta"),
    "Which matches are used": (*(option.name for option in ACCEPTANCE), "min_signal_to_noise", "min_purity"),
    "Measuring from the spectra": ("spectra", "measure", "label", "light", "medium", "heavy", "mz_window"),
    "Peak areas": ("rt_window", "saddle", "background", "transfer", "borders"),
    "Reporter ions from the spectra": ("impurities", "reporter_level", "isolation_width"),
    "ProtQuant's tests": ("protquant", "fill", "probcal", "draws", "seed"),
}


@analysis(
    "quantify",
    *options_of(QuantifyOptions),
    *ACCEPTANCE,
    example="pemltools quantify proteome -o proteins.tsv",
    outputs=(*_OUTPUTS, ".h5ad"),
    has_workers=True,
    groups=_GROUPS,
)
def _quantify(inputs: Inputs, options: Options) -> Tables:
    """Quantify proteins, peptides or modified sites.

    IN is a tool's folder or table with quantities, or search results whose runs are given with --spectra.
    """
    from pemltools.workflows.quantify.tables import quantify_to_tables

    return quantify_to_tables(inputs, options)


@analysis(
    "diffexp",
    *options_of(DiffexpOptions),
    *_BUT_THE_DESIGN,
    *ACCEPTANCE,
    example="pemltools diffexp lfq.tsv --design lfq-design.tsv --control A -o differences.html",
    outputs=_OUTPUTS,
    groups=_GROUPS,
)
def _diffexp(inputs: Inputs, options: Options) -> Tables:
    """Test for differences between conditions.

    It tests proteins, peptides or modified sites. IN is a tool's folder or table with quantities, a table that quantify
    wrote, or search results. Search results are quantified by peak areas if --spectra is given, and otherwise by summed
    Xcorr.
    """
    from pemltools.workflows.quantify.differences import differences

    return differences(inputs, options)
