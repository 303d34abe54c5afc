"""One peptide's chromatograms, measured again within borders that a user has set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pemltools.algorithms.peaks import VERDICTS, measure, smooth
from pemltools.core.errors import UsageError
from pemltools.workflows.quantify.areas import MeasuredRun, form_ratios, part_of
from pemltools.workflows.quantify.quantify import Quantified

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


def review(quantified: Quantified, peptide: str, borders: Borders) -> list[Chromatogram]:
    """`peptide` is spelled in ProForma, with or without its labels."""
    results = quantified.quantities.results
    is_named = np.array([form.proforma == peptide for form in results.peptides])[results.column("peptidoform")]
    forms = (
        (number, form.peptide.proforma)
        for number, form in enumerate(quantified.quantities.forms)
        if peptide == form.peptide.proforma or is_named[form.psms].any()
    )
    chromatograms = [
        _measured(run, number, name, [channel.name for channel in run.channels], borders)
        for number, name in forms
        for run in quantified.runs
        if number in run.targets.forms
    ]
    if not chromatograms:
        raise UsageError(peptide, "This peptide was not quantified.", "Choose one that passes, and check the label.")
    return chromatograms


def _measured(run: MeasuredRun, form: int, name: str, labels: list[str], borders: Borders) -> Chromatogram:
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
        name, run.run.stem, int(run.targets.charges[rows.start]), times[0, : lengths[0]].tolist(), shown
    )
