"""MassHunter's centroids, which are flight times, and the calibration of each scan."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
from lxml import etree

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import term
from pemltools.formats.base.vendors.acquisition import Acquisition, peak_arrays, trace
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.io.source import COPY_AGAIN
from pemltools.model import params as known
from pemltools.model.spectra.run import Instrument
from pemltools.model.spectra.spectrum import Measurement, Scan, Spectrum
from pemltools.vocab import cv

_TYPES = {"int": "<i4", "long": "<i8", "short": "<i2", "double": "<f8", "float": "<f4", "byte": "i1"}
_MODELS = {
    "G6210A": "6210 Time-of-Flight LC/MS",
    "G6220A": "6220 Time-of-Flight LC/MS",
    "G6510A": "6510 Quadrupole Time-of-Flight LC/MS",
    "G6520A": "6520A Quadrupole Time-of-Flight LC/MS",
}
_SPECTROMETERS = ("1", "2", "3", "4", "5", "6")
"""The types of device. Pumps and other detectors have higher ones."""
_TOF_CENTROIDS = 2
_ENDED = "2"
_POLARITIES = {0: [known.POSITIVE], 1: [known.NEGATIVE]}
_ROUGHLY = 30e-6
"""The base peak in the list of scans is the instrument's first estimate, some ppm off."""
_USER_INDEX = np.dtype([("scan", "<i4"), ("", "<f8"), ("offset", "<i8")])


