"""Declares quantify and diffexp, and makes the tables of quantify."""

from __future__ import annotations

from pemltools.algorithms.criteria import ACCEPTANCE, Criteria
from pemltools.core.lazy import on_demand
from pemltools.core.options import options_of, picked, without_effect
from pemltools.core.version import __version__
from pemltools.workflows.identify.accepting import accept
from pemltools.workflows.identify.running import Inputs, steps_of
from pemltools.workflows.quantify.options import Quantifying, Testing
from pemltools.workflows.registry import Options, analysis

with on_demand(globals()):
    from pemltools.formats.quantities.design import design
    from pemltools.io.source import single
    from pemltools.reports.outputs import Tables, kind_of
    from pemltools.workflows.quantify import report
    from pemltools.workflows.quantify.differences import differences
    from pemltools.workflows.quantify.measuring import Job
    from pemltools.workflows.quantify.quantify import Quantified, quantify

_OUTPUTS = (".tsv", ".xlsx", ".html", ".mzTab", ".mzq")
_BUT_THE_DESIGN = [option for option in options_of(Quantifying) if option.name != "design"]


@analysis("quantify", *options_of(Quantifying), *ACCEPTANCE, outputs=_OUTPUTS, has_workers=True)
def _quantify(inputs: Inputs, options: Options) -> Tables:
    """Quantify peptides and proteins, from the runs or from what a tool has measured."""
    return quantified(inputs, options)[0]


def quantified(inputs: Inputs, options: Options, keeps_traces: bool = False) -> tuple[Tables, Quantified]:
    keeps_traces = keeps_traces or any(kind_of(output) == ".html" for output in options["output"])
    criteria, chosen = picked(Criteria, options), picked(Quantifying, options)
    study = design(single(chosen.design), chosen.factor) if chosen.design else None
    done = quantify(
        Job(inputs, chosen, criteria, study, lambda found, _: accept(found, criteria, inputs.notes), keeps_traces)
    )
    own = done.quantities
    if done.are_counts and chosen.normalise not in (None, "none"):
        raise without_effect("--normalise", "Counts are brought to one depth only by diffexp.")
    steps = steps_of(own.results) | {"pemltools quantify": f"{done.method}; version {__version__}"}
    summary = report.summary(own) | done.done
    tables = Tables(inputs.title, summary, steps, report.sheets(done), inputs.notes, off_the_page=["features"])
    tables.figures, tables.writers = lambda: report.figures(own, done.runs), report.writers(own, tables.method)
    return tables, done


@analysis("diffexp", *options_of(Testing), *_BUT_THE_DESIGN, *ACCEPTANCE, outputs=_OUTPUTS)
def _diffexp(inputs: Inputs, options: Options) -> Tables:
    """Test which proteins differ between conditions.

    IN is a tool's quantities, the protein table of quantify, or search results. Those go by summed Xcorr or, with
    --spectra, by areas.
    """
    return differences(inputs, options)
