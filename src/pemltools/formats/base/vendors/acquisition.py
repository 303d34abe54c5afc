"""What an instrument's file says of its run, and the parts of spectra that all makers have."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from pemltools.formats.base.terms import kind_named, software_params, term
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.run import Instrument, Processing, Run, Sample, Software
from pemltools.model.spectra.spectrum import Chromatogram, DataArray
from pemltools.vocab import cv

POLARITIES: dict[str, tuple[Param, ...]] = {"+": (known.POSITIVE,), "-": (known.NEGATIVE,), "": ()}
SUMMED_OVER_MOBILITY = "Peaks were summed over ion mobility, which only mzML can store"


@dataclass(kw_only=True)
class Acquisition:
    maker: str
    """The accession of its instruments in general, for a model that has no term."""
    model: str = ""
    serial_number: str = ""
    date: str = ""
    method: str = ""
    sample: str = ""
    original_name: str = ""
    """That under which the run was acquired."""
    details: dict[str, str] = field(default_factory=dict)
    """Of the sample."""
    software: tuple[str, str] | None = None
    samples: list[str] = field(default_factory=list)
    """The names of all, for a format that can hold several."""

    def run_names(self, stem: str) -> list[str]:
        """One for each sample of a file of several, as msconvert names its outputs. They may be names of files."""
        names: dict[str, str] = {}
        for number, sample in enumerate(self.samples if len(self.samples) > 1 else (), 1):
            sample = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", sample).strip(" .")[:100] or f"sample {number}"
            name = wanted = sample if stem in sample else f"{stem}-{sample}"
            repeats = 1
            while name.lower() in names:
                name = f"{wanted} ({(repeats := repeats + 1)})"
            names[name.lower()] = name
        return list(names.values())

    @property
    def model_term(self) -> Param:
        return kind_named(known.INSTRUMENT_MODEL.accession, self.model) or term(self.maker)

    def facts(self) -> dict[str, str | int | None]:
        param = kind_named(known.INSTRUMENT_MODEL.accession, self.model)
        return {
            "instrument": param.name if param else self.model or None,
            "serial_number": self.serial_number or None,
            "date": self.date or None,
            "method": PureWindowsPath(self.method).name or None,
            "sample": self.sample or None,
        }

    def describe(self, run: Run, *instruments: Instrument) -> None:
        """`instruments` have the components of each configuration."""
        run.start_time = self.date or None
        details = [free(name, value) for name, value in self.details.items() if value]
        if self.sample or details:
            run.samples.append(Sample("sample", details, self.sample))
        if self.method:
            run.params.append(free("instrument method", self.method))
        if self.software:
            run.software.append(Software("acquisition", software_params(self.software[0]), self.software[1]))
        params = [self.model_term]
        if self.model and params[0].accession == self.maker:
            params.append(free("model", self.model))
        if self.serial_number:
            params.append(known.SERIAL_NUMBER.of(self.serial_number))
        for instrument in instruments or [Instrument("instrument")]:
            instrument.params = list(params)
            instrument.software_ref = "acquisition" if self.software else None
            run.instruments.append(instrument)


def name_the_reader(run: Run, name: str, version: str) -> None:
    """So that an mzML says which library has read its spectra."""
    run.software.append(Software("reader", software_params(name), version))
    run.processing.append(Processing("reading", steps=[("reader", [term(cv.FILE_FORMAT_CONVERSION)])]))


def with_zone(local: datetime, utc: datetime | None) -> str:
    """The time on the instrument's clock, with the zone that its difference from UTC shows, if it is one."""
    seconds = (local - utc).total_seconds() if utc else float("inf")
    if abs(seconds) < 14.1 * 3600 and abs(seconds - (zone := round(seconds / 900) * 900)) < 120:
        local = local.replace(tzinfo=timezone(timedelta(seconds=zone)))
    return local.isoformat(timespec="seconds")


def peak_arrays(mz: Any, intensity: Any) -> list[DataArray]:
    return [DataArray(known.MZ_ARRAY, mz), DataArray(known.INTENSITY_ARRAY, intensity)]


def summed_by_position(positions: Any, intensities: Any) -> tuple[Any, Any]:
    distinct, indices = np.unique(positions, return_inverse=True)
    return distinct, np.bincount(indices, intensities, len(distinct))


def scan_window(low: float, high: float) -> list[Param]:
    return list(_window(low, high))


@lru_cache(maxsize=256)
def _window(low: float, high: float) -> tuple[Param, Param]:
    return known.WINDOW_START.of(low), known.WINDOW_END.of(high)


def isolation(target: float, width: float = 0, offset: float = 0) -> list[Param]:
    return [known.ISOLATION_TARGET.of(target), *_sides(width, offset)]


@lru_cache(maxsize=256)
def _sides(width: float, offset: float) -> tuple[Param, ...]:
    sides = known.ISOLATION_BELOW.of(width / 2 - offset), known.ISOLATION_ABOVE.of(width / 2 + offset)
    return sides if width > 0 else ()


def trace(id: str, params: list[Param], times: Any, unit: str, intensity: Any) -> Chromatogram:
    axis = DataArray(known.TIME_ARRAY._replace(unit=unit), np.array(times, float))
    return Chromatogram(id, params, [axis, DataArray(known.INTENSITY_ARRAY, np.array(intensity, float))])
