"""Sage's tmt.tsv has the reporter ions of each spectrum, and only its table of matches says whose they are."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.algorithms.reporters import PLEXES
from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.formats.base.results.reading import ResultReading, optional_number
from pemltools.formats.tabular.blocks import Block, blocks_of
from pemltools.formats.tabular.reader import Table
from pemltools.model.columns import as_numpy, nullable


class SpectrumReporters:
    def __init__(self, table: Table, notes: Notes) -> None:
        self._table, self._notes = table, notes
        self._positions = [index for index, name in enumerate(table.names) if re.fullmatch(r"(?i)(tmt|user).\d+", name)]
        numbered = [str(number) for number in range(1, len(self._positions) + 1)]
        kit = None if table.position("tmt_1") is None else PLEXES.get(f"tmt{len(numbered)}")
        self.channels = list(kit or numbered)
        self._keys, self._values = pa.array([], pa.string()), np.empty((0, len(numbered)))

    def load(self, reading: ResultReading) -> None:
        table, keys, values = self._table, [self._keys], [self._values]
        run, spectrum = table.position("filename", "file") or 0, table.position("scannr") or 0
        for block in blocks_of(table, {run, spectrum, *self._positions}):
            block.refuse(block.widths < len(table.names), lambda row: ValueError("the file may be truncated"))
            numbers = [
                block.numbers(position, lambda cell: optional_number(table.number(cell)))
                for position in self._positions
            ]
            for row, fault in sorted(block.faults.items()):
                reading.line = int(block.lines[row])
                reading.on_damage(reading.explain(fault))
            keys.append(_keys(block, run, spectrum).filter(block.is_wanted))
            values.append(np.column_stack(numbers)[block.is_wanted])
        if table.open_line:  # Sage ends its last line
            cause = "The file is truncated: its last line has no line break."
            raise ReadError(table.source, cause, "Copy it again.", table.open_line.number, "truncated")
        self._keys, self._values = pa.concat_arrays(keys), np.vstack([*values, np.full(len(self.channels), np.nan)])

    def of(self, block: Block, run: int, spectrum: int, rank: int | None) -> list[pa.Array]:
        """For each channel. Only the best match of a spectrum gets them."""
        rows = as_numpy(pc.index_in(_keys(block, run, spectrum), self._keys).fill_null(-1))
        self._notes.warn(f"A match has no row in {self._table.source.name}, and so no quantity.", int(np.sum(rows < 0)))
        if rank is not None:
            rows = np.where(as_numpy(pc.equal(block.cells(rank), "1")), rows, -1)
        return [nullable(np.ascontiguousarray(column)) for column in self._values[rows].T]


def _keys(block: Block, run: int, spectrum: int) -> pa.Array:
    return pc.binary_join_element_wise(block.cells(run), block.cells(spectrum), "\t")
