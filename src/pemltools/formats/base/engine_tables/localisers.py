"""Reads the columns of a table that say where its modifications may be."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.ions import IonColumns, IonReader
from pemltools.formats.base.results.localising import Localised, Localiser, of_whole_peptides
from pemltools.formats.base.results.site_notations import Candidates, joined
from pemltools.formats.tabular.blocks import Block
from pemltools.model.results.identifications import Search

_NO_PROBABILITY = "its site probabilities are not numbers from 0 to 1, or do not fit its peptide"


def has_localisers(fields: Fields) -> bool:
    return bool(fields.dialect.localisers()) or "site_confidence" in fields or "site_error" in fields


class SiteProbabilities:
    def __init__(self, fields: Fields, search: Search, ions: IonReader) -> None:
        self._fields, self._ions = fields, ions
        self._columns = fields.dialect.localisers()
        self._fixed = {rule.name for rule in search.modifications if rule.is_fixed}
        self._localiser = Localiser(ions.peptides.__getitem__)
        fields.used.update(self._columns)

    def read(self, block: Block, ions: IonColumns, further: Candidates | None) -> Localised | None:
        """`further` are the places that the shifts of an open search may have."""
        rows = pa.array(block.is_wanted)
        parts = [read(_only(block.cells(position), rows)) for position, read in self._columns.items()]
        if not parts and ("site_confidence" in self._fields or "site_error" in self._fields):
            parts.append(self._of_whole_peptides(block, ions))
        parts += [further] if further else []
        if not any(len(part.rows) for part in parts):
            return None
        localised = self._localiser(joined(parts), ions.peptidoforms)
        is_faulty = np.zeros(block.size, bool)
        is_faulty[localised.faulty_rows] = True
        block.refuse(is_faulty, lambda row: ValueError(_NO_PROBABILITY))
        return localised

    def moved(self, ions: IonColumns, localised: Localised) -> IonColumns:
        moved = ions._replace(peptidoforms=ions.peptidoforms.copy())
        for rows, peptide in localised.moves:
            self._ions.change(moved, rows, peptide)
        return moved

    def _of_whole_peptides(self, block: Block, ions: IonColumns) -> Candidates:
        if "site_error" in self._fields:
            probabilities = np.maximum(1 - self._fields.numbers(block, "site_error"), 0)
        else:  # DIA-NN writes 0 where it was not asked to localise
            stated = self._fields.numbers(block, "site_confidence")
            probabilities = np.where(stated > 0, stated, np.nan)
        probabilities = np.where(block.is_wanted, probabilities, np.nan)
        return of_whole_peptides(probabilities, ions.peptidoforms, self._ions.peptides.__getitem__, self._fixed)


def _only(cells: pa.Array, rows: pa.Array) -> pa.Array:
    return cells if rows.false_count == 0 else pc.if_else(rows, cells, "")
