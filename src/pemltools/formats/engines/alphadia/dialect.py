"""What is particular to the tables of AlphaDIA."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.engines.alphadia.notation import read_peptide


class AlphaDia(Dialect):
    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)
