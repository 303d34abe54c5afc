"""A peak list as results refer to it: where its file is, and the ids, titles and precursors of its spectra."""

import pickle
import re
import tempfile
import weakref
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import IO, NamedTuple

from pemltools.core.errors import ReadError
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.streams import BROKEN_OFF, Reading
from pemltools.formats.base.vendors.run_detection import runs_beside
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model.params import SELECTED_MZ, number_of
from pemltools.model.results.identifications import base_name
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab.masses import ISOTOPE_STEP

_HELD_SPECTRA = 200_000
_SAME = 0.02
_RECALIBRATED = 0.1
_FRAME = re.compile(r"\bframe=([0-9]{1,9}) scan(?:s|Start)=([0-9]{1,9})(?:-| scanEnd=)([0-9]{1,9})")
_PAIR = re.compile(r"(\w+)=([0-9]{1,18})")


def find_beside(source: Source, location: str) -> Source | None:
    """The file of that base name next to `source`, gzipped or not, and in any letter case if need be."""
    names = {re.sub(r"(?i)\.gz$", "", name) for name in (base_name(location), re.split(r"[\\/]", location)[-1])}
    neighbours = source.neighbours() + runs_beside(source)
    exact = (other for other in neighbours if other.name in names)
    loose = (other for other in neighbours if other.name.lower() in map(str.lower, names))
    return next(exact, None) or next(loose, None)


class SpectrumLabel(NamedTuple):
    """What an identification may know a spectrum by, and what it must agree with."""

    id: str = ""
    title: str = ""
    scan: int | None = None
    precursors: tuple[float, ...] = ()
    windows: tuple[tuple[float, float], ...] = ()
    """The m/z ranges that were isolated."""
    charges: tuple[int, ...] = ()
    seconds: float | None = None
    frames: tuple[tuple[int, int, int], ...] = ()
    """Of a timsTOF: each frame that it is summed from, with the first and last of its scans."""


Listener = Callable[[Source, int, Spectrum], None]
"""Hears each spectrum with its position, so that one pass over a file can serve two ends."""


def labels_of(source: Source, format: Format, listener: Listener | None = None) -> list[SpectrumLabel]:
    """A damaged spectrum keeps its place, so that the positions of the others stay right."""
    labels: list[SpectrumLabel] = []

    def keep_its_place(damage: ReadError) -> None:
        if damage.kind != BROKEN_OFF:
            labels.append(SpectrumLabel())

    reading = Reading(source, keep_its_place, prefers_centroids=True)
    for spectrum in spectra_of(format, reading):
        if listener:
            listener(source, len(labels), spectrum)
        labels.append(_label(spectrum))
    return labels


def _label(spectrum: Spectrum) -> SpectrumLabel:
    selected = (number_of(ion, SELECTED_MZ) for precursor in spectrum.precursors for ion in precursor.ions)
    windows = (precursor.isolation_window for precursor in spectrum.precursors)
    own_id = "" if spectrum.id.startswith("index=") else spectrum.id
    return SpectrumLabel(
        own_id,
        spectrum.title or "",
        spectrum.scan_number,
        (*filter(None, selected),),
        (*filter(None, windows),),
        spectrum.precursors[0].charges if spectrum.precursors else (),
        spectrum.retention_time,
        _frames_of(spectrum) if "frame=" in (own_id or spectrum.title or "") else (),
    )


def _frames_of(spectrum: Spectrum) -> tuple[tuple[int, int, int], ...]:
    names = " ".join([spectrum.id, spectrum.title or "", *(scan.spectrum_id or "" for scan in spectrum.scans)])
    return tuple({(int(frame), int(first), int(last)) for frame, first, last in _FRAME.findall(names)})


