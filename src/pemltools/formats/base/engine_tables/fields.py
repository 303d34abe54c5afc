"""The columns of one table, under our names for them."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.wording import listing, quote
from pemltools.formats.base.engine_tables.description import SPECTRUM_FIELDS, TableDescription
from pemltools.formats.base.engine_tables.engine import dialect_of, engine_of
from pemltools.formats.base.results.reading import optional_number, optional_whole_number
from pemltools.formats.tabular.blocks import Block, blocks_of
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Table
from pemltools.io.source import Source
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.columns import as_numpy
from pemltools.vocab.masses import PROTON

_YES = r"1|\+|true|yes|y|x|decoy|wahr"
_MAY_BE_CUT_OFF = (
    "more_proteins",
    "decoy",
    "modifications",
    "contaminant",
    "group_ids",
    "more_in_group",
    "excluded",
    "rejected",
    "channel",
    "shift_sites",
    "shift_name",
    "glycan",
    "glycan_q",
)
NOT_FILLED = ("", "NA", "n/a", "NaN")


class Fields:
    def __init__(self, description: TableDescription, source: Source) -> None:
        wanted = listing((quote(names[0]) for names in description.needed), "and", 30)
        self.description = description
        self.table = table = Table(
            source, description.fits, wanted if description.required else "a peptide and a spectrum"
        )
        self.columns = {
            key: position
            for key, names in description.columns.items()
            if (position := table.position(*names)) is not None
        }
        self.used = set(self.columns.values())
        """Those who read further columns add them."""
        self.only_copied: set[int] = set()
        """Further columns of a block, by which no result goes."""
        self._parts = {
            key: pattern
            for key, patterns in description.parts.items()
            for name, pattern in patterns.items()
            if key in self.columns and plain_name(name) == plain_name(table.names[self.columns[key]])
        }
        # The part of a cell is a column of its own, at a position that no other has.
        self._positions = self.columns | {key: -number for number, key in enumerate(self._parts, 1)}
        # A channel that is only a part of the peptide's cell is sought in the tables that begin with one.
        if "channel" in self._parts and not any(self.first_cells("channel")):
            del self.columns["channel"], self._parts["channel"], self._positions["channel"]
        self.engine = engine_of(description)
        self.dialect = dialect_of(description)(table, self.columns)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    @property
    def has_matches(self) -> bool:
        where = ("run",) if self.description.is_dia else SPECTRUM_FIELDS
        return "peptide" in self and any(key in self for key in where)

    def first_cells(self, key: str) -> list[str]:
        cells = self.table.first_cells(self.columns.get(key))
        if pattern := self._parts.get(key):
            return [match["v"] or "" for cell in cells if (match := re.search(pattern, cell))]
        return cells

    def blocks(self, look_at: Callable[[Block], None]) -> Iterator[Block]:
        """`look_at` gets each with its rows as the file has them."""
        for block in blocks_of(self.table, {position for position in self.used | self.only_copied if position >= 0}):
            self._check_widths(block)
            look_at(block)
            block = self.dialect.split_rows(block, self.used)
            for key, pattern in self._parts.items():
                extracted = pc.extract_regex(block.cells(self.columns[key]), pattern)
                block.put(self._positions[key], pc.fill_null(pc.struct_field(extracted, "v"), ""))
            yield block

    def _check_widths(self, block: Block) -> None:
        def misfit(row: int, advice: str) -> ValueError:
            return ValueError(
                f"it has {block.widths[row]} fields, but the header has {len(self.table.names)}; {advice}"
            )

        needed = 1 + max(position for key, position in self.columns.items() if key not in _MAY_BE_CUT_OFF)
        if not self.has_matches:  # the last columns are amounts, and one that is cut off would count as missing
            needed = 1 + max(self.used - {self.columns.get(key) for key in _MAY_BE_CUT_OFF})
        block.refuse(block.widths < needed, lambda row: misfit(row, "the file may be truncated"))
        if not self.description.has_proteins_to_the_end:
            is_long = as_numpy(pc.not_equal(block.further, ""))
            block.refuse(is_long, lambda row: misfit(row, "put cells that contain the separator in quotation marks"))

    def cells(self, block: Block, key: str) -> pa.Array:
        return block.cells(self._positions.get(key))

    def text(self, block: Block, key: str) -> pa.Array:
        return block.text(self._positions.get(key))

    def is_part_of_a_cell(self, key: str) -> bool:
        return key in self._parts

    def is_filled(self, block: Block, key: str) -> Flags:
        return ~as_numpy(pc.is_in(self.cells(block, key), pa.array(NOT_FILLED)))

    def means_yes(self, key: str, cell: str) -> bool:
        return re.fullmatch(self.description.flags.get(key, _YES), cell, re.IGNORECASE) is not None

    def flags(self, block: Block, key: str, otherwise: bool = False) -> Flags:
        if key not in self:
            return np.full(block.size, otherwise)
        return self.flags_at(block, key, self._positions[key])

    def flags_at(self, block: Block, key: str, position: int | None) -> Flags:
        values, positions = block.each(lambda cell: self.means_yes(key, cell), block.cells(position))
        return np.array(values, bool)[positions]

    def numbers_at(self, block: Block, position: int | None) -> Floats:
        return block.numbers(position, lambda cell: optional_number(self.table.number(cell)))

    def numbers(self, block: Block, key: str) -> Floats:
        return self.numbers_at(block, self._positions.get(key))

    def whole_numbers(self, block: Block, key: str) -> Floats:
        def read(cell: str) -> int | None:
            return optional_whole_number(self.table.number(cell.strip("+") if key == "charge" else cell))

        return block.numbers(self._positions.get(key), read, is_whole=True)

    def mz(self, block: Block, prefix: str, charges: Ints) -> Floats:
        """From whichever of m/z, mass and MH+ the table has."""
        mz = without_zero(self.numbers(block, f"{prefix}mz"))
        for key, protons in (("mass", 0), ("mh", PROTON)):
            if prefix + key in self and np.isnan(mz).any():
                mass = without_zero(self.numbers(block, prefix + key)) - protons
                mz = np.where(np.isnan(mz), np.round((mass + charges * PROTON) / without_zero(np.abs(charges)), 7), mz)
        return mz


def without_zero(values: Floats | Ints) -> Floats:
    return np.where(values == 0, np.nan, values)
