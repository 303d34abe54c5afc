"""mzTab: one table, whose rows are checked in blocks."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.wording import plural, quote
from pemltools.formats.standards.mztab.syntax import marked_sequence
from pemltools.io.source import Source
from pemltools.model.columns import as_numpy, texts
from pemltools.model.values import to_float
from pemltools.validation.common.cells import Fault, Place, report_cell, report_column
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.mztab import values
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.columns import PEPTIDES, PROTEINS, PSMS, SMALL_MOLECULES, Column, Header, Section
from pemltools.validation.mztab.identities import Identities
from pemltools.validation.mztab.metadata import Metadata
from pemltools.validation.mztab.modifications import Modifications
from pemltools.validation.mztab.params import Params
from pemltools.validation.mztab.peptides import IMPOSSIBLE, Peptides
from pemltools.validation.mztab.spectra import NO_SPECTRUM_NAMED, Spectra
from pemltools.validation.mztab.values import NULL
from pemltools.vocab.vocabulary import Vocabulary

WRONG_WIDTH = rules.schema.error(
    "MZTAB-005",
    "A row has more or fewer cells than its header.",
    "Give each column a cell, with null for no value, and no tab within a cell. If it is the last row, the file "
    "may be cut short.",
)

_CELLS_OF_A_BLOCK = 200_000


class Checks:
    """What the tables of one file share."""

    def __init__(
        self, source: Source, metadata: Metadata, params: Params, vocabulary: Vocabulary, collector: Collector
    ) -> None:
        self.metadata = metadata
        self.params = params
        self.vocabulary = vocabulary
        self.collector = collector
        self.modifications = Modifications(metadata, params, vocabulary, collector)
        self.identities = Identities(collector)
        self.spectra = Spectra(source, metadata, vocabulary, collector)


class Table:
    def __init__(self, section: Section, line: int, header: list[str], checks: Checks) -> None:
        self.section = section
        self.line = line
        self.header = header
        self.size = 0
        self._checks, self._collector = checks, checks.collector
        self.columns = Header(section, line, checks.metadata, checks.vocabulary, checks.collector).check(header)
        self._peptides = Peptides(checks.modifications, checks.collector, section is PSMS)
        self._judged = lru_cache(maxsize=50_000)(self._judge)
        self._lines: list[int] = []
        self._rows: list[list[str]] = []

    def add(self, line: int, cells: list[str]) -> None:
        width = len(self.header)
        if len(cells) != width:
            if len(cells) < width or any(map(str.strip, cells[width:])):
                message = f"The row has {plural(len(cells) - 1, 'cell')}, but its header has {width - 1} columns."
                self._collector.report(WRONG_WIDTH, line, message, (self.line, len(cells) < width))
                self.size += 1
                return
            del cells[width:]  # a spreadsheet fills all rows up to the widest
        self._lines.append(line)
        self._rows.append(cells)
        if len(self._rows) * width >= _CELLS_OF_A_BLOCK:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            block = Block(np.array(self._lines), list(map(texts, zip(*self._rows, strict=True))))
            self._lines, self._rows = [], []
            self.check(self.with_suspects(block))

    def with_suspects(self, block: Block) -> Block:
        """It reports nothing, so another thread may do it."""
        for name, column in self.columns.items():
            cells = block.typed[column.position]
            suspects = values.suspects_among(cells, column.type)
            if is_out_of_range := self._range_test(name):
                suspects += filter(is_out_of_range, self._maybe_out_of_range(name, cells).unique().to_pylist())
            block.suspects[name] = suspects
        return block

    def check(self, block: Block) -> None:
        self.size += len(block.lines)
        for name, column in self.columns.items():
            block.columns[name] = self._meant(block, column)
        if self.section is PROTEINS:
            self._checks.identities.proteins(block)
        if self.section in (PEPTIDES, PSMS):
            self._peptides.check(block)
        if self.section is PSMS:
            self._checks.identities.matches(block)
        self._checks.spectra.check(block, self.section is PSMS)

    def _meant(self, block: Block, column: Column) -> pa.Array:
        """Report the faults of the cells, and give what they mean."""
        cells = block.typed[column.position]
        judged = {cell: self._judged(column, cell) for cell in block.suspects[column.name]}
        if faults := {cell: of_cell for cell, (_, of_cell) in judged.items() if of_cell}:
            rows = np.flatnonzero(as_numpy(pc.is_in(cells, texts(faults))))
            lines, faulty = block.lines[rows].tolist(), cells.take(rows).to_pylist()
            if column.type == "sequence":
                target = self.columns.get("modifications")
                beside = block.typed[target.position].take(rows).to_pylist() if target else [""] * len(rows)
                self._report_sequences(zip(lines, faulty, beside, strict=True), column, faults)
            else:
                report_column(self._collector, lines, column.position, faulty, faults)
        if not (meanings := {cell: meaning for cell, (meaning, _) in judged.items() if meaning != cell}):
            return cells
        changed = texts(meanings.values()).take(pc.index_in(cells, texts(meanings)))
        if column.type == "modifications":
            block.unclear = set(block.lines[as_numpy(pc.equal(changed, NULL).fill_null(False))].tolist())
        return pc.coalesce(changed, cells)

    def _maybe_out_of_range(self, name: str, cells: pa.Array) -> pa.Array:
        if name == "protein_coverage":
            return cells
        return cells.filter(pc.equal(cells, NULL) if name == "spectra_ref" else pc.starts_with(cells, "-"))

    def _range_test(self, name: str) -> Callable[[str], object] | None:
        if name == "protein_coverage":
            return lambda cell: not 0 <= (to_float(cell) or 0) <= 1
        if name == "spectra_ref" and self.section is PSMS:
            return NULL.__eq__
        return (lambda cell: cell[:1] == "-") if name.endswith("mass_to_charge") or name.startswith("num_") else None

    def _judge(self, column: Column, cell: str) -> tuple[str, list[Fault]]:
        checks, name = self._checks, column.name
        judges: dict[str, values.Judge] = {
            "params": partial(checks.params.faults, f"The {name}", is_list=True),
            "modifications": partial(checks.modifications.faults, needs_positions=self.section is not SMALL_MOLECULES),
        }
        meaning, faults = values.cell_faults(name, column.type, cell, judges.get(column.type))
        if column.type == "modifications" and self.section is PROTEINS:
            faults += checks.modifications.on_protein(meaning)
        elif (is_suspect := self._range_test(name)) and is_suspect(meaning) and not faults:
            faults.append(_range_fault(name, meaning))
        return meaning, faults

    def _report_sequences(
        self, rows: Iterable[tuple[int, str, str]], column: Column, faults: dict[str, list[Fault]]
    ) -> None:
        """A row is a line, its sequence and its modifications. Those in a sequence move there, if that says null."""
        target = self.columns.get("modifications")
        for line, cell, modifications in rows:
            for fault in faults.get(cell, ()):
                marked = marked_sequence(cell) if modifications == NULL else None
                right = marked[0] if marked else fault.right
                report_cell(self._collector, Place(line, column.position), cell, fault._replace(right=right), self.line)
                if marked and target:
                    self._collector.mend(LineEdit(fault.rule.code, line, NULL, marked[1], target.position))


def _range_fault(name: str, text: str) -> Fault:
    if name == "spectra_ref":
        return Fault(NO_SPECTRUM_NAMED, "The spectra_ref of the match is null.")
    if name == "protein_coverage":
        hint = "Give it as a fraction: 0.56 for 56%."
        return Fault(IMPOSSIBLE, f"The protein_coverage is {quote(text)}, but must be from 0 to 1.", hint)
    return Fault(IMPOSSIBLE, f"The {name} is {quote(text)}, but cannot be negative.")
