"""mzTab: the lines of a file, and the order of its sections."""

import re
from collections.abc import Iterator
from itertools import islice

from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.prefetch import prefetch
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.standards.mztab.syntax import is_for_metabolomics
from pemltools.formats.tabular.splitting import split_rows
from pemltools.io.source import Source
from pemltools.io.text import lines_in, numbered_lines
from pemltools.validation.common.cells import Fault, Place, report_cell, report_separator
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit, Lines, Rewrite
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.columns import SECTIONS, has_abundances
from pemltools.validation.mztab.metadata import Metadata
from pemltools.validation.mztab.params import Params
from pemltools.validation.mztab.stretches import Stretch, as_block, pieces_of, stretches_of
from pemltools.validation.mztab.table import Checks, Table

OUT_OF_SCOPE = rules.schema.unchecked(
    "MZTAB-001", "The file is mzTab-M, for metabolomics, which is not supported.", "Check it with jmzTab-M."
)
BAD_PREFIX = rules.schema.error(
    "MZTAB-002",
    "A line does not begin with an mzTab prefix and a tab.",
    "Begin it with MTD, PRH, PRT, PEH, PEP, PSH, PSM, SMH or SML, or with COM for a comment.",
)
WRONG_ORDER = rules.schema.error(
    "MZTAB-003",
    "The sections are in the wrong order.",
    "The order is metadata, proteins, peptides, PSMs and small molecules, each in one piece below its header.",
)
BAD_HEADER = rules.schema.error("MZTAB-004", "A table has no header, or a second one.", "Give each table one header.")
NO_ROWS = rules.content.warning("MZTAB-006", "The file has no rows.", "Check that it is not cut short.")
NO_ABUNDANCES = rules.content.error(
    "MZTAB-007", "A file of the type Quantification has no abundances.", "Add them, or write mzTab-type Identification."
)

_PREFIXES = ("MTD", *(prefix for section in SECTIONS for prefix in (section.header, section.row)))
_RANKS = {prefix: rank for rank, prefix in enumerate(_PREFIXES)}
_HEADERS = {section.header: section for section in SECTIONS}
_FIRST_FIELD = re.compile(r'(?i)("?)MTD"? *([\t,;])')


