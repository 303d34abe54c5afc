"""Peak areas of label-free runs and of labelled pairs, from one pass over each run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.chromatograms import Extraction, Traces, Window, window_for
from pemltools.algorithms.peaks import VERDICTS, PeakHints, Peaks, measure
from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.parallel import in_order
from pemltools.core.wording import plural
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.experiment.measurement_tables import Border
from pemltools.io.source import Source
from pemltools.loading.linking import file_of
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model import params as known
from pemltools.model.arrays import Floats
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.quantities import Feature, Measure, Quantities, Ratios
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mz
from pemltools.workflows.quantify import targets
from pemltools.workflows.quantify.subjects import Sighting, Subjects

_FREE = Measure("area", cv.LABEL_FREE_ANALYSIS, cv.XIC_AREA, cv.NORMALIZED_PROTEIN_VALUE)
_PAIRS = Measure("area", cv.MS1_LABEL_BASED_ANALYSIS, cv.XIC_AREA, cv.SUM_OF_PEPTIDE_VALUES)
_TARGETS_AT_ONCE, _LEAST_ERROR, _MOST_SCANS = 600, 0.05, 5000


@dataclass
class AreaSettings:
    channels: Sequence[Channel]
    sources: Sequence[Source]
    window: Window | None
    seconds: float
    """How far a chromatogram reaches on each side."""
    saddle: bool
    background: str
    transfer: bool
    fractions: Mapping[SpectraFile, str]
    borders: Sequence[Border]
    time_unit: str | None
    keeps_traces: bool


@dataclass
class MeasuredRun:
    run: SpectraFile
    channels: Sequence[Channel]
    targets: targets.Targets
    window: Window
    peaks: Peaks
    extraction: Extraction | None

    def traces(self, form: int) -> tuple[slice, Traces]:
        assert self.extraction
        rows = np.flatnonzero(self.targets.forms == form)
        return slice(rows[0], rows[-1] + 1), self.extraction.traces(rows[0], rows[-1] + 1)


@dataclass
class Areas:
    quantities: Quantities
    runs: list[MeasuredRun] = field(default_factory=list)


def areas(subjects: Subjects, settings: AreaSettings, notes: Notes) -> Areas:
    channels = settings.channels
    size = len(subjects.forms)
    used: set[Border] = set()
    assays = [Assay(run, channel) for run in subjects.runs for channel in channels]
    values = np.full((size, len(assays)), np.nan)
    kind = _FREE if len(channels) == 1 else _PAIRS
    of_groups = np.full((len(subjects.groups), len(assays)), np.nan)
    quantities = Quantities(subjects.results, kind, assays, subjects.groups, subjects.forms, values, of_groups)
    areas = Areas(quantities)
    everywhere = targets.places(subjects, settings.transfer and len(channels) == 1, settings.fractions, notes)
    tasks: dict[int, _Task] = {}
    for number, (run, places) in enumerate(everywhere.items()):
        sought = targets.targets(subjects, places, len(channels), notes)
        first = number * len(channels)
        if not len(sought.forms):
            notes.warn_of("These runs have no accepted peptide with a retention time", [run.name])
            continue
        used |= targets.apply(settings.borders, sought, subjects, run, channels)
        source = _source_of(run, settings.sources, len(subjects.runs))
        tasks[first] = _Task(source, _precursors(subjects.runs[run]), sought)
    sizes = [task.source.size for task in tasks.values()]
    outcomes = in_order(
        partial(_measure, replace(settings, fractions={})), list(tasks.values()), sizes, 1, lambda position, done: None
    )
    for (first, (_, _, sought)), (window, peaks, extraction, said) in zip(tasks.items(), outcomes, strict=True):
        areas.runs.append(measured := MeasuredRun(assays[first].run, channels, sought, window, peaks, extraction))
        notes.absorb(said)
        quantities.features += _features(measured, first)
        area = measured.peaks.area
        for column in range(len(channels)):
            # A pair is summed over the charges at which both were measured, if there are any.
            is_whole = ~np.isnan(area).any(1)
            counts = is_whole | ~np.isin(sought.forms, sought.forms[is_whole])
            values[:, first + column] = rollup.sums(np.where(counts, area[:, column], np.nan), sought.forms, size)
    notes.warn_of(
        "These lines of the table of peak borders match nothing that was measured",
        (str(b.line) for b in settings.borders if b not in used),
    )
    return areas


def _source_of(run: SpectraFile, sources: Sequence[Source], runs: int) -> Source:
    """A peak list that was searched has no MS1 scans, so another file of its run is better."""
    whole = [source for source in sources if not detect(source).format.is_peak_list]
    return file_of(run, whole or list(sources), runs == 1)


def _precursors(sightings: list[Sighting]) -> Floats:
    return np.array(
        [
            (sighting.seconds, sighting.mz, to_mz(mass, sighting.charge), sighting.charge)
            for sighting in sightings[:: max(1, len(sightings) // 1000)]
            if sighting.seconds is not None and sighting.mz and sighting.charge and (mass := sighting.peptide.mass())
        ]
    ).reshape(-1, 4)


class _Task(NamedTuple):
    source: Source
    precursors: Floats
    found: targets.Targets


def _measure(
    settings: AreaSettings, task: _Task, on_progress: Callable[[int], None]
) -> tuple[Window, Peaks, Extraction | None, Notes]:
    (source, precursors, targets) = task
    notes = Notes()
    if not settings.window and not len(precursors):
        raise ReadError(
            source,
            "The results have no precursors from which to estimate the mass accuracy.",
            f"Give {mention('--mz-window')}.",
        )
    window = settings.window or window_for(*precursors.T[1:])
    sought = targets.sought
    # All charges of a form have one stretch of time, which takes in any borders that the user has set.
    times = np.column_stack([sought.seconds, sought.borders.reshape(len(sought.seconds), -1)])
    starts = sought.seconds.copy()
    ends = sought.seconds.copy()
    np.minimum.at(starts, sought.lead, np.nanmin(times, 1))
    np.maximum.at(ends, sought.lead, np.nanmax(times, 1))
    reach = starts[sought.lead] - settings.seconds, ends[sought.lead] + settings.seconds
    extraction = Extraction(targets.mz, targets.charges, *reach, window)
    _check_precursors(source, precursors, _read(source, extraction, settings.time_unit, notes))
    if (np.searchsorted(extraction.times, reach[1]) - np.searchsorted(extraction.times, reach[0])).max() > _MOST_SCANS:
        raise ReadError(source, f"A chromatogram has over {_MOST_SCANS:,} scans.", f"Lower {mention('--rt-window')}.")
    cuts = [*np.unique(sought.lead[::_TARGETS_AT_ONCE]).tolist(), len(sought.lead)]
    parts = [
        measure(
            extraction.traces(first, last),
            part_of(sought, slice(first, last)),
            settings.saddle,
            window.unit == "ppm",
            settings.background == "median",
        )
        for first, last in pairwise(cuts)
    ]
    peaks = Peaks(*map(np.concatenate, zip(*parts, strict=True)))
    if len(identified := peaks.verdict[sought.is_identified]) >= 10 and np.mean(identified <= 1) < 0.2:
        cause = f"Only {np.sum(identified <= 1):,} of {len(identified):,} identified ions have a peak within {window}."
        raise ReadError(
            source, cause, f"Check that this is the run that was searched, and the labels and {mention('--mz-window')}."
        )
    peaks.area[targets.is_excluded] = np.nan
    return window, peaks, extraction if settings.keeps_traces else None, notes


def part_of(sought: PeakHints, rows: slice) -> PeakHints:
    return PeakHints(sought.lead[rows] - rows.start, *(values[rows] for values in sought[1:]))


def _read(source: Source, extraction: Extraction, time_unit: str | None, notes: Notes) -> Floats:
    """Gives the time and precursor of each fragment spectrum."""
    fragments = []
    untimed = 0
    reading = Reading(source, time_unit=time_unit, keeps_mobility=False)
    for spectrum in spectra_of(detect(source).format, reading):
        if (seconds := spectrum.retention_time) is None:
            untimed += spectrum.ms_level == 1
        elif spectrum.precursors and spectrum.ms_level != 1:
            fragments.append((seconds, spectrum.precursors[0].mz or 0))
        elif spectrum.ms_level == 1:
            if extraction.times and seconds < extraction.times[-1]:
                remedy = "Give each run as its own file, not merged."
                raise ReadError(source, f"The time goes backwards at {spectrum.id}.", remedy, spectrum.line)
            is_profile = known.find(spectrum.params, known.PROFILE) is not None
            extraction.add(seconds, spectrum.mz, spectrum.intensity, is_profile)
    extraction.flush()
    if not extraction.times and untimed:
        raise ReadError(
            source,
            "The MS1 scans have no retention times.",
            f"Convert the raw file again, or give {mention('--time-unit')}.",
        )
    if len(extraction.times) < 5:
        remedy = (
            f"Give {mention('--spectra')} the whole run, as mzML or mzXML; "
            f"or count spectra with {mention('--measure')} counts."
        )
        raise ReadError(
            source, f"There are {len(extraction.times) or 'no'} MS1 scans, too few for a chromatogram.", remedy
        )
    notes.warn(f"An MS1 scan of {source.name} has no retention time, and is left out.", untimed)
    return np.array(sorted(fragments)).reshape(-1, 2)


def _check_precursors(source: Source, precursors: Floats, fragments: Floats) -> None:
    """Engines round times, and may move a precursor to its first isotope."""
    if not len(fragments):
        return
    stretches = np.searchsorted(fragments[:, 0], precursors[:, :1] + [-1, 1]).tolist()
    near = (np.abs(fragments[a:b, 1] - mz) for (a, b), mz in zip(stretches, precursors[:, 1], strict=True))
    if (missing := sum(not np.any(apart < 1.1) for apart in near)) > len(precursors) / 2:
        cause = f"This run does not match its identifications: {missing:,} of {plural(len(precursors), 'PSM')} have no"
        remedy = f"Give {mention('--spectra')} the run that was searched, and check {mention('--time-unit')}."
        raise ReadError(source, f"{cause} spectrum with their precursor at their time.", remedy)


def _features(measured: MeasuredRun, first_assay: int) -> Iterator[Feature]:
    targets, peaks = measured.targets, measured.peaks
    status = np.array([*VERDICTS, "transferred", "excluded"], object)
    verdicts = np.where((peaks.verdict == 0) & targets.is_transferred[:, None], len(VERDICTS), peaks.verdict)
    assays = first_assay + np.arange(peaks.area.shape[1])
    columns = (
        *(targets.forms[:, None], assays, targets.charges.astype(int)[:, None], targets.mz, peaks.apex, peaks.area),
        *(status[np.where(targets.is_excluded, -1, verdicts)], peaks.start, peaks.end, peaks.error, peaks.background),
    )
    return map(Feature, *(column.ravel().tolist() for column in np.broadcast_arrays(*columns)))


def form_ratios(peaks: Peaks, columns: list[int], forms: rollup.Owners, size: int) -> rollup.Mean:
    """Of the second of two channels to the first, as logarithms. Charges weigh by their area."""
    area = peaks.area[:, columns]
    error = peaks.error[:, columns]
    errors = np.hypot(np.linalg.norm(error / area, axis=1), _LEAST_ERROR)
    return rollup.weighted_mean(np.log(area[:, 1] / area[:, 0]), errors, area.sum(1), forms, size)


def ratios(quantities: Quantities, runs: list[MeasuredRun], plexes: list[list[int]]) -> Iterator[Ratios]:
    """Of each channel of a mixture to its first, from the peaks of all its fractions."""
    owners = np.array([form.group for form in quantities.forms])
    for first, *others in plexes:
        base = quantities.assays[first]
        if measured_runs := [run for run in runs if run.run in base.runs]:
            peaks = Peaks(*map(np.concatenate, zip(*(run.peaks for run in measured_runs), strict=True)))
            forms = np.concatenate([run.targets.forms for run in measured_runs])
            for other in others:
                columns = [
                    measured_runs[0].channels.index(quantities.assays[assay].channel) for assay in (first, other)
                ]
                yield _ratios(form_ratios(peaks, columns, forms, len(owners)), other, first, quantities, owners)


def _ratios(forms: rollup.Mean, assay: int, first: int, quantities: Quantities, owners: rollup.Owners) -> Ratios:
    """Peptides weigh by the inverse of their variance."""
    groups = rollup.weighted_mean(forms.value, forms.error, forms.error**-2, owners, len(quantities.groups))
    normalised, p = rollup.against_the_bulk(groups.value, groups.error, forms.value)
    name = f"{quantities.assays[assay].name}/{quantities.assays[first].channel.name}"
    of_forms = np.exp(forms.value), forms.error, groups.is_outlier
    return Ratios(name, assay, first, *of_forms, np.exp(groups.value), groups.error, np.exp(normalised), p)
