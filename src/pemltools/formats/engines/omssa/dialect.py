"""What is particular to the tables of OMSSA."""

from pemltools.formats.base.engine_tables.dialect import Dialect, OwnModifications
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.engines.omssa.modifications import specs_for
from pemltools.model.results.identifications import Protein


class Omssa(Dialect):
    _own_modifications: OwnModifications | None = None

    def own_modifications(self, reading: ResultReading) -> OwnModifications:
        if self._own_modifications is None:
            self._own_modifications = {
                spec.name: (*spec.identity, "" if spec.residues else spec.terminus[-1:])
                for spec in specs_for(reading).values()
            }
        return self._own_modifications

    def protein(self, reading: ResultReading, name: str, description: str) -> Protein | None:
        is_row_number = name.startswith("BL_ORD_ID")  # in the BLAST database
        return reading.protein_of_header(description or name) if is_row_number else None
