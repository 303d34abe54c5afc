"""What is particular to the tables of Spectrum Mill."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.engines.spectrum_mill.notation import lettered_modifications
from pemltools.model.results.identifications import Modification


class SpectrumMill(Dialect):
    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        return text.upper(), lettered_modifications(reading, text, listed.replace(";", " "))
