"""Bruker's .d folders."""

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

_SCANS = (
    (
        "MS1, diaPASEF, ddaPASEF and prm-PASEF",
        "five runs of a timsTOF Pro, HT and SCP: every point, or for ddaPASEF their sums",
    ),
    ("MRM; the compression of 2017, with the `vendors` extra", "every point of one run"),
    ("m/z calibration of type 2", "no real file: a real run's coefficients on real frames, within 0.001 ppm"),
    ("other calibrations", "by Bruker's library; tried on a changed file"),
    ("MALDI", "by msconvert; no real file was tried"),
)


def _describe_other(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.bruker.others import describe_other

    return describe_other(files)


def _read_other(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.bruker.others import refuse

    return read_run(reading, OTHERS.name, refuse)


def _outline(source: Source) -> list[tuple[str, int]]:
    from pemltools.formats.vendors.bruker.reader import outline

    return outline(source)


def _read(reading: Reading) -> Iterator[Measurement]:
    from pemltools.formats.base.vendor_readers.readers import read_run
    from pemltools.formats.vendors.bruker.library import LIBRARY
    from pemltools.formats.vendors.bruker.reader import read

    return read_run(reading, TDF.name, read, LIBRARY)


def _survey_current(source: Source) -> tuple[list[float], list[float]] | None:
    from pemltools.formats.vendors.bruker.reader import survey_current

    return survey_current(source)


def _describe(files: RunFiles) -> Acquisition:
    from pemltools.formats.vendors.bruker.tables import describe

    return describe(files)


TDF = register(
    Format(
        name="bruker-tdf",
        title="Bruker timsTOF",
        versions="a `.d` folder with analysis.tdf",
        suffixes=(),
        sniff=lambda head: None,
        count=lambda source: {"spectra": len(outline)} if (outline := _outline(source)) else {},
        spectra=SpectraFormat(read=_read, outline=_outline, survey_current=_survey_current, term=cv.TDF_FORMAT),
        vendor=VendorFormat(describe=_describe, scans=_SCANS, checksummed="analysis.tdf"),
    )
)
OTHERS = register(
    Format(
        name="bruker-other",
        title="Bruker BAF, YEP, TSF or flex",
        versions="with msconvert",
        evidence="built from its description",
        suffixes=(),
        sniff=lambda head: None,
        spectra=SpectraFormat(read=_read_other, term=cv.BAF_FORMAT),
        vendor=VendorFormat(describe=_describe_other, scans=(("all", "by msconvert; no real file was tried"),)),
    )
)
