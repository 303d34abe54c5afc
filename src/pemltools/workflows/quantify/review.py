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


def review(done: Quantified, peptide: str, borders: Borders) -> list[Chromatogram]:
    """`peptide` is spelled in ProForma, with or without its labels."""
    results = done.quantities.results
    is_named = np.array([own.proforma == peptide for own in results.peptides])[results.column("peptidoform")]
    forms = (
        (number, form.peptide.proforma)
        for number, form in enumerate(done.quantities.forms)
        if peptide == form.peptide.proforma or is_named[form.psms].any()
    )
    found = [
        _measured(run, number, name, [channel.name for channel in run.channels], borders)
        for number, name in forms
        for run in done.runs
        if number in run.targets.forms
    ]
    if not found:
        raise UsageError(peptide, "This peptide was not quantified.", "Choose one that passes, and check the label.")
    return found


def _measured(run: MeasuredRun, form: int, name: str, labels: list[str], borders: Borders) -> Chromatogram:
    rows, traces = run.traces(form)
    sought = part_of(run.targets.sought, rows)
    sought = sought._replace(borders=sought.borders.copy())
    for column, label in enumerate(labels):
        sought.borders[:, column] = borders.get((name, run.run.stem, label), np.nan)
    peaks, (times, heights, lengths) = measure(traces, sought, has_isotopes=run.window.unit == "ppm"), traces
    raw, shown = heights[0, : lengths[0]].sum(2).T, []
    for column, label in enumerate(labels):
        ratio = math.exp(form_ratios(peaks, [0, column], np.zeros(len(times), int), 1).value[0]) if column else math.nan
        area, start, end = (float(own[0, column]) for own in (peaks.area, peaks.start, peaks.end))
        curves = raw[column].tolist(), smooth(raw)[column].tolist()
        known = (None if math.isnan(value) else value for value in (area, ratio))
        shown.append(Trace(label, *curves, start, end, VERDICTS[peaks.verdict[0, column]], *known))
    return Chromatogram(
        name, run.run.stem, int(run.targets.charges[rows.start]), times[0, : lengths[0]].tolist(), shown
    )
