"""One peptide's chromatograms, measured again within borders that a user has set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pemltools.algorithms.peaks import VERDICTS, measure, smooth
from pemltools.core.errors import UsageError
from pemltools.core.options import from_options
from pemltools.model.arrays import Flags, Ints
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.registry import Options
from pemltools.workflows.quantify.areas import MeasuredRun, form_ratios, part_of
from pemltools.workflows.quantify.measuring import Job, RunQuantities, take_measure
from pemltools.workflows.quantify.options import QuantifyOptions

Borders = Mapping[tuple[str, str, str], tuple[float, float]]
"""By peptide, run and label."""


@dataclass
class Trace:
    label: str
    raw: list[float]
    smoothed: list[float]
    start: float
    end: float
    status: str
    area: float | None
    ratio: float | None
    """To the first label, over all charges."""


@dataclass
class Chromatogram:
    """At the charge that was identified."""

    peptide: str
    run: str
    charge: int
    seconds: list[float]
    traces: list[Trace]
    passes: bool
    """Whether quantify measures this peptide."""


def traced(inputs: Inputs, options: Options, peptide: str | None = None) -> RunQuantities:
    """What quantify measures, with the chromatograms. Or only this peptide, whether it passes or not."""
    chosen = from_options(QuantifyOptions, options)
    criteria = from_options(Criteria, options)

    def accepted(results: Results, measure: str) -> tuple[Ints, str]:
        if peptide is None:
            return accept(results, criteria, inputs.notes)
        if not len(ids := np.flatnonzero(_is_named(results, peptide))):
            raise UsageError(peptide, "These results have no such peptide.", "Choose one from their matches.")
        return ids, "one peptide"

    return take_measure(Job(inputs, chosen, criteria, None, accepted, keeps_traces=True))[0]


def _is_named(results: Results, peptide: str) -> Flags:
    return np.take([form.proforma == peptide for form in results.peptides], results.column("peptidoform"))


def review(measured: RunQuantities, peptide: str, borders: Borders, passes: bool = True) -> list[Chromatogram]:
    """`peptide` is spelled in ProForma, with or without its labels. Empty if it was not measured."""
    is_named = _is_named(measured.quantities.results, peptide)
    forms = (
        (number, form.peptide.proforma)
        for number, form in enumerate(measured.quantities.forms)
        if peptide == form.peptide.proforma or is_named[form.psms].any()
    )
    return [
        _measured(run, number, name, [channel.name for channel in run.channels], borders, passes)
        for number, name in forms
        for run in measured.runs
        if number in run.targets.forms
    ]


def _measured(
    run: MeasuredRun, form: int, name: str, labels: list[str], borders: Borders, passes: bool
) -> Chromatogram:
    rows, traces = run.traces(form)
    sought = part_of(run.targets.sought, rows)
    sought = sought._replace(borders=sought.borders.copy())
    for column, label in enumerate(labels):
        sought.borders[:, column] = borders.get((name, run.run.stem, label), np.nan)
    peaks = measure(traces, sought, has_isotopes=run.window.unit == "ppm")
    (times, heights, lengths) = traces
    raw = heights[0, : lengths[0]].sum(2).T
    shown = []
    for column, label in enumerate(labels):
        ratio = math.exp(form_ratios(peaks, [0, column], np.zeros(len(times), int), 1).value[0]) if column else math.nan
        area, start, end = (float(matrix[0, column]) for matrix in (peaks.area, peaks.start, peaks.end))
        curves = raw[column].tolist(), smooth(raw)[column].tolist()
        known = (None if math.isnan(value) else value for value in (area, ratio))
        shown.append(Trace(label, *curves, start, end, VERDICTS[peaks.verdict[0, column]], *known))
    return Chromatogram(
        name, run.run.stem, int(run.targets.charges[rows.start]), times[0, : lengths[0]].tolist(), shown, passes
    )
