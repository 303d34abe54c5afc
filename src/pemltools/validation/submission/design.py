"""Whether the SDRF of a submission is about the files that are submitted."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.wording import closest, quote
from pemltools.formats.experiment.px import Entry, Px
from pemltools.formats.experiment.sdrf.columns import DATA_FILE
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.sdrf.sheet import Sheet, read_sheet
from pemltools.validation.sdrf.values import GAPS

NOT_SUBMITTED = rules.cross_file.error(
    "PX-021", "The SDRF names a data file that is not submitted.", "Correct its name, or add the file."
)
NOT_DESCRIBED = rules.cross_file.warning("PX-022", "A raw file has no row in the SDRF.", "Add its rows.")


def sheet_in(source: Source) -> Sheet | None:
    with suppress(ReadError):  # its own findings say why
        return read_sheet(source, Collector(frozenset(), fold=True))
    return None


def sheets_of(px: Px, present: Mapping[str, Path]) -> list[tuple[Entry, Sheet]]:
    files = (file for file in px.files if file.type == "experimental_design" and file.name in present)
    return [(file, sheet) for file in files if (sheet := sheet_in(Source(present[file.name])))]


def said_in(sheet: Sheet, column: str) -> list[str]:
    """The different cells of all columns of that name."""
    cells = (cell.strip() for column_cells in sheet.all(column) for cell in column_cells)
    return [cell for cell in dict.fromkeys(cells) if cell.lower() not in GAPS]


def data_files(sheet: Sheet) -> list[tuple[int, int, str]]:
    """The line, column and text of each cell that names one."""
    cells = zip(sheet.lines, map(str.strip, sheet.first(DATA_FILE)), strict=True)
    return [(line, sheet.names.index(DATA_FILE), cell) for line, cell in cells if cell.lower() not in GAPS]


def check_design(px: Px, sheets: list[tuple[Entry, Sheet]], collector: Collector) -> None:
    runs = {stem_of(file.name): file.name for file in px.files if file.type in ("raw", "peak")}
    described = set()
    for file, sheet in sheets:
        for line, _, name in data_files(sheet):
            if (stem := stem_of(name)) not in runs and stem not in described:
                message = f"Line {line} of {quote(file.name)} names {quote(name)}, which is not submitted."
                hint = f"Did you mean {quote(runs[guess])}?" if (guess := closest(stem, list(runs)[:200])) else ""
                collector.report(NOT_SUBMITTED, file.line, message, file.name, hint)
            described.add(stem)
    for file in (file for file in px.files if file.type == "raw" and described):
        if stem_of(file.name) not in described:
            collector.report(NOT_DESCRIBED, file.line, f"The SDRF has no row for {quote(file.name)}.")
