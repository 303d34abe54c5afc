"""The scans of a RAW file as spectra."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import DAMAGED, Reading
from pemltools.formats.base.terms import kind_or_text, term
from pemltools.formats.base.vendors.acquisition import isolation, peak_arrays, scan_window, trace
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.formats.vendors.thermo import library, packets
from pemltools.formats.vendors.thermo.events import Event, Events, Reaction, Trailers
from pemltools.formats.vendors.thermo.layout import Layout, UnknownLayout
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.run import Instrument
from pemltools.model.spectra.spectrum import DataArray, Measurement, Precursor, Scan, Spectrum
from pemltools.model.values import to_float
from pemltools.vocab import cv

_POLARITIES = {"+": [known.POSITIVE], "-": [known.NEGATIVE], "": []}
_METHODS = {
    "cid": cv.CID,
    "hcd": cv.HCD,
    "etd": cv.ETD,
    "ecd": cv.ECD,
    "pqd": cv.PQD,
    "mpd": cv.IRMPD,
    "uvpd": cv.UVPD,
    "netd": cv.NETD,
    "ptr": cv.PTCR,
    "nptr": cv.PTCR,
}
_SUPPLEMENTAL = {"cid": cv.SUPPLEMENTAL_CID, "sa": cv.SUPPLEMENTAL_CID, "hcd": cv.SUPPLEMENTAL_HCD}
_COLLISIONS = ("cid", "hcd", "pqd", "sa")
"""For the other methods, the field of the energy holds a time."""
_ISOTOPES_BELOW, _ISOTOPES_ABOVE = 3.0, 2.5


class _Run:
    def __init__(self, layout: Layout) -> None:
        """Raises UnknownLayout unless all lists are as we know them."""
        self.layout = layout
        layout.read()
        layout.file.require(layout.addresses.trailers)
        self.index = layout.index()
        self.entries = self.index[["event", "packet", "minutes", "total", "base_intensity", "base_mz", "low", "high"]]
        self.offsets = layout.packet_offsets(self.index)
        if layout.event_count != len(self.index) or not np.isin(self.index["packet"], packets.KINDS).all():
            raise UnknownLayout
        try:
            self.events = Events(layout)
            self.trailers = Trailers(layout, self.events)
        except (ValueError, LookupError, ReadError):
            raise UnknownLayout from None
        layout.file.require(self.trailers.end)


def _opened(files: RunFiles) -> tuple[Layout, _Run | None]:
    layout = Layout(files)
    try:
        with files.parsing("The RAW file"):
            return layout, _Run(layout)
    except UnknownLayout:
        return layout, None


def outline(source: Source) -> list[tuple[str, int]]:
    layout, run = _opened(RunFiles(source))
    return (
        [(library.ID.format(n), offset) for n, offset in enumerate(run.offsets.tolist(), layout.first)] if run else []
    )


def survey_current(source: Source) -> tuple[list[float], list[float]] | None:
    if not (run := _opened(RunFiles(source))[1]) or 1 not in run.events.levels:
        return None
    surveys = run.index[np.frombuffer(run.events.levels, np.uint8) == 1]
    return surveys["minutes"].tolist(), surveys["total"].tolist()


def read(reading: Reading) -> Iterator[Measurement]:
    files = RunFiles(reading.source)
    layout, run = _opened(files)
    reading.notes.detail_of("Of the RAW file, these are not read", ["its logs", "its method", "other detectors"])
    if run is None:
        layout.acquisition.describe(reading.run)
        yield from library.read(files, reading)
        return
    model = layout.acquisition.model
    layout.acquisition.describe(
        reading.run, *(_instrument(model, *configuration) for configuration in run.events.configurations)
    )
    first = reading.first_index or 0
    parents = _Parents()
    for position in range(max(run.events.levels.rfind(1, 0, first + 1), 0), len(run.index)):
        event = run.events[position]
        parent = parents.of(event, layout.first + position)
        if position < first:
            continue
        try:
            with files.parsing(f"Scan {layout.first + position}", DAMAGED):
                spectrum = _spectrum(run, position, event, parent, reading)
        except ReadError as damage:
            reading.on_damage(damage)
        else:
            yield spectrum
        reading.source.advance(int(run.offsets[position] - run.offsets[first]))
    yield trace("TIC", [known.TOTAL_CURRENT_TRACE], run.index["minutes"], known.MINUTE, run.index["total"])


class _Parents:
    """Older instruments do not record a scan's parent. It is the last one that took the steps before its own last."""

    def __init__(self) -> None:
        self._last: dict[tuple[float, ...], int] = {}

    def of(self, event: Event, number: int) -> int | None:
        steps = tuple(round(reactions[0].mz, 2) for reactions in event.isolations())[: event.level - 1]
        parent = self._last.get(steps[:-1]) if steps else None
        if not steps and event.level == 1:
            self._last.clear()
        self._last[steps] = number
        return parent


