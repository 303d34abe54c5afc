"""What is particular to the tables of DIA-NN."""

import re
from collections.abc import Callable, Mapping

import pyarrow as pa

from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.dialect import Dialect, SiteCells
from pemltools.formats.base.engine_tables.peptide_tags import Row
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.site_notations import Candidates
from pemltools.formats.engines.diann import labels, settings
from pemltools.formats.engines.diann.notation import occupancies
from pemltools.model.results.identifications import Modification, SearchModification


class Diann(Dialect):
    settings_files = (SettingsFileKind("DIA-NN's log", r"log\.txt$|\.log$", r"^DIA-NN \d", settings.log),)
    has_labels_in_sequence = True

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        position = self.table.position("Site.Occupancy.Probabilities")
        return {} if position is None else {position: occupancies}

    def site(self, row: Row) -> SiteCells:
        """Only the file's name says what it is of, as in report.phosphosites_90.tsv, and of which least probability."""
        name = self.table.source.name.lower()
        least = 0.99 if re.search(r"sites_99\b", name) else 0.9
        return super().site(row)._replace(modification="Phospho" * ("phospho" in name), probability=least)

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        if "site_protein" in self.columns:
            notes.warn(
                "DIA-NN's table of sites has no probabilities, so each site gets the table's cut-off as its "
                "probability."
            )

    def label_sites(self, text: str, label_groups: set[str]) -> tuple[str, list[int]]:
        return labels.label_sites(text, label_groups)

    def labels_at(
        self, locations: list[int], sequence: str, channel: str, rules: Mapping[str, list[SearchModification]]
    ) -> list[Modification]:
        return labels.labels_at(locations, sequence, channel, rules)
