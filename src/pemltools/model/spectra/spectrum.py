"""The light records that stream between formats. They have the structure of mzML, which holds all the others."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pemltools.model import params as known
from pemltools.model.params import Param, find, number_of, value_of
from pemltools.model.values import to_float, to_int

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SCAN_IN_ID = re.compile(r"\b(?:scan|scanId|spectrum)=([0-9]{1,18})\b")
_FIRST_NUMBER = re.compile(r"\s*([0-9]{1,18})\b")


class DataArray(NamedTuple):
    kind: Param
    values: "NDArray[Any]"
    params: tuple[Param, ...] = ()
    processing_ref: str | None = None

    @property
    def name(self) -> str:
        return self.kind.value if self.kind.accession == known.OTHER_ARRAY.accession else self.kind.name


@dataclass(slots=True)
class Precursor:
    """An isolated and fragmented ion. `mz`, `charges` and `intensity` are those of its first selected ion."""

    ions: list[list[Param]] = field(default_factory=list)
    isolation: list[Param] = field(default_factory=list)
    activation: list[Param] = field(default_factory=list)
    spectrum_id: str | None = None
    """The spectrum that it was selected from; in the file `source_ref`, if that is set."""
    source_ref: str | None = None

    @property
    def mz(self) -> float | None:
        """The selected ion's m/z or, if there is none, the middle of the isolation."""
        selected = number_of(self.ions[0], known.SELECTED_MZ) if self.ions else None
        return number_of(self.isolation, known.ISOLATION_TARGET) if selected is None else selected

    @property
    def charges(self) -> tuple[int, ...]:
        """One charge, several possible ones, or none."""
        return charges_of(self.ions[0]) if self.ions else ()

    @property
    def intensity(self) -> float | None:
        return number_of(self.ions[0], known.PEAK_INTENSITY) if self.ions else None

    @property
    def isolation_window(self) -> tuple[float, float] | None:
        """The lowest and highest m/z that were let through."""
        target = number_of(self.isolation, known.ISOLATION_TARGET)
        below = number_of(self.isolation, known.ISOLATION_BELOW)
        above = number_of(self.isolation, known.ISOLATION_ABOVE)
        return None if target is None or below is None or above is None else (target - below, target + above)


def charges_of(ion: list[Param]) -> tuple[int, ...]:
    for wanted in (known.CHARGE.accession, known.POSSIBLE_CHARGE.accession):
        if charges := [int(number) for param in ion if param[0] == wanted and (number := to_float(param[2]))]:
            return tuple(charges)
    return ()


@dataclass(slots=True)
class Scan:
    params: list[Param] = field(default_factory=list)
    windows: list[list[Param]] = field(default_factory=list)
    instrument_ref: str | None = None
    spectrum_id: str | None = None
    source_ref: str | None = None


@dataclass(slots=True, eq=False, repr=False)
class Measurement:
    """What spectra and chromatograms have in common."""

    id: str
    params: list[Param]
    load: Callable[[], list[DataArray]] | list[DataArray]
    """The arrays, or a function that decodes them, which may raise ReadError."""
    line: int | None = None
    precursors: list[Precursor] = field(default_factory=list)
    products: list[list[Param]] = field(default_factory=list)
    processing_ref: str | None = None
    index: int = 0

    @property
    def data_arrays(self) -> list[DataArray]:
        if not isinstance(self.load, list):
            self.load = self.load()
        return self.load

    @property
    def arrays(self) -> "dict[str, NDArray[Any]]":
        """All arrays by name, such as "charge array". They may be read-only."""
        return {array.name: array.values for array in self.data_arrays}

    @property
    def intensity(self) -> "NDArray[Any]":
        return self._array(known.INTENSITY_ARRAY)

    def _array(self, kind: Param) -> "NDArray[Any]":
        for array in self.data_arrays:
            if array.kind.accession == kind.accession:
                return array.values

        return np.empty(0)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id!r}>"


@dataclass(slots=True, eq=False, repr=False)
class Chromatogram(Measurement):
    pass


@dataclass(slots=True, eq=False, repr=False)
class Spectrum(Measurement):
    """One spectrum of any format. Its arrays are decoded when they are first used.

    It has an `id`, an `index`, the numpy arrays `mz` and `intensity`, and all its `arrays` by name. Each of its
    `precursors` has `mz`, `charges`, `intensity` and `isolation_window`.
    """

    scans: list[Scan] = field(default_factory=list)
    combination: list[Param] = field(default_factory=list)
    source_ref: str | None = None
    spot: str | None = None

    @property
    def mz(self) -> "NDArray[Any]":
        """The m/z of each peak. `intensity` has their heights, in the same order."""
        return self._array(known.MZ_ARRAY)

    @property
    def ms_level(self) -> int | None:
        """1 for a survey scan, 2 for a fragment spectrum, and so on. None if the file does not say."""
        level = to_int(value_of(self.params, known.MS_LEVEL))
        return 1 if level is None and find(self.params, known.MS1_SPECTRUM) else level

    @property
    def title(self) -> str | None:
        """The title that a peak list such as MGF gives it, or None."""
        return value_of(self.params, known.TITLE) or None

    @property
    def scan_number(self) -> int | None:
        """The instrument's scan number, or None if the file has none."""
        match = _FIRST_NUMBER.match(value_of(self.params, known.SCANS)) if "scan=" not in self.id else None
        match = match or _SCAN_IN_ID.search(self.id)
        return int(match[1]) if match else None

    @property
    def retention_time(self) -> float | None:
        """In seconds. None if the file gives no time, or no unit for it."""
        time = find(self.scans[0].params, known.TIME_IN_SECONDS) if self.scans else None
        if time is None or time.unit not in known.SECONDS_IN or (value := to_float(time.value)) is None:
            return None
        return value * known.SECONDS_IN[time.unit]

    @property
    def polarity(self) -> int | None:
        """1 for positive ions, -1 for negative ones, and None if the file does not say."""
        return 1 if find(self.params, known.POSITIVE) else -1 if find(self.params, known.NEGATIVE) else None

    def param_groups(self) -> Iterator[list[Param]]:
        """The lists of its terms and parameters, and of those of its scans and precursors."""
        yield self.params
        yield self.combination
        for scan in self.scans:
            yield scan.params
            yield from scan.windows
        for precursor in self.precursors:
            yield precursor.isolation
            yield from precursor.ions
            yield precursor.activation
        yield from self.products
