"""SDRF: the lines of a file, as a header and columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from pemltools.core.errors import ReadError
from pemltools.core.wording import plural, quote
from pemltools.formats.experiment.sdrf.columns import TEMPLATE, column_name, is_header
from pemltools.formats.experiment.sdrf.templates import template_in
from pemltools.formats.tabular.reader import find_header, packing_of, table_lines
from pemltools.formats.tabular.splitting import split_rows
from pemltools.io.source import Source
from pemltools.validation.common.cells import report_separator
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit

BAD_ROW = rules.content.error(
    "SDRF-001",
    "A row has more or fewer cells than the header, or there is no row.",
    "Give each column a cell, with no tab or line break in it. If it is the last row, the file may be cut short.",
)
STRAY_LINE = rules.schema.error(
    "SDRF-002", "There is a title above the header, or the header is repeated.", "Delete it, or begin it with #."
)
WORKBOOK = rules.schema.warning(
    "SDRF-005",
    "The sheet is saved as a workbook. Its cells were checked, but other programs need tab-separated text.",
    "pemltools submit build saves it as text.",
)


@dataclass
class Sheet:
    line: int
    """That of the header."""
    typed_names: list[str]
    remarks: list[str]
    """The lines that begin with #."""
    lines: list[int] = field(default_factory=list)
    columns: list[Sequence[str]] = field(default_factory=list)
    """Once they are checked, each cell is what it means: trimmed, and mended where that is clear."""

    def __post_init__(self) -> None:
        self.names = list(map(column_name, self.typed_names))

    def all(self, name: str) -> list[Sequence[str]]:
        return [cells for header, cells in zip(self.names, self.columns, strict=True) if header == name]

    def first(self, name: str) -> Sequence[str]:
        """Empty cells, if there is no such column."""
        return next(iter(self.all(name)), [""] * len(self.lines))


def read_sheet(source: Source, collector: Collector) -> Sheet:
    lines = table_lines(source, is_header)
    top = list(islice(lines, 1000))
    start = next((index for index, (_, text) in enumerate(top) if text.strip() and not text.startswith("#")), 0)
    if (header := find_header([text for _, text in top[start:]], is_header)) is None:
        cause = "The file has no tab-separated header."
        raise ReadError(source, cause, 'Save the sheet as "Text (tab delimited)".', start + 1, "unrecognised")
    if packing_of(source.head()):
        collector.report(WORKBOOK, None, "The sheet is a workbook, but SDRF is tab-separated text.", repairable=True)
    header_line = start + header.position
    if header.separator != "\t":
        report_separator(collector, top[header_line][0], header.separator, "SDRF", len(header.names))
    for line, text in top[:header_line]:
        if text.strip(f" \t{header.separator}") and not text.startswith("#"):
            collector.report(STRAY_LINE, line, f"{quote(text.strip())} is above the header.", "title", "", True)
            collector.mend(LineEdit(STRAY_LINE.code, line, "", "#"))
    below = (row for row in chain(top[header_line + 1 :], lines) if not row[1].startswith("#"))
    rows = split_rows(chain([top[header_line]], below), header.separator, len(header.names), tidy=False)
    line, names = next(rows)
    while not names[-1].strip():  # a spreadsheet fills all rows up to the widest
        names.pop()
    sheet = Sheet(line, names, [text for _, text in top[:header_line] if text.startswith("#")])
    kept = []
    width = len(names)
    for line, cells in rows:
        if len(cells) > width and not any(map(str.strip, cells[width:])):
            del cells[width:]
        if len(cells) != width:
            message = f"The row has {plural(len(cells), 'cell')}, but the header has {width} columns."
            collector.report(BAD_ROW, line, message, len(cells) < width)
        elif cells == names:
            collector.report(
                STRAY_LINE, line, "The header is repeated, as happens when files are joined.", "header", "", True
            )
            collector.mend(LineEdit(STRAY_LINE.code, line, "", None))
        else:
            sheet.lines.append(line)
            kept.append(cells)
    if not kept:
        collector.report(
            BAD_ROW, sheet.line, "The sheet has no complete row.", hint="Add one for each sample in each run."
        )
    sheet.columns = list(zip(*kept, strict=True)) or [()] * width
    return sheet


def declared_templates(sheet: Sheet) -> dict[str, int]:
    """Each with the line that first names it."""
    declared = {name: 1 for text in sheet.remarks for name in re.findall(r"(?i)\btemplate *= *([\w-]+)", text)}
    for cells in sheet.all(TEMPLATE):
        for cell in dict.fromkeys(cells):
            if name := template_in(cell):
                declared.setdefault(name, sheet.lines[cells.index(cell)])
    return {name.lower(): line for name, line in declared.items()}
