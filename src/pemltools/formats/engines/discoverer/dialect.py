"""What is particular to the tables of Proteome Discoverer."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.discoverer import settings
from pemltools.formats.engines.discoverer.notation import read_peptide


class Discoverer(Dialect):
    settings_files = (
        SettingsFileKind("a Proteome Discoverer analysis", r"\.pdanalysis$", r"<AnalysisSequence", settings.analysis),
        SettingsFileKind(
            "Proteome Discoverer's study information",
            r"studyinformation\.txt$",
            r"Study File ID.*File Name",
            settings.study,
        ),
        SettingsFileKind(
            "Proteome Discoverer's list of input files",
            r"inputfiles\.txt$",
            r"File ID.*File Name.*Creation Date",
            settings.study,
        ),
    )

    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)


class DiscovererPsms(Discoverer):
    has_group_for_each_protein = True
