"""What is particular to the tables of Proteome Discoverer."""

from collections.abc import Callable

import pyarrow as pa

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.site_notations import OF_PHOSPHORS, Candidates, in_per_cent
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

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        matches = {position: OF_PHOSPHORS.match(name) for position, name in enumerate(self.table.names)}
        columns = {position: match["modification"] for position, match in matches.items() if match}
        # The list of the best sites has more digits than that of all.
        ordered = sorted(columns, key=lambda position: columns[position].lower() != "best")
        return {position: in_per_cent(columns[position]) for position in ordered}
