"""The runs in an instrument's file that holds several samples."""

from contextlib import suppress
from dataclasses import replace

from pemltools.core.errors import ReadError
from pemltools.formats.base.detection import detect
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.source import Source
from pemltools.model.results.identifications import run_name


def runs_in(source: Source) -> dict[str, Source]:
    """Each sample by the name of its run. Empty for any other file, and for one whose reading will report a fault."""
    with suppress(ReadError):
        if (vendor := detect(source).format.vendor) and vendor.holds_samples:
            names = vendor.describe(RunFiles(source, with_peaks=False)).run_names(run_name(source.name))
            return {name: replace(source, sample=number) for number, name in enumerate(names, 1)}
    return {}
