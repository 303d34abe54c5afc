"""What is particular to OpenSWATH's tables."""

import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.model.results.identifications import Modification


class OpenSwath(Dialect):
    def split_rows(self, block: Block, used: set[int]) -> Block:
        """A library made by SpectraST counts a peptide's proteins, as in 2/P1/P2. A decoy's m/z is not its own."""
        if "decoy" in self.columns and (position := self.columns.get("calculated_mz")) is not None:
            is_decoy = pc.match_substring_regex(block.cells(self.columns["decoy"]), "(?i)^(?:1|true)$")
            block.put(position, pc.if_else(is_decoy, "", block.cells(position)))
        if (position := self.columns.get("proteins")) is not None:
            cells = block.cells(position)
            listed = pc.replace_substring(pc.replace_substring_regex(cells, r"^(DECOY_)?\d+/", r"\1"), "/", ";")
            block.put(position, pc.if_else(pc.match_substring_regex(cells, r"^(?:DECOY_)?\d+/"), listed, cells))
        return block

    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        """OpenMS marks a terminus by a dot, as in .(UniMod:1)AMK."""
        return super().modified_sequence(reading, text.removeprefix("."), listed)
