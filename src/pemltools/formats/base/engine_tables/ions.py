"""What the rows of a block are about: their peptides, proteins and charges. Python sees each different value once."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.peptides import PEPTIDE_FIELDS, PeptideCells
from pemltools.formats.base.engine_tables.proteins import PROTEIN_FIELDS, ProteinCells
from pemltools.formats.base.engine_tables.protocol import SearchProtocol
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import as_numpy, distinct
from pemltools.model.results.identifications import Evidence, Peptide, Places


class IonColumns(NamedTuple):
    peptidoforms: Ints
    places: Ints
    charges: Ints


class IonReader:
    def __init__(
        self, fields: Fields, reading: ResultReading, protocol: SearchProtocol, proteins: ProteinCells
    ) -> None:
        self._fields = fields
        self._reading = reading
        self._intake = reading.intake
        self._proteins = proteins
        self._cells = PeptideCells(fields, reading, protocol)
        self._of_peptide = [key for key in PEPTIDE_FIELDS if key in fields]
        self._of_proteins = [key for key in PROTEIN_FIELDS if key in fields]
        self._evidence = cache(self._new_evidence)
        self._known: dict[str, int] = {}
        self.peptides: dict[int, Peptide] = {}
        """By their numbers in the intake, like `places`."""
        self.places: dict[int, Places] = {}
        self.unlabelled: dict[int, Peptide] = {}
        """For those that got labels."""
        self.spellings: dict[int, str] = {}
        """The first cell that each was read from."""
        fields.used.update(fields.dialect.charge_flags)

    def read(self, block: Block) -> IonColumns:
        fields = self._fields
        is_empty = as_numpy(pc.equal(fields.cells(block, "peptide"), "")) & block.is_wanted
        self._reading.leave_out("without a peptide", int(is_empty.sum()), "A row without a peptide was left out.")
        block.is_wanted &= ~is_empty
        cells = [fields.cells(block, key) for key in (*self._of_peptide, *self._of_proteins)]
        numbers = block.numbered(self._numbered, *cells, block.further, known=self._known)
        charges = np.nan_to_num(fields.whole_numbers(block, "charge")).astype(np.int32)
        for position, charge in fields.dialect.charge_flags.items():
            charges[fields.numbers_at(block, position) == 1] = charge
        return IonColumns(numbers >> 32, numbers % 2**32, charges)

    def change(self, ions: IonColumns, rows: int | Ints, peptide: Peptide) -> None:
        """Give these rows another form of their peptide."""
        ions.peptidoforms[rows] = number = self._intake.peptides[peptide]
        self.peptides[number] = peptide

    def masses(self, peptidoforms: Ints, without_labels: bool = False) -> Floats:
        """NaN where one is not known."""
        used, positions = distinct(peptidoforms)
        peptides = map((self.unlabelled if without_labels else self.peptides).get, used.tolist())
        return np.array([peptide and peptide.mass() for peptide in peptides], float)[positions]

    def _numbered(self, *cells: str) -> int:
        """The numbers of the peptidoform and of its places, as `paired` joins them."""
        row = dict(zip(self._of_peptide, cells, strict=False))
        plain, pre, post = self._cells.peptide(row)
        peptide = self._cells.labelled(plain, row)
        places = Places(peptide.sequence, self._evidence(cells[len(row) :], pre, post))
        number = self._intake.peptides[peptide]
        of_places = self._intake.places[places]
        self.peptides[number], self.places[of_places] = peptide, places
        self.spellings.setdefault(number, row["peptide"])
        if peptide is not plain:
            self.unlabelled[number] = plain
        return (number << 32) + of_places

    def _new_evidence(self, cells: tuple[str, ...], pre: str, post: str) -> tuple[Evidence, ...]:
        *protein_cells, further = map(self._fields.table.text, cells)
        return self._proteins.evidence(dict(zip(self._of_proteins, protein_cells, strict=True)), further, pre, post)
