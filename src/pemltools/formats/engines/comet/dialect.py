"""What is particular to the tables of Comet."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.base.engine_tables.search_settings import RunSettings, SearchSettings
from pemltools.formats.engines.comet.notation import read_peptide


class Comet(Dialect):
    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)

    def settings_in_table(self) -> SearchSettings:
        """Comet writes its version, the run and the database above the header."""
        for line in self.table.above:
            cells = line.replace('"', "").split(self.table.separator)
            if cells[0].lower().startswith("cometversion") and len(cells) > 3:
                version = cells[0][len("CometVersion") :].strip()
                return SearchSettings(version, databases=[cells[-1] or cells[3]], runs=[RunSettings(cells[1])])
        return SearchSettings()