def distance(measured: float, rounding: float, charge: int, label: SpectrumLabel) -> int:
    """0 if a measured m/z agrees with the spectrum, 1 if it is near, 2 if it is not."""
    if abs(measured - label.precursors[0]) <= _SAME:
        return 0
    gaps = [abs(measured - precursor) for precursor in label.precursors]
    if min(gaps) <= _SAME + rounding or any(low <= measured <= high for low, high in label.windows):
        return 0
    step = ISOTOPE_STEP / abs(charge or 1)
    is_isotope = any(abs(gap - peak * step) <= _SAME for gap in gaps for peak in (1, 2, 3))
    return 1 if is_isotope or min(gaps) <= _RECALIBRATED else 2


class PeakList:
    """The labels of a file's spectra, without their peaks."""

    def __init__(self, name: str, labels: Iterable[SpectrumLabel]) -> None:
        self.name = name
        self.spectra = list(labels)

    def position(self, spectrum_id: str) -> int | None:
        """Where the spectrum is, counting from 0. Raises LookupError if this kind of id says nothing here."""
        if (position := self._by_id.get(spectrum_id.removeprefix("mzMLid="))) is not None:
            return position
        key, number = match.groups() if (match := _PAIR.fullmatch(spectrum_id)) else ("", "")
        if key == "index":
            return int(number) if int(number) < len(self.spectra) else None
        if key in ("scan", "spectrum") and self._by_scan:
            return self._by_scan.get(int(number))
        # Mascot numbers its queries by mass, and a bare peak list has no native ids.
        if key == "query" or not self._by_id:
            raise LookupError(spectrum_id)
        return None

    def with_title(self, title: str | None) -> int | None:
        """The position of the only spectrum that has it."""
        positions = self._by_title.get(title, [])
        return positions[0] if len(positions) == 1 else None

    def positions_by(self, key: Callable[[SpectrumLabel], object]) -> dict[object, list[int]]:
        """The positions of the spectra that have each value of `key`, but for an empty one."""
        positions = defaultdict(list)
        for position, label in enumerate(self.spectra):
            positions[key(label) or None].append(position)
        positions.pop(None, None)
        return dict(positions)

    @cached_property
    def _by_id(self) -> dict[str, int]:
        return {label.id: position for position, label in enumerate(self.spectra) if label.id}

    @cached_property
    def _by_scan(self) -> dict[int, int]:
        """Empty if a scan number is there twice."""
        scans = [(label.scan, position) for position, label in enumerate(self.spectra) if label.scan is not None]
        return dict(scans) if len(dict(scans)) == len(scans) else {}

    @cached_property
    def _by_title(self) -> dict[object, list[int]]:
        return self.positions_by(lambda label: label.title)


class PeakListCache:
    """The peak lists of one result file. Those not in use wait on disk, so that memory does not grow with the runs.

    One that must be fetched twice stays, because a file that mixes its runs would fetch it without end.
    """

    def __init__(self) -> None:
        self._held = OrderedDict[Hashable, PeakList]()
        self._staying: dict[Hashable, PeakList] = {}
        self._on_disk: dict[Hashable, int] = {}
        self._fetched: set[Hashable] = set()

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the cache)
        weakref.finalize(self, file.close)
        return file

    def put(self, key: Hashable, peak_list: PeakList) -> None:
        self._held[key] = peak_list
        while len(self._held) > 1 and sum(len(held.spectra) for held in self._held.values()) > _HELD_SPECTRA:
            oldest, evicted = self._held.popitem(last=False)
            if oldest not in self._on_disk:
                self._on_disk[oldest] = self._file.seek(0, 2)
                pickle.dump((evicted.name, evicted.spectra), self._file)

    def get(self, key: Hashable) -> PeakList | None:
        if (peak_list := self._held.get(key) or self._staying.get(key)) or key not in self._on_disk:
            return peak_list
        self._file.seek(self._on_disk[key])
        peak_list = PeakList(*pickle.load(self._file))
        if key in self._fetched:
            self._staying[key] = peak_list
        else:
            self._fetched.add(key)
            self.put(key, peak_list)
        return peak_list
