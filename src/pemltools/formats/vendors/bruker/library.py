"""Reads a timsTOF run with Bruker's timsdata, which the package alpharaw carries. Its tables are still read by us."""

import ctypes
import os
import sys
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendor_readers.library_process import Library, LibraryUnavailable, folder_of_package
from pemltools.formats.base.vendors.acquisition import name_the_reader
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.formats.vendors.bruker.frames import Frame, Points, frames_in
from pemltools.formats.vendors.bruker.reader import TimsRun, measurements_of
from pemltools.formats.vendors.bruker.tables import Tables
from pemltools.model.spectra.spectrum import Measurement

_AS_ACQUIRED = 0
"""Rather than with a later recalibration."""


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    tables = Tables(files)
    timsdata = _Timsdata(files)
    name_the_reader(reading.run, "Bruker timsdata", f"that of alpharaw {version('alpharaw')}")
    return measurements_of(TimsRun(tables, frames_in(tables), timsdata.points, timsdata), reading)


LIBRARY = Library("Bruker's library", read)


class _Timsdata:
    def __init__(self, files: RunFiles) -> None:
        name = "timsdata.dll" if sys.platform == "win32" else "timsdata.so"
        try:
            self._library = ctypes.CDLL(str(folder_of_package("alpharaw") / "ext" / "bruker" / name))
        except OSError:
            raise LibraryUnavailable("Convert the run on Windows or Linux, on an x86-64 processor.") from None
        self._library.tims_open.restype = ctypes.c_uint64
        self._handle = ctypes.c_uint64(self._checked(self._library.tims_open(os.fsencode(files.path), _AS_ACQUIRED)))

    def _checked(self, result: int) -> int:
        if not result:
            message = ctypes.create_string_buffer(1000)
            self._library.tims_get_last_error_string(message, len(message))
            raise ValueError(message.value.decode(errors="replace"))
        return result

    def points(self, frame: Frame) -> Points:
        """It gives the length of each scan, and then scan by scan the bins and the counts."""
        words = np.zeros(frame.scans + 2 * frame.peaks, np.uint32)
        arguments = ctypes.c_int64(frame.id), 0, frame.scans, ctypes.c_void_p(words.ctypes.data), words.nbytes
        if self._checked(self._library.tims_read_scans_v2(self._handle, *arguments)) != words.nbytes:
            raise ValueError("its number of peaks is not what analysis.tdf says")
        lengths = words[: frame.scans].astype(int)
        starts = np.append(0, np.cumsum(lengths))
        bins_at = frame.scans + np.repeat(starts[:-1], lengths) + np.arange(frame.peaks)
        return Points(starts, words[bins_at], words[bins_at + np.repeat(lengths, lengths)].astype(np.float32))

    def mz(self, frame: Frame, bins: Any) -> Any:
        return self._converted(self._library.tims_index_to_mz, frame, bins)

    def mobility(self, frame: Frame, scans: Any) -> Any:
        return self._converted(self._library.tims_scannum_to_oneoverk0, frame, scans)

    def _converted(self, function: Any, frame: Frame, values: Any) -> Any:
        given = np.array(values, float)
        result = np.empty_like(given)
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (given, result))
        self._checked(function(self._handle, ctypes.c_int64(frame.id), *pointers, given.size))
        return result
