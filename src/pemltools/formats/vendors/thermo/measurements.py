"""The scans of a RAW file as spectra and chromatograms."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import DAMAGED, Reading
from pemltools.formats.base.terms import kind_or_text, term
from pemltools.formats.base.vendors.acquisition import POLARITIES, isolation, peak_arrays, scan_window, trace
from pemltools.formats.base.vendors.run_files import PARSING_FAULTS, RunFiles
from pemltools.formats.vendors.thermo.precursors import ID, Parents, number_in, precursors_of
from pemltools.formats.vendors.thermo.scans import (
    NEUTRAL_GAIN,
    NEUTRAL_LOSS,
    PRECURSOR_SCAN,
    Event,
    Peaks,
    ScanKind,
    Scans,
    Summary,
)
from pemltools.formats.vendors.thermo.transitions import Transitions
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.run import Instrument
from pemltools.model.spectra.spectrum import Measurement, Scan, Spectrum
from pemltools.vocab import cv

_SPECTRUM_TYPES = {
    PRECURSOR_SCAN: cv.PRECURSOR_ION_SPECTRUM,
    NEUTRAL_LOSS: cv.CONSTANT_NEUTRAL_LOSS_SPECTRUM,
    NEUTRAL_GAIN: cv.CONSTANT_NEUTRAL_GAIN_SPECTRUM,
}
_SCANS_BETWEEN_REPORTS = 64


def instruments_of(model: str, kinds: Iterable[ScanKind]) -> list[Instrument]:
    return [_instrument(model, *pair) for pair in dict.fromkeys((kind.analyzer, kind.ionization) for kind in kinds)]


def _instrument(model: str, analyzer: str, ionization: str) -> Instrument:
    # The scans do not tell an Orbitrap from an ICR cell, nor a linear trap from another, but the model does.
    kind = {
        "FTMS": cv.FT_ICR if re.search(r"\bFT\b", model) else cv.ORBITRAP,
        "ITMS": cv.QUADRUPOLE_ION_TRAP if re.search("LCQ|Polaris|ITQ", model) else cv.LINEAR_ION_TRAP,
        "ASTMS": cv.ASTRAL,
    }.get(analyzer)
    detector = {"FTMS": cv.INDUCTIVE_DETECTOR, "ITMS": cv.ELECTRON_MULTIPLIER}.get(analyzer)
    analyzers = [[term(kind)] if kind else kind_or_text(known.ANALYZER, analyzer)]
    return Instrument(
        f"{analyzer}_{ionization}",
        sources=[kind_or_text(known.IONIZATION, ionization)],
        analyzers=[[term(cv.QUADRUPOLE)]] * 3 if "TSQ" in model else analyzers,
        detectors=[[term(detector)]] if detector else [],
    )


def measurements_of(scans: Scans, files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    reading.notes.detail_of("These parts of the RAW file are not read", ["its logs", "its method", "other detectors"])
    spectra, parents, transitions = _Spectra(scans, reading), Parents(), Transitions(scans.digits)
    first = reading.first_index or 0
    last_survey = next((position for position in range(first, 0, -1) if scans.level(position) == 1), 0)
    for position in range(last_survey, first):
        parents.of(scans.event(position), scans.first_number + position)
    for position in range(first, scans.count):
        number = scans.first_number + position
        try:
            event, summary = scans.event(position), scans.summary(position)
            parent = parents.of(event, number)
            peaks = scans.peaks(position, event, summary, reading.prefers_centroids)
            if event.kind.is_of_transitions:
                transitions.add(event, summary.minutes, peaks)
                continue
            spectrum = spectra.spectrum(number, event, summary, peaks, parent)
        except PARSING_FAULTS as fault:
            reading.on_damage(files.fault(f"Scan {number}", fault, DAMAGED))
        except ReadError as damage:
            reading.on_damage(damage)
        else:
            yield spectrum
        if position % _SCANS_BETWEEN_REPORTS == 0:
            reading.source.advance(scans.bytes_before(position) - scans.bytes_before(first))
    minutes, currents = scans.total_current()
    yield trace("TIC", [known.TOTAL_CURRENT_TRACE], minutes, known.MINUTE, currents)
    yield from transitions.chromatograms()


class _Spectra:
    def __init__(self, scans: Scans, reading: Reading) -> None:
        self._scans, self._reading = scans, reading
        self._parent_peaks = lru_cache(maxsize=16)(self._read_parent_peaks)

    def spectrum(self, number: int, event: Event, summary: Summary, peaks: Peaks, parent: int | None) -> Spectrum:
        kind, (mz, intensity, is_profile) = event.kind, peaks
        trailer = self._scans.trailer(number - self._scans.first_number)
        if is_profile:
            self._note_profile(kind)
        params = [
            *_params_of(kind, is_profile),
            known.BASE_PEAK_MZ.of(summary.base_mz),
            known.BASE_PEAK_INTENSITY.of(summary.base_intensity),
            known.TOTAL_CURRENT.of(summary.total),
        ]
        if len(mz):
            params += known.LOWEST_MZ.of(mz.item(mz.argmin())), known.HIGHEST_MZ.of(mz.item(mz.argmax()))
        spectrum = Spectrum(
            ID.format(number), params, peak_arrays(mz, intensity), scans=[_scan(event, summary, trailer)]
        )
        if kind.order > 1:
            master = int(number_in(trailer, "Master Scan Number"))
            spectrum.precursors = precursors_of(
                event, trailer, master if 0 < master != number else parent, self._tallest
            )
        elif kind.order == PRECURSOR_SCAN:  # its mass is that of the product, and its peaks are the precursors
            spectrum.products = [isolation(reactions[0].mz) for reactions in event.isolations]
        elif kind.order < 0:
            spectrum.scans[0].params += [term(cv.ANALYZER_SCAN_OFFSET).of(steps[0].mz) for steps in event.isolations]
        return spectrum

    def _note_profile(self, kind: ScanKind) -> None:
        notes = self._reading.notes
        if self._reading.prefers_centroids:
            notes.warn_of(
                "These scans have no stored centroids, so their profiles were kept", [f"{kind.analyzer or 'all'} scans"]
            )
        elif kind.analyzer == "FTMS":
            notes.detail_of("As in Thermo's library, profiles omit the peaks flagged as", ["noise", "lock masses"])

    def _tallest(self, number: int, low: float, high: float) -> float:
        mz, intensity = self._parent_peaks(number - self._scans.first_number)
        return max(intensity[bisect_left(mz, low) : bisect_right(mz, high)], default=0.0)

    def _read_parent_peaks(self, position: int) -> tuple[Sequence[float], Sequence[float]]:
        """None of a scan that is damaged, which is told where it is read for itself."""
        scans = self._scans
        if not 0 <= position < scans.count:
            return [], []
        try:
            mz, intensity, _ = scans.peaks(position, scans.event(position), scans.summary(position), True)
        except (*PARSING_FAULTS, ReadError):
            return [], []
        order = mz.argsort(kind="stable")
        return mz[order].data, intensity[order].data  # as memory views, which bisect searches fastest


@cache
def _params_of(kind: ScanKind, is_profile: bool) -> tuple[Param, ...]:
    level, type = known.level_params(kind.level)
    type = term(_SPECTRUM_TYPES[kind.order]) if kind.order in _SPECTRUM_TYPES else type
    return level, type, known.PROFILE if is_profile else known.CENTROID, *POLARITIES[kind.polarity]


def _scan(event: Event, summary: Summary, trailer: dict[str, Any]) -> Scan:
    params = [known.TIME_IN_MINUTES.of(summary.minutes), known.FILTER.of(event.filter)]
    if summary.event_in_method >= 0:
        params.append(known.SCAN_CONFIGURATION.of(summary.event_in_method + 1))
    if milliseconds := number_in(trailer, "Ion Injection Time (ms)"):
        params.append(known.INJECTION_TIME.of(milliseconds))
    if (voltage := _faims_voltage(trailer) if event.voltage is None else event.voltage) is not None:
        params.append(known.FAIMS_VOLTAGE.of(voltage))
    ranges = event.ranges if len(event.ranges) > 1 else [(summary.low, summary.high)]
    windows = [scan_window(low, high) for low, high in ranges]
    return Scan(params, windows, f"{event.kind.analyzer}_{event.kind.ionization}")


def _faims_voltage(trailer: dict[str, Any]) -> float | None:
    if "FAIMS CV" not in trailer:
        return None
    voltage = number_in(trailer, "FAIMS CV")
    is_on = trailer.get("FAIMS Voltage On", trailer.get("FAIMS Attached", voltage))
    return voltage if is_on and str(is_on).lower() not in ("no", "off", "false") else None
