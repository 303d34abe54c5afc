"""What is particular to the tables of PEAKS."""

import re

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.results.reading import ResultReading
from pemltools.model.results.identifications import Modification


class Peaks(Dialect):
    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        """In "A(sub G)", the residue before the bracket is the measured one."""
        return super().modified_sequence(reading, re.sub(r"\(sub [A-Z]\)", "", text), listed)
