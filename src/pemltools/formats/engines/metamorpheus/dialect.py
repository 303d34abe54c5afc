"""What is particular to the tables of MetaMorpheus."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.engines.metamorpheus.notation import read_peptide
from pemltools.formats.tabular.blocks import Block
from pemltools.model.columns import as_numpy


class MetaMorpheus(Dialect):
    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)

    def split_rows(self, block: Block, used: set[int]) -> Block:
        """Where peptides explain a spectrum equally well, each cell that differs has a part for each."""
        counts = as_numpy(pc.count_substring(block.cells(self.columns["peptide"]), "|")) + 1
        if counts.max() == 1:
            return block
        rows = np.repeat(np.arange(block.size), counts)
        alternatives = counts[rows].tolist()
        indices = (np.arange(len(rows)) - np.searchsorted(rows, rows)).tolist()
        block = block.take(rows)
        for position in used:
            cells = map(_alternative, block.cells(position).to_pylist(), indices, alternatives)
            block.put(position, pa.array(cells, pa.string()))
        return block


def _alternative(cell: str, index: int, count: int) -> str:
    parts = cell.split("|")
    return parts[index] if len(parts) == count else cell
