"""A timsTOF run as spectra: one for each MS1 frame, window of diaPASEF or prm-PASEF, and precursor of ddaPASEF."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pemltools.formats.base.streams import DAMAGED, Reading
from pemltools.formats.base.terms import term
from pemltools.formats.base.vendors.acquisition import (
    POLARITIES,
    SUMMED_OVER_MOBILITY,
    isolation,
    peak_arrays,
    scan_window,
    summed_by_position,
    trace,
)
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.formats.vendors.bruker.calibration import Calibration, Ranges, StoredCalibration
from pemltools.formats.vendors.bruker.frames import Decoder, Frame, Points, frames_in
from pemltools.formats.vendors.bruker.plan import DDA, SURVEY, PlannedSpectrum, Window, plan, refuse_unknown_scans
from pemltools.formats.vendors.bruker.tables import Tables
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.run import Instrument
from pemltools.model.spectra.spectrum import DataArray, Measurement, Precursor, Scan, Spectrum
from pemltools.vocab import cv

_SOURCES = {"1": cv.ELECTROSPRAY_IONIZATION, "9": cv.NANOELECTROSPRAY, "11": cv.NANOELECTROSPRAY}
_KEPT_POINTS = 1_000_000
"""Of the frames that were last decoded. The precursors of one cycle share them."""


class TimsRun:
    def __init__(
        self, tables: Tables, frames: list[Frame], decode: Callable[[Frame], Points], calibration: Calibration
    ) -> None:
        self.tables, self.frames, self.calibration, self._decode = tables, frames, calibration, decode
        self._recent = OrderedDict[int, Points]()
        self._held = 0

    def _points(self, frame: Frame) -> Points:
        if frame.kind == SURVEY:
            return self._decode(frame)
        if frame.id not in self._recent:
            while self._held > _KEPT_POINTS:
                self._held -= sum(map(len, self._recent.popitem(last=False)[1][:2]))
            self._recent[frame.id] = self._decode(frame)
            self._held += sum(map(len, self._recent[frame.id][:2]))
        return self._recent[frame.id]

    def arrays(self, windows: list[Window], with_mobility: bool) -> list[DataArray]:
        frame, parts = windows[0].frame, []
        with self.tables.files.parsing(f"Frame {frame.id}", DAMAGED), np.errstate(all="ignore"):
            for window in windows:
                points = self._points(window.frame)
                window_points = points.of(window.begin, window.end)
                parts.append((points.bins[window_points], points.intensities[window_points]))
            bins, intensities = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            if with_mobility:
                counts = np.diff(points.starts[window.begin : window.end + 1])
                scans = np.arange(window.begin, window.begin + len(counts))
                more = [DataArray(known.MOBILITY_ARRAY, np.repeat(self.calibration.mobility(frame, scans), counts))]
            else:
                bins, intensities = summed_by_position(bins, intensities)
                more = []
            return [*peak_arrays(self.calibration.mz(frame, bins), intensities.astype(np.float32, copy=False)), *more]


def _opened(tables: Tables) -> TimsRun:
    """Raises Refusal."""
    with tables.files.parsing("analysis.tdf"):
        frames = frames_in(tables)
        refuse_unknown_scans(tables, frames)
        decoder = Decoder(tables, frames)
        if tables.has("MzCalibration") and tables.has("TimsCalibration"):
            return TimsRun(tables, frames, decoder.points, StoredCalibration(tables, frames))
        # A real run that lacks its calibration is not estimated: that would be tens of ppm off.
        if tables.has("MzCalibration") or "InstrumentSerialNumber" in tables.settings:
            raise Refusal("a timsTOF run without its tables of calibration", suits_the_library=False)
        return TimsRun(tables, frames, decoder.points, Ranges(tables))


def outline(source: Source) -> list[tuple[str, int]]:
    """Empty if our own reader does not read it."""
    files = RunFiles(source)
    try:
        run = _opened(Tables(files))
    except Refusal:
        return []
    with files.parsing("analysis.tdf"):
        return [
            (planned.id(index), planned.windows[0].frame.offset)
            for index, planned in enumerate(plan(run.tables, run.frames))
        ]


def survey_current(source: Source) -> tuple[list[float], list[float]] | None:
    with (files := RunFiles(source)).parsing("analysis.tdf"):
        surveys = [frame for frame in frames_in(Tables(files)) if frame.kind == SURVEY]
        return ([frame.seconds / 60 for frame in surveys], [frame.total or 0 for frame in surveys]) if surveys else None


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    tables = Tables(files)
    if tables.settings.get("ClosedProperly") == "0":
        reading.on_damage(files.broken_off())
    return measurements_of(_opened(tables), reading)


def measurements_of(run: TimsRun, reading: Reading) -> Iterator[Measurement]:
    tables = run.tables
    _describe(tables, reading)
    with tables.files.parsing("analysis.tdf"):
        if isinstance(run.calibration, Ranges):
            heading = "These have no calibration, so m/z and ion mobility are only estimated from their ranges"
            reading.notes.warn_of(heading, [reading.source.name])
        limits = [tables.settings.get(f"MzAcqRange{end}") for end in ("Lower", "Upper")]
        windows = [scan_window(*map(float, filter(None, limits)))] if all(limits) else []
        surveys: dict[int | None, str] = {}
        start = None
        for position, planned in enumerate(plan(tables, run.frames)):
            frame = planned.windows[0].frame
            if frame.kind == SURVEY:
                surveys[frame.id] = planned.id(position)
            if position >= (reading.first_index or 0):
                yield _spectrum(run, planned, position, windows, surveys, reading)
                start = frame.offset if start is None else start
                reading.source.advance(frame.offset - start)
        times = [frame.seconds for frame in run.frames]
        totals = [frame.total or 0 for frame in run.frames]
        yield trace("TIC", [known.TOTAL_CURRENT_TRACE], times, known.SECOND, totals)


def _describe(tables: Tables, reading: Reading) -> None:
    source = _SOURCES.get(tables.settings.get("InstrumentSourceType", ""))
    analyzers = [[term(cv.QUADRUPOLE)], [term(cv.TIME_OF_FLIGHT)]]
    parts = [[term(source)] if source else []], analyzers, [[term(cv.MICROCHANNEL_PLATE_DETECTOR)]]
    tables.acquisition().describe(reading.run, Instrument("timsTOF", [], *parts))
    if tables.files.find("calibration.sqlite"):
        reading.notes.warn_of(
            "The calibration from the acquisition is used, not the later recalibration in", ["calibration.sqlite"]
        )


def _spectrum(
    run: TimsRun,
    planned: PlannedSpectrum,
    position: int,
    ranges: list[list[Param]],
    surveys: dict[int | None, str],
    reading: Reading,
) -> Spectrum:
    window = planned.windows[0]
    ion = planned.ion
    frame = window.frame
    with_mobility = reading.keeps_mobility and frame.kind != DDA
    if not reading.keeps_mobility and frame.kind != DDA:
        reading.notes.warn_of(SUMMED_OVER_MOBILITY, [reading.source.name])
    params = [*known.level_params(1 if frame.kind == SURVEY else 2), known.CENTROID]
    params += POLARITIES.get(frame.polarity, ())
    highest, lowest = (float(run.calibration.mobility(frame, scan)) for scan in (window.begin, window.end - 1))
    for end, value in (("lower", lowest), ("upper", highest)):
        params.append(Param("", f"ion mobility {end} limit", str(value), known.MOBILITY_UNIT, "xsd:double"))
    how = [known.TIME_IN_SECONDS.of(frame.seconds)]
    scans = [Scan(how, ranges), *(_further(other) for other in planned.windows[1:])]
    load = partial(run.arrays, planned.windows, with_mobility)
    spectrum = Spectrum(planned.id(position), params, load, scans=scans, combination=[known.SUM_OF_SPECTRA])
    is_one_ion = ion is not None and ion.scan is not None
    mobility = float(run.calibration.mobility(frame, ion.scan)) if ion and is_one_ion else (lowest + highest) / 2
    how.append(known.MOBILITY.of(mobility))
    how += [free("windowGroup", planned.group)] if planned.group else []
    if window.mz is None:
        return spectrum
    selected = [known.SELECTED_MZ.of((ion and ion.mz) or window.mz)]
    selected += known.charge_params((ion.charge,) if ion and ion.charge else ())
    selected += [known.PEAK_INTENSITY.of(ion.intensity)] if ion and ion.intensity else []
    if ion and is_one_ion:
        selected.append(known.MOBILITY.of(mobility))
        params.append(known.SCANS.of(ion.number))  # search engines know a precursor by it
    activation = [term(cv.CID), known.COLLISION_ENERGY.of(abs(window.energy))]
    parent = surveys.get(ion.parent) if ion else None
    spectrum.precursors.append(Precursor([selected], isolation(window.mz, window.width), activation, parent))
    return spectrum


def _further(window: Window) -> Scan:
    return Scan([known.TIME_IN_SECONDS.of(window.frame.seconds)], spectrum_id=str(window))