@validates("mztab")
def validate_mztab(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    if is_for_metabolomics(detected.version):
        message = f"This is mzTab-M {detected.version}, for metabolomics. It is not supported, and was not checked."
        collector.report(OUT_OF_SCOPE, None, message)
        return
    with no_garbage_collection():
        _File(source, options, collector).check()


class _File:
    def __init__(self, source: Source, options: Options, collector: Collector) -> None:
        self._source, self._collector, self._vocabulary = source, collector, options.vocabulary
        self._tables: dict[str, Table] = {}
        self._separator: str | None = None
        """If the file is a spreadsheet's CSV."""
        for line, text in islice(numbered_lines(source), 1000):
            if match := _FIRST_FIELD.match(text):
                if match.groups() != ("", "\t"):
                    self._separator = match[2]
                    report_separator(collector, line, match[2], "mzTab")
                break

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        if self._separator:
            return split_rows(lines, self._separator, None, tidy=False)
        return ((line, text.split("\t")) for line, text in lines if text and not text.isspace())

    def check(self) -> None:
        """The metadata and the headers come first, wherever they stand, so that one fault of order causes no others."""
        params = Params(self._vocabulary)
        metadata = Metadata(params, self._collector)
        headers = []
        pieces = (piece for piece in pieces_of(self._source) if not piece.prefix)
        lines = (row for piece in pieces for row in lines_in([piece.text], piece.line))
        others = (row for row in lines if not row[1].startswith(("PSM\t", "PEP\t", "PRT\t")))
        for line, cells in self._rows(others):
            if (prefix := cells[0].strip().upper()) == "MTD":
                metadata.add(line, cells)
            elif prefix in _HEADERS:
                headers.append((line, prefix, cells))
        metadata.finish()
        checks = Checks(self._source, metadata, params, self._vocabulary, self._collector)
        for line, prefix, cells in headers:
            self._add_table(line, prefix, cells, checks)
        self._check_rows()
        checks.identities.finish()
        checks.spectra.finish()
        if metadata.is_quantification and not any(has_abundances(table.columns) for table in self._tables.values()):
            message = "The type is Quantification, but no table has a column of abundances."
            self._collector.report(NO_ABUNDANCES, metadata.fields["mzTab-type"].line, message)
        if not any(table.size for table in self._tables.values()):
            self._collector.report(NO_ROWS, None, "The file has no row of a protein, peptide, match or molecule.")

    def _add_table(self, line: int, prefix: str, cells: list[str], checks: Checks) -> None:
        while not cells[-1].strip():
            cells.pop()
        section = _HEADERS[prefix]
        if (earlier := self._tables.get(section.row)) is None:
            self._tables[section.row] = Table(section, line, cells, checks)
            return
        message = f"The {section.title} table has a header on line {earlier.line} already."
        self._collector.report(BAD_HEADER, line, message, prefix, "", cells == earlier.header)
        if cells == earlier.header:
            self._collector.mend(LineEdit(BAD_HEADER.code, line, "", None))

    def _rows_and_blocks(self) -> Iterator[tuple[int, list[str], Block | None]]:
        """A block has its first line, and only its prefix for cells. A thread prepares the next."""
        if self._separator:
            yield from ((line, cells, None) for line, cells in self._rows(numbered_lines(self._source)))
            return
        for stretch, block in prefetch(map(self._with_block, stretches_of(self._source))):
            if block:
                yield stretch.line, [stretch.prefix], block
            else:
                yield from ((line, cells, None) for line, cells in self._rows(lines_in([stretch.text], stretch.line)))

    def _with_block(self, stretch: Stretch) -> tuple[Stretch, Block | None]:
        table = self._tables.get(stretch.prefix)
        block = as_block(stretch, len(table.header)) if table else None
        return stretch, table.with_suspects(block) if table and block else None

    def _check_rows(self) -> None:
        last, table, has_begun = "MTD", None, False
        for line, cells, block in self._rows_and_blocks():
            if cells[0] != last:
                if (prefix := self._prefix(line, cells, has_begun)) is None:
                    continue
                if table:
                    table.flush()
                is_repeat = prefix in _HEADERS and self._tables[_HEADERS[prefix].row].line != line
                if _RANKS[prefix] < _RANKS[last] and not is_repeat:
                    self._misplaced(line, prefix, last)
                last = prefix
                table = self._tables.get(prefix)
            has_begun = True
            if table and block:
                table.flush()
                table.check(block)
            elif table:
                table.add(line, cells)
            elif last != "MTD" and last not in _HEADERS:
                header = _PREFIXES[_RANKS[last] - 1]
                self._collector.report(BAD_HEADER, line, f"This {last} row has no {header} header above it.", last)
        if table:
            table.flush()

    def _prefix(self, line: int, cells: list[str], has_begun: bool) -> str | None:
        """None for a line that belongs to no section."""
        typed = cells[0]
        if typed in _RANKS or typed.startswith("COM"):
            return typed if typed in _RANKS else None
        prefix = typed.strip().upper()
        message = f"The line begins with {quote(typed, 30)}, which is not an mzTab prefix."
        if prefix in _RANKS or prefix == "COM":
            report_cell(self._collector, Place(line, 0), typed, Fault(BAD_PREFIX, message, right=prefix))
            return prefix if prefix in _RANKS else None
        is_remark = typed.startswith("#") or not (has_begun or prefix[:3] in _RANKS)
        self._collector.report(BAD_PREFIX, line, message, repairable=is_remark)
        if is_remark:
            self._collector.mend(LineEdit(BAD_PREFIX.code, line, "", "COM\t"))
        return None

    def _misplaced(self, line: int, prefix: str, last: str) -> None:
        message = f"This {prefix} line comes after a {last} line, but belongs before it."
        self._collector.report(WRONG_ORDER, line, message, repairable=True)
        self._collector.mend(Rewrite(WRONG_ORDER.code, line, "The sections are put in order.", _in_order))


def _in_order(lines: Lines) -> Iterator[str]:
    """A comment or an empty line stays below the line that it follows."""
    for wanted in _PREFIXES:
        current = "MTD"
        for line in lines():
            prefix = line.partition("\t")[0].strip().upper()
            current = prefix if prefix in _RANKS else current
            if current == wanted:
                yield line
