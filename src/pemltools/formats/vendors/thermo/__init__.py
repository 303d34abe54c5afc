"""Thermo RAW."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, SpectraFormat, VendorFormat
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from collections.abc import Iterator

    from pemltools.formats.base.streams import Reading
    from pemltools.formats.base.vendors.acquisition import Acquisition
    from pemltools.formats.base.vendors.run_files import RunFiles
    from pemltools.io.source import Source
    from pemltools.model.spectra.spectrum import Measurement

_SIGNATURE = "Finnigan".encode("utf-16-le").decode()
_SCANS = (
    (
        "ion trap, FT-ICR and Orbitrap, profile and centroid; CID, HCD and ETciD",
        "every point of eleven runs of seven models",
    ),
    ("SRM of a TSQ Quantum or Vantage", "every point of a TSQ Vantage run"),
    ("FAIMS, SPS-MS3, multiplexing, EThcD, Astral", "no real file: changed ones give the library's filter strings"),
    ("Stellar; SRM of later TSQ models", "no real file"),
    ("other layouts, such as an LCQ's", "by Thermo's library; tried on the runs above"),
)


def _describe(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.thermo.layout import describe

    return describe(files)


def _outline(source: Source) -> list[tuple[str, int]]:
    from pemltools.formats.vendors.thermo.reader import outline

    return outline(source)


def _read(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.thermo.library import LIBRARY
    from pemltools.formats.vendors.thermo.reader import read

    return read_run(reading, THERMO_RAW.name, read, LIBRARY)


def _survey_current(source: Source) -> tuple[list[float], list[float]] | None:
    from pemltools.formats.vendors.thermo.reader import survey_current

    return survey_current(source)


THERMO_RAW = register(
    Format(
        name="thermo-raw",
        title="Thermo RAW",
        suffixes=(),
        sniff=lambda head: "" if _SIGNATURE in head.text[:20] else None,
        spectra=SpectraFormat(read=_read, outline=_outline, survey_current=_survey_current, term=cv.THERMO_RAW_FORMAT),
        vendor=VendorFormat(describe=_describe, scans=_SCANS),
    )
)
