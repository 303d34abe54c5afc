"""Gathers what the page of a study shows: from its results, its runs and its design."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.parallel import in_order
from pemltools.core.wording import folded, naturally
from pemltools.formats.base.detection import detect
from pemltools.formats.experiment.design import Design, read_design
from pemltools.io.source import Source
from pemltools.loading.ion_current import ion_current
from pemltools.model.arrays import Catalogue
from pemltools.model.results.identifications import run_key, run_name
from pemltools.model.results.overview import Curve, Overview, RunFacts
from pemltools.reports.pages.parts import Element
from pemltools.reports.study.assays import across_section
from pemltools.reports.study.figures import Study
from pemltools.reports.study.outliers import reasons, verdict
from pemltools.reports.study.runs import runs_section
from pemltools.workflows.analysis.measurements import measurements_of, names_of, sum_fractions

_POINTS = 160


def add_chromatograms(
    overview: Overview, sources: Iterable[Source], time_unit: str | None, jobs: int | None = None
) -> None:
    """From the best file of each run that can be read. A run that the results lack is added."""
    files: dict[str, list[Source]] = {}
    costs = {source: cost for source in sources if (cost := _cost(source)) is not None}
    for source in sorted(costs, key=costs.__getitem__):
        files.setdefault(run_key(source.name), []).append(source)
    if not files:
        return
    runs = {run.name.casefold(): run for run in overview.runs}
    unread: list[str] = []
    sizes = [of_run[0].size if costs[of_run[0]] else 0 for of_run in files.values()]
    traces = in_order(partial(_chromatogram, time_unit), list(files.values()), sizes, jobs, lambda at, done: None)
    for (key, (source, *_)), (curve, what) in zip(files.items(), traces, strict=True):
        if key not in runs:
            overview.runs.append(runs.setdefault(key, RunFacts(run_name(source.name))))
        if curve:
            runs[key].chromatogram, runs[key].chromatogram_of = curve, what
        else:
            unread.append(source.name)
    if unread:
        overview.remarks.append(f"No chromatogram could be read from {folded(unread)}.")


def _cost(source: Source) -> int | None:
    """Of its chromatogram: 0 if it need not be read whole, 2 if it has no MS1 scans, and None if it is unknown."""
    try:
        format = detect(source).format
    except ReadError:
        return None
    return 0 if format.spectra and format.spectra.survey_current else 2 if format.is_peak_list else 1


def _chromatogram(
    time_unit: str | None, sources: list[Source], on_progress: Callable[[int], None]
) -> tuple[Curve, str]:
    """The highest point of each stretch, so that no peak is lost."""
    for source in sources:
        try:
            minutes, currents, level = ion_current(source, time_unit)
        except ReadError:
            continue
        usable = np.flatnonzero((np.abs(minutes) < 1e15) & (np.abs(currents) < 1e30))
        if len(order := usable[np.argsort(minutes[usable], kind="stable")]) > 1:
            highest = [
                stretch[currents[stretch].argmax()] for stretch in np.array_split(order, min(len(order), _POINTS))
            ]
            return [minutes[highest].tolist(), currents[highest].tolist()], f"MS{level} ion current"
    return [], ""


def study_sections(overview: Overview, sheet: Source | None, is_named: bool = False) -> list[Element]:
    """A `sheet` that does not fit is an error if the user named it, and otherwise a remark."""
    study = _without_a_design(overview)
    if sheet:
        try:
            study = _by_design(overview, read_design(sheet))
        except ReadError as error:
            if is_named:
                raise
            overview.remarks.append(f"{sheet.name} is not used as the design. {error.cause}")
    runs = sorted(overview.runs, key=lambda run: naturally(run.name.casefold()))
    outlying = reasons(study)
    if any(run.matches for run in runs) and (unsearched := [run.name for run in runs if run.matches is None]):
        study.overview.remarks.append(f"The results have no matches from {folded(unsearched)}.")
    has_facts = any(run.matches or run.chromatogram for run in runs)
    return [
        verdict(study, outlying),
        *([runs_section(runs, outlying)] if has_facts else []),
        *([across_section(study, outlying)] if study.can_be_compared else []),
    ]


def _without_a_design(overview: Overview) -> Study:
    """Where a tool has summed runs, they are taken for fractions, in the order of their names."""
    fractions: dict[str, Hashable] = {}
    for assay in (assay for assay in overview.assays if assay.further_runs):
        names = sorted((run.stem.casefold() for run in assay.runs), key=naturally)
        fractions |= {name: number for number, name in enumerate(names)}
    if len({assay.title for assay in overview.assays}) == 1:  # all runs are lumped together
        fractions = {}
    order = sorted(
        range(len(overview.assays)),
        key=lambda column: naturally((overview.assays[column].title or overview.assays[column].run.stem).casefold()),
    )
    return Study(
        replace(overview, assays=[overview.assays[column] for column in order], values=overview.values[:, order]),
        fractions,
    )


def _by_design(overview: Overview, design: Design) -> Study:
    assays = overview.assays
    if not assays:
        return Study(overview, dict(design.fractions))
    measurements = measurements_of(
        assays, [names_of(assay, {}) for assay in assays], overview.values, design, notes := Notes()
    )
    conditions = Catalogue[str]()
    measurements.sort(key=lambda measurement: conditions[measurement.assay.condition])
    remarks = [*overview.remarks, f"Conditions and fractions are taken from {design.source.name}.", *notes.sentences()]
    arranged = replace(
        overview,
        assays=[measurement.assay for measurement in measurements],
        values=sum_fractions(overview.values, measurements),
        remarks=remarks,
    )
    return Study(arranged, dict(design.fractions))