def _xml(files: RunFiles, name: str) -> Any:
    if not (path := files.find(f"AcqData/{name}")):
        return etree.Element("nothing")
    try:
        return etree.fromstring(path.read_bytes(), etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        raise ReadError(files.source, f"{path.name} is cut short or damaged.", COPY_AGAIN, kind="unreadable") from None


def describe(files: RunFiles) -> Acquisition:
    devices = [
        device for device in _xml(files, "Devices.xml").iter("Device") if device.findtext("Type") in _SPECTROMETERS
    ]
    model, serial_number = (
        devices[0].findtext(tag, "").strip() if devices else "" for tag in ("ModelNumber", "SerialNumber")
    )
    date = ""
    with suppress(ValueError):
        date = datetime.fromisoformat(_xml(files, "Contents.xml").findtext("AcquiredTime", "")).isoformat(
            "T", "seconds"
        )
    sample = {
        field.findtext("Name"): field.findtext("Value", "") for field in _xml(files, "sample_info.xml").iter("Field")
    }
    return Acquisition(
        maker=cv.AGILENT_MODEL,
        model=_MODELS.get(model, model),
        serial_number=serial_number if serial_number != "0" else "",
        date=date,
        method=_xml(files, "AcqMethod.xml").findtext(".//{*}MethodName", ""),
        sample=sample.get("Sample Name", ""),
    )


def _scans(files: RunFiles) -> Any:
    """MSScan.xsd lists the fields of a record, which ends with a block for each form of the spectrum."""
    files.needed("AcqData/MSScan.xsd", "the layout of the list of scans")
    fields = {
        kind.get("name"): [
            (element.get("name"), element.get("type", "").rpartition(":")[2]) for element in kind.iter("{*}element")
        ]
        for kind in _xml(files, "MSScan.xsd").iterfind("{*}complexType")
    }
    record_fields = fields.get("ScanRecordType", [("", "")])
    block = fields.get("SpectrumParamsType", [])
    names = {name for name, _ in record_fields}
    if record_fields[-1][1] != "SpectrumParamsType" or any(
        kind not in _TYPES for _, kind in record_fields[:-1] + block
    ):
        raise Refusal("an Agilent run with an unknown layout of its scan list")
    if not names >= {"MassCalOffset", "CalibrationID", "IonPolarity"}:
        raise Refusal("an Agilent run of a quadrupole")
    file = files.binary("AcqData/MSScan.bin", "the list of scans")
    count = 0
    for segment in _xml(files, "MSTS.xml").iter("NumOfScans"):
        count += int(segment.text)
    start = int.from_bytes(file.read(88, 4), "little")
    first, form = (np.dtype([(name, _TYPES[kind]) for name, kind in part]) for part in (record_fields[:-1], block))
    file.require(start + count * (first.itemsize + form.itemsize))
    forms, rest = divmod(file.size - start - count * first.itemsize, count * form.itemsize) if count else (0, 1)
    if rest:
        raise Refusal("an Agilent run with an unknown layout of its scan list")
    return np.frombuffer(file.read(start, file.size - start), [*first.descr, ("forms", form, (forms,))])


class _Calibration:
    def __init__(self, files: RunFiles, name: str, scans: Any, offsets: Any) -> None:
        self._file = files.binary(f"AcqData/{name}", "the calibration")
        self._offsets = dict(zip(scans.tolist(), offsets.tolist(), strict=True))
        self._powers = {}
        for calibration in _xml(files, "DefaultMassCal.xml").iter("DefaultCalibration"):
            flags = int(calibration.findtext("Step[CalibrationFormula='Polynomial']/ValueUseFlags", "0"))
            self._powers[int(calibration.get("DefaultCalibrationID"))] = [
                power for power in range(32) if flags >> power & 1
            ]

    def mz(self, scan: Any, times: Any) -> Any:
        values = struct.unpack("<4x10d", self._file.read(self._offsets[int(scan["ScanID"])], 84))
        slope, start, earliest, latest, *coefficients = values
        powers = self._powers.get(int(scan["CalibrationID"]), [])
        if any(coefficients[len(powers) :]):
            raise ValueError("DefaultMassCal.xml lacks the powers of its calibration")
        terms = zip(coefficients, powers, strict=False)
        within = np.clip(times, earliest, latest)
        return (slope * (times - start)) ** 2 - sum(coefficient * within**power for coefficient, power in terms)


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    if _xml(files, "Contents.xml").findtext("AcqStatus", _ENDED).strip() != _ENDED:
        reading.on_damage(files.broken_off())
    if files.find("AcqData/IMSFrame.bin"):
        raise Refusal("an Agilent run with ion mobility")
    with files.parsing("The Agilent run"), np.errstate(all="ignore"):
        scans = _scans(files)
        if (scans["MSLevel"] != 1).any():
            raise Refusal("an Agilent run with fragment spectra")
        has_centroids = (scans["forms"]["SpectrumFormatID"] == _TOF_CENTROIDS).any(axis=1).all()
        if not has_centroids or (files.find("AcqData/MSProfile.bin") and not reading.prefers_centroids):
            raise Refusal(
                "an Agilent run with profiles" + f" ({mention('--centroid')} takes its centroids)" * int(has_centroids)
            )
        centroids = scans["forms"][scans["forms"]["SpectrumFormatID"] == _TOF_CENTROIDS]
        if (centroids["ByteCount"] != 12 * centroids["PointCount"]).any():
            raise Refusal("an Agilent run with peaks in an unknown encoding")
        if not files.find("AcqData/MSMassCal.bin"):
            raise Refusal("an Agilent run without a calibration for each scan")
        peaks = files.binary("AcqData/MSPeak.bin", "the peaks")
        latest = acquired = _Calibration(files, "MSMassCal.bin", scans["ScanID"], scans["MassCalOffset"])
        if index := files.find("AcqData/MSUserCalIndex.bin"):  # the user has calibrated the run again
            entries = np.frombuffer(index.read_bytes(), _USER_INDEX, offset=76)
            latest = _Calibration(files, "MSUserCal.bin", entries["scan"], entries["offset"])
    for position, scan in enumerate(scans):
        with files.parsing(f"Scan {scan['ScanID']}"), np.errstate(all="ignore"):
            form = scan["forms"][scan["forms"]["SpectrumFormatID"] == _TOF_CENTROIDS][0]
            count = int(form["PointCount"])
            data = peaks.read(int(form["SpectrumOffset"]), 12 * count)
            times = np.frombuffer(data, "<f8", count)
            intensity = np.frombuffer(data, "<f4", count, 8 * count)
            mz = latest.mz(scan, times)
            if count and not np.abs(acquired.mz(scan, times) / scan["BasePeakMZ"] - 1).min() < _ROUGHLY:
                if position == 0:
                    raise Refusal("an Agilent run whose calibration does not reproduce its stored base peaks")
                raise ValueError("it lacks its stored base peak")
        if position == 0:
            describe(files).describe(reading.run, Instrument("TOF", analyzers=[[term(cv.TIME_OF_FLIGHT)]]))
            reading.notes.detail_of("These parts of the Agilent run are not read", ["its method", "other detectors"])
        yield _spectrum(scan, mz, intensity)
    yield trace("TIC", [known.TOTAL_CURRENT_TRACE], scans["ScanTime"], known.MINUTE, scans["TIC"])


def _spectrum(scan: Any, mz: Any, intensity: Any) -> Spectrum:
    params = [*known.level_params(1), known.CENTROID, *_POLARITIES.get(int(scan["IonPolarity"]), [])]
    if len(mz):
        params += known.BASE_PEAK_MZ.of(mz[intensity.argmax()]), known.BASE_PEAK_INTENSITY.of(intensity.max())
    params.append(known.TOTAL_CURRENT.of(scan["TIC"]))
    how = Scan([known.TIME_IN_MINUTES.of(scan["ScanTime"])])
    return Spectrum(f"scanId={scan['ScanID']}", params, peak_arrays(mz, intensity), scans=[how])