def _instrument(model: str, analyzer: str, ionization: str) -> Instrument:
    # The scans do not tell an Orbitrap from an ICR cell, nor a linear trap from another, but the model does.
    kind = {
        "FTMS": cv.FT_ICR if re.search(r"\bFT\b", model) else cv.ORBITRAP,
        "ITMS": cv.QUADRUPOLE_ION_TRAP if re.search("LCQ|Polaris|ITQ", model) else cv.LINEAR_ION_TRAP,
        "ASTMS": cv.ASTRAL,
    }.get(analyzer)
    detector = {"FTMS": cv.INDUCTIVE_DETECTOR, "ITMS": cv.ELECTRON_MULTIPLIER}.get(analyzer)
    return Instrument(
        f"{analyzer}_{ionization}",
        sources=[kind_or_text(known.IONIZATION, ionization)],
        analyzers=[[term(kind)] if kind else kind_or_text(known.ANALYZER, analyzer)],
        detectors=[[term(detector)]] if detector else [],
    )


def _spectrum(run: _Run, position: int, event: Event, parent: int | None, reading: Reading) -> Spectrum:
    layout = run.layout
    trailer = run.trailers[position]
    in_method, kind, minutes, total, base_intensity, base_mz, low, high = run.entries.item(position)
    packet = packets.Packet(layout.file, int(run.offsets[position]))
    number = layout.first + position
    is_profile = packet.has_profile and not (reading.prefers_centroids and packet.has_centroids)
    if is_profile and reading.prefers_centroids:
        reading.notes.warn_of("These store no centroids, so their profiles were kept", [f"{event.analyzer} scans"])
    elif is_profile and event.calibration:
        reading.notes.detail_of(
            "As in Thermo's library, a profile lacks the peaks flagged as", ["noise", "lock masses"]
        )
    params = [*known.level_params(event.level), known.PROFILE if is_profile else known.CENTROID]
    params += _POLARITIES[event.polarity]
    params += (
        known.BASE_PEAK_MZ.of(base_mz),
        known.BASE_PEAK_INTENSITY.of(base_intensity),
        known.TOTAL_CURRENT.of(total),
    )
    voltage = _faims_voltage(trailer)
    notches = _notches(trailer) if event.level > 2 else []
    filter = event.filter(min(max(layout.filter_digits, 2), 6), voltage, bool(notches))
    how = [known.TIME_IN_MINUTES.of(minutes), known.FILTER.of(filter)]
    if in_method >= 0:
        how.append(known.SCAN_CONFIGURATION.of(in_method + 1))
    if milliseconds := _number(trailer, "Ion Injection Time (ms)"):
        how.append(known.INJECTION_TIME.of(milliseconds))
    if voltage is not None:
        how.append(known.FAIMS_VOLTAGE.of(voltage))
    windows = [scan_window(*mz_range) for mz_range in (event.ranges if len(event.ranges) > 1 else [(low, high)])]
    calibration = [value for (value,) in event.calibration] if kind >= packets.FT_CENTROID else []
    if is_profile and kind >= packets.FT_CENTROID and not any(calibration[2:]):
        raise ValueError("its profile has no calibration")
    spectrum = Spectrum(
        library.ID.format(number),
        params,
        partial(_arrays, layout.files, number, packet, calibration if is_profile else None),
        scans=[Scan(how, windows, f"{event.analyzer}_{event.ionization}")],
    )
    if event.level > 1:
        master = int(_number(trailer, "Master Scan Number"))
        spectrum.precursors = _precursors(event, trailer, notches, master if 0 < master != number else parent)
    return spectrum


