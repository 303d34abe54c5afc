"""A run is a set of functions, each with an index of its scans and a file of their values."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import term
from pemltools.formats.base.vendors.acquisition import Acquisition, isolation, peak_arrays, scan_window, trace
from pemltools.formats.base.vendors.run_files import Refusal, RunFiles
from pemltools.io.encoding import as_text
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Chromatogram, DataArray, Measurement, Precursor, Scan, Spectrum
from pemltools.vocab import cv

_FUNCTION = struct.Struct("<H20xBxf132x32f32f")
_PRODUCT_IONS, _MRM = 6, 9
_KNOWN = {(_PRODUCT_IONS, 9), (_MRM, 2)}
"""Kinds of function, each with the code of the encoding in which we have seen it."""
_POLARITIES = {8: [known.POSITIVE], 9: [known.NEGATIVE]}
_INDEX = np.dtype([("offset", "<u4"), ("flags", "<u4"), ("total", "<f4"), ("minutes", "<f4"), ("", "V6")])
_COUNT, _IS_PROFILE = 0x3FFFFF, 0x10000000
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def _header(files: RunFiles) -> dict[str, str]:
    text = as_text(path.read_bytes()) if (path := files.find("_HEADER.TXT")) else ""
    return {key: value.strip() for key, value in re.findall(r"(?m)^\$\$ ([^:\n]*):(.*)$", text)}


def describe(files: RunFiles) -> Acquisition:
    header, date = _header(files), ""
    with suppress(ValueError, KeyError):
        day, month, year = header["Acquired Date"].split("-")
        time = datetime.strptime(header["Acquired Time"], "%H:%M:%S")
        date = time.replace(int(year), _MONTHS.index(month.lower()) + 1, int(day)).isoformat()
    model, _, serial_number = header.get("Instrument", "").partition("#")
    return Acquisition(
        maker=cv.WATERS_MODEL,
        model=model,
        serial_number=serial_number if serial_number != "NotSet" else "",
        date=date,
        method=header.get("MS Method", ""),
        sample=header.get("SampleID") or header.get("Acquired Name", ""),
        details={"comment": header.get("Sample Description", ""), "vial": header.get("Bottle Number", "")},
    )


class _Function:
    def __init__(self, files: RunFiles, number: int, fields: tuple[Any, ...], calibration: str) -> None:
        code, self.energy, self.set_mz = fields[:3]
        self.number = number
        self.kind = code & 31
        self.polarity = _POLARITIES.get(code >> 5 & 31, [])
        self.starts, self.ends = fields[3:35], fields[35:]
        if (self.kind, code >> 10 & 15) not in _KNOWN:
            raise Refusal("a Waters run with scans other than quadrupole MRM and product ion scans")
        coefficients = [float(text) for text in calibration.split(",")[:-1]]
        if self.kind != _MRM and coefficients not in ([], [0, 1]):
            raise Refusal("a Waters run whose scans have a calibration of their own")
        self.index = np.frombuffer(files.needed(f"_FUNC{number:03}.IDX", "a list of scans").read_bytes(), _INDEX)
        self.values = files.binary(f"_FUNC{number:03}.DAT", "the values of its scans")
        self.counts = (self.index["flags"] & _COUNT).astype(int)
        sizes = self.counts * (2 if self.kind == _MRM else 6)
        self.values.require(int(sizes.sum()))
        if (self.index["offset"] != np.cumsum(sizes) - sizes).any():
            raise Refusal("a Waters run in an unknown encoding")
        if sizes.sum() != self.values.size:
            raise ValueError(f"_FUNC{number:03}.IDX is cut short")

    def spectrum(self, position: int) -> Spectrum:
        offset, flags, total, minutes, _ = self.index[position].item()
        params = [*known.level_params(2), known.PROFILE if flags & _IS_PROFILE else known.CENTROID, *self.polarity]
        how = [known.TIME_IN_MINUTES.of(minutes), known.SCAN_CONFIGURATION.of(self.number)]
        activation = [term(cv.HCD), known.COLLISION_ENERGY.of(self.energy)]
        return Spectrum(
            f"function={self.number} process=0 scan={position + 1}",
            [*params, known.TOTAL_CURRENT.of(total)],
            partial(self._points, offset, flags & _COUNT),
            precursors=[Precursor([[known.SELECTED_MZ.of(self.set_mz)]], isolation(self.set_mz), activation)],
            scans=[Scan(how, [scan_window(self.starts[0], self.ends[0])])],
        )

    def _points(self, offset: int, count: int) -> list[DataArray]:
        """Both numbers are a mantissa and a power: of 4 for the intensity, and of 2 for the m/z."""
        points = np.frombuffer(self.values.read(offset, 6 * count), [("intensity", "<i2"), ("rest", "<u4")])
        rest = points["rest"].astype(int)
        mz = np.ldexp((rest >> 9).astype(float), (rest >> 4 & 31) - 23)
        return peak_arrays(mz, (points["intensity"] * 4.0 ** (rest & 15)).astype(np.float32))

    def transitions(self) -> Iterator[Chromatogram]:
        packed = np.frombuffer(self.values.read(0, self.values.size), "<u2").reshape(len(self.index), -1)
        for channel, values in enumerate(packed.T):
            first = self.starts[channel]
            second = self.ends[channel]
            id = f"SRM SIC Q1={first:g} Q3={second:g} function={self.number} offset={channel}"
            params = [known.TRANSITION_TRACE, *self.polarity]
            intensity = (values >> 3) * 4.0 ** (values & 7)
            chromatogram = trace(id, params, self.index["minutes"], known.MINUTE, intensity)
            chromatogram.precursors = [Precursor([], isolation(first), [term(cv.CID)])]
            chromatogram.products = [isolation(second)]
            yield chromatogram


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    with files.parsing("The Waters run"):
        header = _header(files)
        listed = list(_FUNCTION.iter_unpack(files.needed("_FUNCTNS.INF", "the list of functions").read_bytes()))
        if any(int(path.name[5:8]) > len(listed) for path in files.matching(r"_func\d{3}\.dat")):
            raise ValueError("_FUNCTNS.INF is cut short")
        functions = [
            _Function(files, number, fields, header.get(f"Cal Function {number}", ""))
            for number, fields in enumerate(listed, 1)
            # A scan of product ions that nothing has triggered has no files.
            if files.matching(rf"_func{number:03}\..*") or fields[0] & 31 != _PRODUCT_IONS
        ]
        functions = [function for function in functions if len(function.index)]
        describe(files).describe(reading.run)
        scans = [
            (function, index) for function in functions if function.kind != _MRM for index in range(len(function.index))
        ]
        for function, position in sorted(scans, key=lambda scan: scan[0].index["minutes"][scan[1]]):
            yield function.spectrum(position)
        every = np.sort(np.concatenate([function.index for function in functions]), order="minutes")
        yield trace("TIC", [known.TOTAL_CURRENT_TRACE], every["minutes"], known.MINUTE, every["total"])
        for function in functions:
            yield from function.transitions() if function.kind == _MRM else ()
