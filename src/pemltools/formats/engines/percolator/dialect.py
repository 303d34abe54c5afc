"""What is particular to the tables of Percolator."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import NUMBERED_PEPTIDE
from pemltools.formats.base.results.fixed_modifications import SAME
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.reader import Table
from pemltools.model.arrays import Floats, Ints
from pemltools.model.results.identifications import Modification
from pemltools.vocab.masses import PROTON

_CHARGE_FLAG = re.compile(r"(?i)(?:charge_?|z=)(\d{1,2})")


class Pin(Dialect):
    """Percolator's input, as the various engines write it."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        super().__init__(table, columns)
        for position, name in enumerate(table.names):
            if match := _CHARGE_FLAG.fullmatch(name):
                self.charge_flags[position] = int(match[1])
        peptides = table.first_cells(columns.get("peptide"))
        self.is_anonymised = bool(peptides) and all(map(NUMBERED_PEPTIDE.fullmatch, peptides))
        self._ends_in_charge = table.position("log10_evalue") is not None  # in MSFragger's, after 4.0

    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        return super().modified_sequence(reading, text.rstrip("0123456789") if self._ends_in_charge else text, listed)

    def mz_excess(self, mz: Floats, charges: Ints, peptide_masses: Callable[[], Floats]) -> Floats:
        """Some engines write MH+ where others write the neutral mass, and the peptides tell which."""
        sizes = np.where(charges == 0, np.nan, np.abs(charges))
        gaps = mz * sizes - charges * PROTON - peptide_masses()
        is_mh = np.count_nonzero(np.abs(gaps - PROTON) <= SAME) > np.count_nonzero(np.abs(gaps) <= SAME)
        excess: Floats = is_mh * PROTON / sizes
        return excess
