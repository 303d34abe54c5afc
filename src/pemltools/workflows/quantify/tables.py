"""Runs quantify, and makes its tables."""

from pemltools.core.options import from_options, without_effect
from pemltools.core.version import __version__
from pemltools.formats.experiment.design import read_design
from pemltools.io.source import single
from pemltools.reports.outputs import Tables, kind_of
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs, steps_of
from pemltools.workflows.analysis.registry import Options
from pemltools.workflows.quantify import report
from pemltools.workflows.quantify.measuring import Job
from pemltools.workflows.quantify.options import Quantifying
from pemltools.workflows.quantify.quantify import Quantified, quantify


def quantified(inputs: Inputs, options: Options, keeps_traces: bool = False) -> tuple[Tables, Quantified]:
    keeps_traces = keeps_traces or any(kind_of(output) == ".html" for output in options["output"])
    criteria, chosen = from_options(Criteria, options), from_options(Quantifying, options)
    study = read_design(single(chosen.design), chosen.factor) if chosen.design else None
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
