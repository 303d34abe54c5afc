"""Whether the SDRF of a submission is about the files that are submitted."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.wording import closest, quote
from pemltools.formats.experiment.sdrf import DATA_FILE
from pemltools.formats.px import Px
from pemltools.io.source import Source
from pemltools.validation import rules
from pemltools.validation.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.sdrf.sheet import read_sheet
from pemltools.validation.sdrf.values import GAPS

NOT_SUBMITTED = rules.cross_file.error(
    "PX-021", "The SDRF names a data file that is not submitted.", "Correct its name, or add the file."
)
NOT_DESCRIBED = rules.cross_file.warning("PX-022", "A raw file has no row in the SDRF.", "Add its rows.")


def data_files(source: Source) -> list[tuple[int, int, str]]:
    """The line, column and text of each cell that names one. None, if the file is no sheet."""
    with suppress(ReadError):  # its own findings say why
        sheet = read_sheet(source, Collector(frozenset(), fold=True))
        cells = zip(sheet.lines, map(str.strip, sheet.first(DATA_FILE)), strict=True)
        return [(line, sheet.names.index(DATA_FILE), cell) for line, cell in cells if cell.lower() not in GAPS]
    return []


def check_design(px: Px, present: Mapping[str, Path], collector: Collector) -> None:
    runs = {stem_of(file.name): file.name for file in px.files if file.type in ("raw", "peak")}
    described = set()
    for sheet in (file for file in px.files if file.type == "experimental_design" and file.name in present):
        for line, _, name in data_files(Source(present[sheet.name])):
            if (stem := stem_of(name)) not in runs and stem not in described:
                message = f"Line {line} of {quote(sheet.name)} names {quote(name)}, which is not submitted."
                hint = f"Did you mean {quote(runs[guess])}?" if (guess := closest(stem, list(runs)[:200])) else ""
                collector.report(NOT_SUBMITTED, sheet.line, message, sheet.name, hint)
            described.add(stem)
    for file in (file for file in px.files if file.type == "raw" and described):
        if stem_of(file.name) not in described:
            collector.report(NOT_DESCRIBED, file.line, f"No row of the SDRF is for {quote(file.name)}.")
