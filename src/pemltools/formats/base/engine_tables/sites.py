"""Reads a tool's table of modified sites."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.amounts import AmountReader, Column, Origin
from pemltools.formats.base.engine_tables.assays import AssayRegister
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.proteins import ProteinCells
from pemltools.formats.base.results.reading import ResultReading, optional_number, whole_number
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.amounts import Site
from pemltools.vocab.modifications import by_name, split_name

_FURTHER_FIELDS = ("decoy", "contaminant", "description", "genes")
_CORE = 3
"""Proteins that share a site have so many residues to each side in common."""


class SiteRows(NamedTuple):
    sites: list[Site | None]
    """Of each row."""
    values: dict[int | None, list[Floats]]
    """By multiplicity, the columns of amounts."""


class SiteReader:
    """A row gives a subject for each multiplicity that has an amount."""

    def __init__(
        self,
        fields: Fields,
        reading: ResultReading,
        design: AssayRegister,
        proteins: ProteinCells,
        measure: str,
        columns: list[Column],
    ) -> None:
        self._fields, self._proteins = fields, proteins
        self._subjects = reading.intake.results.amounts.subjects
        self._keys = [key for key in fields.columns if key.startswith("site_") or key in _FURTHER_FIELDS]
        self._firsts: dict[Hashable, int] = {}
        by_multiplicity = defaultdict[int | None, list[Column]](list)
        for column in columns:
            by_multiplicity[int(column.multiplicity) if column.multiplicity else None].append(column)
        self._readers = {
            multiplicity: AmountReader(fields, reading, design, measure, some, False)
            for multiplicity, some in by_multiplicity.items()
        }
        for reader in self._readers.values():
            reader.declare_assays()

    def read(self, block: Block) -> SiteRows:
        sites, positions = block.each(self._site, *(self._fields.text(block, key) for key in self._keys))
        values = {multiplicity: reader.read(block) for multiplicity, reader in self._readers.items()}
        return SiteRows([sites[position] for position in positions.tolist()], values)

    def _site(self, *cells: str) -> Site:
        row = dict(zip(self._keys, cells, strict=True))
        number = self._fields.table.number
        names, positions, residue, name, probability = self._fields.dialect.site(row)
        if not names or len(names) != len(positions):
            raise ValueError("it does not give a position for each of its proteins")
        if "site_probability" in row:
            probability = optional_number(number(row["site_probability"]))
        if probability is not None and not 0 <= probability <= 1.001:
            raise ValueError(f"{quote(row['site_probability'])} is not a probability")
        places = tuple(whole_number(number(position) or "0") for position in positions)
        proteins = tuple(self._proteins.proteins(names, row))
        if min(places) < 1 and not proteins[0].is_decoy:
            raise ValueError("it has no position in its protein")
        modification = term.name if (term := by_name(name)) else split_name(name)[0]
        window = row.get("site_window", "").partition(";")[0]
        return Site(proteins, places, residue, modification, probability, None, window, row.get("genes", ""))

    def add(
        self,
        rows: SiteRows,
        ratios: dict[int | None, list[Floats]],
        origins: list[Origin],
        of_rows: Ints,
        is_measured: Flags,
    ) -> dict[int | None, Ints]:
        """Gives the subject of each row, for each multiplicity that has amounts or `ratios`."""
        added: dict[int | None, Ints] = {}
        for multiplicity in rows.values | ratios:
            columns = rows.values.get(multiplicity, [])
            values = np.nan_to_num(np.column_stack([*columns, *ratios.get(multiplicity, [])]))
            subjects = np.full(len(values), -1, np.int32)
            for row in np.flatnonzero(is_measured & values.any(1)).tolist():
                site = rows.sites[row]
                if site and not (self._fields.description.repeats_sites and self._joins_an_earlier(site, values[row])):
                    subjects[row] = len(self._subjects)
                    self._subjects.append(site._replace(multiplicity=multiplicity))
            if columns:
                self._readers[multiplicity].add(columns, subjects, origins, of_rows, is_measured)
            added[multiplicity] = subjects
        return added

    def _joins_an_earlier(self, site: Site, values: Floats) -> bool:
        """The same amounts around the same residues, in another protein, are those of the same peptides."""
        middle = len(site.window) // 2
        key = site.residue, site.window[max(middle - _CORE, 0) : middle + _CORE + 1], values.tobytes()
        number = self._firsts.setdefault(key, len(self._subjects))
        first = self._subjects[number] if number < len(self._subjects) else None
        if not isinstance(first, Site) or site.proteins[0] in first.proteins:
            return False
        self._subjects[number] = first._replace(
            proteins=first.proteins + site.proteins, positions=first.positions + site.positions
        )
        return True