def _arrays(files: RunFiles, number: int, packet: packets.Packet, calibration: list[float] | None) -> list[DataArray]:
    with files.parsing(f"Scan {number}", DAMAGED):
        if calibration is None:
            return peak_arrays(*packet.centroids())
        with np.errstate(all="ignore"):  # what damage makes infinite is refused later
            return peak_arrays(*packet.profile(calibration))


def _number(trailer: dict[str, Any], name: str) -> float:
    value = trailer.get(name, 0)
    return (to_float(value) or 0) if isinstance(value, str) else value


def _faims_voltage(trailer: dict[str, Any]) -> float | None:
    if "FAIMS CV" not in trailer:
        return None
    voltage = _number(trailer, "FAIMS CV")
    is_on = trailer.get("FAIMS Voltage On", trailer.get("FAIMS Attached", voltage))
    return voltage if is_on and str(is_on).lower() not in ("no", "off", "false") else None


def _notches(trailer: dict[str, Any]) -> list[float]:
    """The fragments that were isolated together (SPS): in a field each, or as lists."""
    texts = (text for name, value in trailer.items() if name.startswith("SPS Mass") for text in str(value).split(","))
    return list(dict.fromkeys(mz for text in texts if (mz := to_float(text.strip())) and mz > 0))


def _precursors(event: Event, trailer: dict[str, Any], notches: list[float], parent: int | None) -> list[Precursor]:
    """The last stage first, as other converters have it. A multiplexed scan has several of that stage."""
    isolations = event.isolations()
    precursors = []
    last = event.level - 2
    for index, reactions in enumerate(isolations):
        stage = min(index, last)
        reaction = reactions[0]
        is_alone = len(isolations) < event.level
        # An LTQ FT has the width in its trailer only; its events all say 1.
        width = max(_number(trailer, f"MS{stage + 2} Isolation Width"), 0) if is_alone and stage == last else 0
        for mz in notches if notches and stage == last else [reaction.mz]:
            ion = _ion(mz, width or reaction.width, trailer) if is_alone and not last else [known.SELECTED_MZ.of(mz)]
            window = isolation(mz, width or reaction.width, reaction.offset)
            origin = library.ID.format(parent) if parent and stage == last else None
            precursors.append((stage, Precursor([ion], window, _activation(reactions, trailer), origin)))
    return [precursor for _, precursor in sorted(precursors, key=lambda pair: -pair[0])]


def _ion(target: float, width: float, trailer: dict[str, Any]) -> list[Param]:
    """The monoisotopic peak, unless the instrument has named one that the isolated ion cannot be an isotope of."""
    first = _number(trailer, "Monoisotopic M/Z")
    charge = int(_number(trailer, "Charge State"))
    is_near = target - max(_ISOTOPES_BELOW, width / 2) <= first <= target + max(_ISOTOPES_ABOVE, width / 2)
    charges = known.charge_params((abs(charge),) if charge else ())
    return [known.SELECTED_MZ.of(first if is_near else target), *charges]


def _activation(reactions: list[Reaction], trailer: dict[str, Any]) -> list[Param]:
    main, *further = reactions
    params = [term(_METHODS[main.method])] if main.method in _METHODS else []
    if main.method in _COLLISIONS and main.flags & 1:
        params.append(known.COLLISION_ENERGY.of(main.energy))  # where all readers look, whether it is relative or not
        if main.method == "hcd" and abs((_number(trailer, "HCD Energy eV") or main.energy) - main.energy) > 0.01:
            params.append(known.NORMALIZED_ENERGY.of(main.energy))
    for reaction in further[:1]:
        if reaction.method in _SUPPLEMENTAL and main.method not in _COLLISIONS:
            params += term(_SUPPLEMENTAL[reaction.method]), known.SUPPLEMENTAL_ENERGY.of(reaction.energy)
    return params
