"""A SCIEX sample as spectra and chromatograms, with the ids that msconvert gives.

A sample repeats a cycle of experiments, such as a survey scan and a scan for each SWATH window. The objects here are
those of SCIEX's library.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import term
from pemltools.formats.base.vendor_readers.dotnet import doubles
from pemltools.formats.base.vendors.acquisition import (
    POLARITIES,
    isolation,
    peak_arrays,
    scan_window,
    summed_by_position,
    trace,
)
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import Chromatogram, Measurement, Precursor, Scan, Spectrum
from pemltools.vocab import cv

_OF_CHROMATOGRAMS = ("MRM", "SIM")
_SPECTRUM_TYPES = {"Precursor": cv.PRECURSOR_ION_SPECTRUM, "NeutralGainOrLoss": cv.CONSTANT_NEUTRAL_LOSS_SPECTRUM}
_AREA_SCALE = 100
"""As in msconvert, a centroid's intensity is its area times this, which brings it near to its height."""


def experiments_of(sample: Any) -> list[Any]:
    if not sample.HasMassSpectrometerData:
        return []
    spectrometer = sample.MassSpectrometerSample
    return [spectrometer.GetMSExperiment(index) for index in range(spectrometer.ExperimentCount)]


def measurements_of(sample: Any, number: int, reading: Reading) -> Iterator[Measurement]:
    experiments = experiments_of(sample)
    currents = [_points(experiment.GetTotalIonChromatogram()) for experiment in experiments]
    scans = []
    transitions: list[Chromatogram] = []
    for index, (experiment, (times, totals)) in enumerate(zip(experiments, currents, strict=True)):
        if str(experiment.Details.ExperimentType) in _OF_CHROMATOGRAMS:
            transitions += _transitions(experiment, f"sample={number} period=1 experiment={index + 1}")
        else:
            scans += [(times[cycle], index, cycle) for cycle in totals.nonzero()[0].tolist()]
            reading.notes.detail("A scan without ions was left out, as msconvert does.", int((totals == 0).sum()))
    tallest = dict.fromkeys((time for times, _ in currents for time in times.tolist()), 0.0)
    # Only the .wiff2 of a ZenoTOF says whether a scan used electrons or collisions.
    method = [] if "zeno" in (sample.Details.InstrumentName or "").lower() else [term(cv.CID)]
    for position, (time, index, cycle) in enumerate(sorted(scans)):
        id = f"sample={number} period=1 cycle={cycle + 1} experiment={index + 1}"
        spectrum = _spectrum(id, experiments[index], cycle, currents[index][1][cycle], method, reading)
        tallest[time] = max(tallest[time], spectrum.intensity.max(initial=0))
        reading.source.advance(reading.source.size * position // len(scans))
        yield spectrum
    for transition in transitions:
        for time, height in zip(*(array.values.tolist() for array in transition.data_arrays), strict=True):
            tallest[time] = max(tallest.get(time, 0.0), height)
    if currents:
        times, totals = summed_by_position(*map(np.concatenate, zip(*currents, strict=True)))
        yield trace("TIC", [known.TOTAL_CURRENT_TRACE], times, known.MINUTE, totals)
        in_order = sorted(tallest)
        yield trace("BPC", [term(cv.BASEPEAK_CHROMATOGRAM)], in_order, known.MINUTE, [tallest[t] for t in in_order])
    yield from transitions


def _points(data: Any) -> tuple[Any, Any]:
    return doubles(data.GetActualXValues()), doubles(data.GetActualYValues())


def _polarity(details: Any) -> str:
    return {"Positive": "+", "Negative": "-"}.get(str(details.Polarity), "")


def _energy(volts: float) -> list[Param]:
    """It is negative for negative ions, and 0 where the file has none."""
    return [known.COLLISION_ENERGY.of(abs(volts))] if volts else []


def _transitions(experiment: Any, place: str) -> Iterator[Chromatogram]:
    from Clearcore2.Data.DataAccess.SampleData import ExtractedIonChromatogramSettings

    details = experiment.Details
    is_mrm, polarity = str(details.ExperimentType) == "MRM", _polarity(details)
    for index, target in enumerate(details.MassRangeInfo):
        times, heights = _points(experiment.GetExtractedIonChromatogram(ExtractedIonChromatogramSettings(index)))
        selected = target.Q1Mass if is_mrm else target.Mass
        name = f"SRM SIC Q1={selected:g} Q3={target.Q3Mass:g}" if is_mrm else f"SIM SIC Q1={selected:g}"
        kind = known.TRANSITION_TRACE if is_mrm else term(cv.SELECTED_ION_MONITORING_CHROMATOGRAM)
        params = [kind, *POLARITIES[polarity], known.free("dwell time in ms", target.DwellTime)]
        params += [known.free("name", target.Name)] if target.Name else []
        id = f"{'- ' * (polarity == '-')}{name} {place} transition={index}"
        chromatogram = trace(id, params, times, known.MINUTE, heights)
        settings = target.CompoundDepParameters
        energy = _energy(settings["CE"].Start) if settings is not None and settings.ContainsKey("CE") else []
        chromatogram.precursors = [Precursor([], isolation(selected), [term(cv.CID), *energy] if is_mrm else [])]
        chromatogram.products = [isolation(target.Q3Mass)] if is_mrm else []
        yield chromatogram


def _spectrum(id: str, experiment: Any, cycle: int, total: float, method: list[Param], reading: Reading) -> Spectrum:
    details, info = experiment.Details, experiment.GetMassSpectrumInfo(cycle)
    kind = str(details.ExperimentType)
    mz, intensity, is_profile = _peaks(experiment, cycle, reading)
    level, type = known.level_params(max(info.MSLevel, 1))
    params = [level, term(_SPECTRUM_TYPES[kind]) if kind in _SPECTRUM_TYPES else type]
    params += (known.PROFILE if is_profile else known.CENTROID, *POLARITIES[_polarity(details)])
    params.append(known.TOTAL_CURRENT.of(total))
    if len(mz):
        params += known.BASE_PEAK_MZ.of(mz[intensity.argmax()]), known.BASE_PEAK_INTENSITY.of(intensity.max())
        params += known.LOWEST_MZ.of(mz.min()), known.HIGHEST_MZ.of(mz.max())
    scan = Scan([known.TIME_IN_MINUTES.of(info.StartRT)], [scan_window(details.StartMass, details.EndMass)])
    spectrum = Spectrum(id, params, peak_arrays(mz, intensity.astype(np.float32)), scans=[scan])
    # A survey scan's mass range has neither an isolation width nor a fixed mass.
    selection = next(iter(details.MassRangeInfo), None)
    fixed = list(getattr(selection, "FixedMasses", None) or ())
    width = getattr(selection, "IsolationWindow", 0)
    if kind == "Precursor":
        spectrum.products = [isolation(mass) for mass in fixed]
    elif kind == "NeutralGainOrLoss":
        scan.params += [term(cv.ANALYZER_SCAN_OFFSET).of(mass) for mass in fixed]
    elif info.MSLevel > 2:  # the last stage first
        spectrum.precursors = [
            Precursor([[known.SELECTED_MZ.of(mz)]], isolation(mz), list(method)) for mz in fixed[::-1]
        ]
    elif info.IsProductSpectrum:
        target = fixed[0] if details.IsSwath and fixed else info.ParentMZ
        charges = (info.ParentChargeState,) if info.ParentChargeState > 0 else ()
        ion = [known.SELECTED_MZ.of(target), *known.charge_params(charges)]
        spectrum.precursors = [Precursor([ion], isolation(target, width), method + _energy(info.CollisionEnergy))]
    return spectrum


def _peaks(experiment: Any, cycle: int, reading: Reading) -> tuple[Any, Any, bool]:
    """And whether they are a profile."""
    stored = experiment.GetMassSpectrum(cycle)
    if not stored.ContinuumData:
        return *_points(stored), False
    if not reading.prefers_centroids:
        experiment.AddZeros(stored, 1)  # a profile is stored without them, and its peaks would seem to touch
        return *_points(stored), True
    reading.notes.warn_of("Peaks were picked by SCIEX's library in", [reading.source.name])
    peaks = [(peak.xValue, peak.area * _AREA_SCALE) for peak in experiment.GetPeakArray(cycle) or ()]
    mz, areas = np.array(peaks, float).reshape(-1, 2).T
    return mz.copy(), areas, False
