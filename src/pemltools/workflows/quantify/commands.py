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

_OUTPUTS = (".tsv", ".xlsx", ".html", ".mzTab", ".mzq")
_BUT_THE_DESIGN = [option for option in options_of(QuantifyOptions) if option.name != "design"]


@analysis("quantify", *options_of(QuantifyOptions), *ACCEPTANCE, outputs=_OUTPUTS, has_workers=True)
def _quantify(inputs: Inputs, options: Options) -> Tables:
    """Quantify proteins, peptides or modified sites, from the runs or from what a tool has measured."""
    from pemltools.workflows.quantify.tables import quantify_to_tables

    return quantify_to_tables(inputs, options)[0]


@analysis("diffexp", *options_of(DiffexpOptions), *_BUT_THE_DESIGN, *ACCEPTANCE, outputs=_OUTPUTS)
def _diffexp(inputs: Inputs, options: Options) -> Tables:
    """Test which proteins, peptides or modified sites differ between conditions.

    IN is a tool's quantities, a table of quantify, or search results. Those go by summed Xcorr or, with
    --spectra, by areas.
    """
    from pemltools.workflows.quantify.differences import differences

    return differences(inputs, options)
