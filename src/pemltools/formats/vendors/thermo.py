"""Thermo RAW, through the opentfraw library of the `thermo` extra."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.extras import is_installed
from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, SpectraFormat, register
from pemltools.formats.streams import Reading
from pemltools.formats.terms import kind_or_text, put_in_place
from pemltools.model import params as known
from pemltools.model.params import free
from pemltools.model.run import Instrument, Run, Sample
from pemltools.model.spectrum import DataArray, Precursor, Scan, Spectrum
from pemltools.vocab import cv

with on_demand(globals()):
    from tempfile import TemporaryDirectory

    import numpy as np
    import opentfraw

_SIGNATURE = "Finnigan".encode("utf-16-le").decode()
_ID = "controllerType=0 controllerNumber=1 scan={}"
_FIELDS = {
    "retention_time": known.TIME_IN_MINUTES,
    "filter_string": known.FILTER,
    "total_ion_current": known.TOTAL_CURRENT,
    "base_peak_mz": known.BASE_PEAK_MZ,
    "base_peak_intensity": known.BASE_PEAK_INTENSITY,
    "ion_injection_time_ms": known.INJECTION_TIME,
    "faims_cv": known.FAIMS_VOLTAGE,
}
_REMEDY = "Check that the file is whole, or convert it with ThermoRawFileParser or msconvert."


def read(reading: Reading) -> Iterator[Spectrum]:
    with _opened(reading) as raw:
        _describe(raw, reading.run)
        reading.notes.add("Of the RAW file, the mass spectra are read, but not its logs, method or other detectors.")
        for number in range(raw.first_scan, raw.last_scan + 1):
            try:
                spectrum = _spectrum(raw, number, reading)
            except ReadError as damage:
                reading.on_damage(damage)
            else:
                yield spectrum


@contextmanager
def _opened(reading: Reading) -> Iterator[Any]:
    source = reading.source
    if not is_installed("thermo"):
        remedy = 'Install it, in the folder that pemltools came from, with: pip install ".[thermo]"'
        raise ReadError(source, "This is Thermo RAW, which needs the thermo extra.", remedy, kind="vendor")
    with ExitStack() as stack:
        path = source.path
        if not source.is_plain:  # the library needs a file of its own
            path = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)), "unpacked.raw")
            with path.open("wb") as file:
                file.writelines(source.chunks())
        with _failures(
            lambda why: ReadError(source, f"The RAW file cannot be read ({why}).", _REMEDY, kind="unreadable")
        ):
            raw = opentfraw.RawFile(str(path))
        yield raw


@contextmanager
def _failures(error: Callable[[BaseException], ReadError]) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as failure:  # a panic in the library is no Exception
        raise error(failure) from None


def _describe(raw: Any, run: Run) -> None:
    if raw.created:  # the instrument's own clock, in no stated zone
        run.start_time = datetime.fromtimestamp(raw.created, UTC).strftime("%Y-%m-%dT%H:%M:%S")
    sample = raw.sample_info or {}
    details = [free(key, sample[key]) for key in ("comment", "vial", "inst_method") if sample.get(key)]
    if sample.get("id") or details:
        run.samples.append(Sample("sample", details, sample.get("id", "")))


def _spectrum(raw: Any, number: int, reading: Reading) -> Spectrum:

    with _failures(lambda why: reading.damage(None, f"Scan {number} cannot be read ({why}).", _REMEDY)):
        scan = raw.scan(number)
        mz, intensity, is_profile = scan["mz"], scan["intensity"], False
        if scan["scan_mode"] == "profile" and not (reading.prefers_centroids and len(mz)):
            profile = raw.profile(number)
            if is_profile := bool(len(profile[0]) and np.isfinite(profile[0]).all()):
                mz, intensity = profile[0], profile[1].astype(np.float32)  # as it is stored
            elif len(profile[0]):
                reading.notes.add("The profile of a scan has an unknown calibration, so its centroids are used.")
    arrays = [DataArray(known.MZ_ARRAY, mz), DataArray(known.INTENSITY_ARRAY, intensity)]
    params = [*known.level_params(scan["ms_level"]), known.PROFILE if is_profile else known.CENTROID]
    params += {"+": [known.POSITIVE], "-": [known.NEGATIVE]}.get(scan["polarity"], [])
    window = [known.WINDOW_START.of(scan["low_mz"]), known.WINDOW_END.of(scan["high_mz"])]
    spectrum = Spectrum(
        _ID.format(number), params, arrays, scans=[Scan([], [window], _instrument(raw, scan, reading.run))]
    )
    if scan["ms_level"] > 1 and scan["precursor_mz"]:
        spectrum.precursors.append(_precursor(scan))
    for key, kind in _FIELDS.items():
        if scan.get(key) is not None:
            put_in_place(spectrum, kind.of(scan[key]))
    return spectrum


def _precursor(scan: dict[str, Any]) -> Precursor:
    ion = [
        known.SELECTED_MZ.of(scan["precursor_mz"]),
        *known.charge_params((scan["charge"],) if scan["charge"] else ()),
    ]
    isolation = [known.ISOLATION_TARGET.of(scan["isolation_target_mz"])] if scan["isolation_target_mz"] else []
    if isolation and (width := scan["isolation_width"]):
        isolation += known.ISOLATION_BELOW.of(width / 2), known.ISOLATION_ABOVE.of(width / 2)
    activation = kind_or_text(known.DISSOCIATION, scan["activation"] or "")
    if energy := scan["collision_energy"]:
        activation.append(
            (known.NORMALIZED_ENERGY if scan["collision_energy_is_nce"] else known.COLLISION_ENERGY).of(energy)
        )
    parent = scan["master_scan_number"]
    return Precursor([ion], isolation, activation, _ID.format(parent) if parent else None)


def _instrument(raw: Any, scan: dict[str, Any], run: Run) -> str:
    """One configuration for each analyser and ion source that the scans name."""
    model, analyzer = raw.instrument_model or "", scan["analyzer"] or ""
    ionization = re.search(r" (ESI|NSI|APCI|MALDI|EI|CI) ", scan["filter_string"] or "")
    id = f"{analyzer or 'instrument'}_{ionization[1] if ionization else 'source'}"
    if all(instrument.id != id for instrument in run.instruments):
        if analyzer == "FTMS":  # the scans do not tell an Orbitrap from an ICR cell, but the model may
            analyzer = (
                "orbitrap"
                if re.search("Orbitrap|Exactive|Exploris", model)
                else "FTMS"
                if "FT" in model
                else "Fourier transform"
            )
        source = kind_or_text(known.IONIZATION, ionization[1] if ionization else "")
        params = kind_or_text(known.INSTRUMENT_MODEL, model)
        run.instruments.append(Instrument(id, params, [source], [kind_or_text(known.ANALYZER, analyzer)]))
    return id


THERMO_RAW = register(
    Format(
        name="thermo-raw",
        title="Thermo RAW",
        versions="with the `thermo` extra",
        suffixes=(),
        sniff=lambda head: "" if _SIGNATURE in head.text[:20] else None,
        spectra=SpectraFormat(read=read, term=cv.THERMO_RAW_FORMAT),
    )
)
