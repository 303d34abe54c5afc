"""What is particular to the tables of MaxQuant."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.maxquant import settings
from pemltools.formats.engines.maxquant.notation import read_peptide
from pemltools.formats.tabular.cells import header_letters
from pemltools.io.source import Source
from pemltools.vocab.modifications import by_name

_MODIFICATIONS = "MaxQuant's list of modifications"
_OF_A_MODIFICATION = ("siteids", "scorediffs")


class MaxQuant(Dialect):
    settings_files = (
        SettingsFileKind("MaxQuant's mqpar.xml", r"mqpar.*\.xml$", r"<MaxQuantParams", settings.mqpar),
        SettingsFileKind("MaxQuant's summary.txt", r"summary.*\.txt$", r"^Raw file\t.*Enzyme mode", settings.summary),
        SettingsFileKind(
            "MaxQuant's parameters.txt", r"parameters.*\.txt$", r"^Parameter\tValue\s+Version", settings.parameters
        ),
        SettingsFileKind(
            _MODIFICATIONS,
            r"^modifications\.local\.xml$",
            r"<modification title",
            settings.modifications,
            is_shared=True,
        ),
        SettingsFileKind(
            _MODIFICATIONS, r"^modifications\.xml$", r"<modification title", settings.modifications, is_shared=True
        ),
    )

    def further_settings_folders(self) -> list[list[Source]]:
        source = self.table.source
        return [source.neighbours(up=1), source.neighbours(up=2)] if source.folder.name == "txt" else []

    def further_runs(self) -> list[Source]:
        source = self.table.source
        return source.neighbours(up=2) if source.folder.parts[-2:] == ("combined", "txt") else []

    def further_harmless_columns(self) -> set[int]:
        """MaxQuant counts each modification in a column of that name."""
        headers = set(map(header_letters, self.table.names))

        def is_a_modification(name: str) -> bool:
            return bool(by_name(name)) or any(header_letters(name) + end in headers for end in _OF_A_MODIFICATION)

        return {position for position, name in enumerate(self.table.names) if is_a_modification(name)}

    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)

    def group_description(self, text: str) -> str:
        """MaxQuant gives the whole header of the FASTA entry."""
        return text.partition(" ")[2]
