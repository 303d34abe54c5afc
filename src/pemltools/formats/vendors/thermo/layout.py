"""The headers of a RAW file: what they say of the run, and where its lists lie."""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.vendors.acquisition import Acquisition, with_zone
from pemltools.formats.base.vendors.run_files import Binary, RunFiles
from pemltools.formats.vendors.thermo.cursor import Cursor
from pemltools.io.source import COPY_AGAIN
from pemltools.vocab import cv

_OLDEST, _WITH_LONG_ADDRESSES = 57, 64
_SEQUENCE_ROW, _MASS_SPECTROMETER = 1420, 0
_ZEROS_OF_A_BROKEN_COPY = 4096
"""The whole files that we have end in at most 40."""
STILL_ACQUIRING = "The run is still being acquired, or was copied during acquisition."
_INDEX = [
    ("short_offset", "<u4"),
    ("", "<u4"),
    ("event", "<i2"),
    ("segment", "<i2"),
    ("", "<u4"),
    ("packet", "<u2"),
    ("", "<u2"),
    ("size", "<u4"),
    *((name, "<f8") for name in ("minutes", "total", "base_intensity", "base_mz", "low", "high")),
]


class UnknownLayout(Exception):
    """The file may be sound, but is not laid out in a way that we know."""


class Addresses(NamedTuple):
    scans: int
    packets: int
    errors: int
    events: int
    trailers: int


class Layout:
    def __init__(self, files: RunFiles) -> None:
        self.files = files
        self.file = Binary(files, files.path)
        self.acquisition = Acquisition(maker=cv.THERMO_MODEL)

    def read(self) -> None:
        """What was read before a fault stays in `acquisition`."""
        self.version, started = Cursor(self.file, 36).unpack("IQ")
        if self.version < _OLDEST:
            raise UnknownLayout
        cursor = Cursor(self.file, _SEQUENCE_ROW)
        self._read_sample(cursor)
        self._read_run(self._run_header(cursor, datetime(1601, 1, 1) + timedelta(microseconds=started // 10)))

    def _read_sample(self, cursor: Cursor) -> None:
        texts = cursor.texts(16)
        self.acquisition.sample = texts[1] or texts[2]
        self.acquisition.method = texts[9]
        self.acquisition.original_name = texts[11]
        self.acquisition.details = {"comment": texts[3], "vial": texts[13]}
        cursor.position += 4
        cursor.texts(15 if self.version >= 60 else 0)
        cursor.position += 24  # the autosampler's tray
        cursor.text()

    def _run_header(self, cursor: Cursor, local: datetime) -> int:
        start = cursor.position
        year, month, _, day, hour, minute, second, _, is_acquiring, _, count = cursor.unpack("4x8H3I")
        utc = None
        with suppress(ValueError):
            utc = datetime(year, month, day, hour, minute, second)
        if local.year > 1601:
            self.acquisition.date = with_zone(local, utc)
        is_long = self.version >= _WITH_LONG_ADDRESSES
        cursor.position = start + (816 if is_long else 36)
        devices = [cursor.unpack("iiq" if is_long else "iiI") for _ in range(min(count, 64))]
        addresses: list[int] = [address for kind, _, address in devices if kind == _MASS_SPECTROMETER and address]
        if is_acquiring:
            raise self.files.unfinished(STILL_ACQUIRING)
        if not addresses:
            raise UnknownLayout
        if addresses[0] >= self.file.size:
            cause = f"The RAW file is cut short: it has {self.file.size:,} bytes, but needs more than {addresses[0]:,}."
            raise ReadError(self.files.source, cause, COPY_AGAIN, kind="unreadable")
        if not any(self.file.read(self.file.size - _ZEROS_OF_A_BROKEN_COPY, _ZEROS_OF_A_BROKEN_COPY)):
            cause = "The RAW file ends in zeros, so it is still being copied, or the copy was interrupted."
            raise ReadError(self.files.source, cause, COPY_AGAIN, kind="unreadable")
        return addresses[0]

    def _read_run(self, address: int) -> None:
        cursor = Cursor(self.file, address)
        self.first, self.last, self.error_count, index, packets, errors = cursor.unpack("8x2i4xI4x2I4xI")
        cursor.position = address + 7368
        events, trailers, self.event_count, digits = cursor.unpack("3I24xi")
        self.count = max(self.last - self.first + 1, 0)
        self.filter_digits = min(max(digits, 2), 6)
        if self.version >= _WITH_LONG_ADDRESSES:
            index, packets, errors, events, trailers = cursor.unpack("2q8xq8x2q112x")
        self.addresses = Addresses(index, packets, errors, events, trailers)
        cursor.position += 8
        cursor.texts(cursor.count())  # the labels of analogue channels
        name, model, self.acquisition.serial_number, version = cursor.texts(4)
        self.acquisition.model = model_name(name, model)
        self.acquisition.software = "Xcalibur", version

    def index(self) -> Any:
        """A record for each scan."""
        longer = [("offset", "<i8")] * (self.version >= _WITH_LONG_ADDRESSES) + [("", "<i8")] * (self.version >= 65)
        record = np.dtype(_INDEX + longer)
        return np.frombuffer(self.file.read(self.addresses.scans, self.count * record.itemsize), record)

    def packet_offsets(self, index: Any) -> Any:
        return self.addresses.packets + index["offset" if "offset" in index.dtype.names else "short_offset"].astype(int)


def model_name(name: str, model: str) -> str:
    """Only RAW files say "Q Exactive HF Orbitrap" and "TSQ Vantage Standard"."""
    return (model.removesuffix(" Orbitrap") if "Exactive" in model else model or name).removesuffix(" Standard")


def describe(files: RunFiles) -> Acquisition:
    layout = Layout(files)
    with suppress(UnknownLayout, ReadError), files.parsing("The RAW file"):
        layout.read()
    return layout.acquisition
