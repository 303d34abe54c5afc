"""What is particular to the tables of DIA-NN."""

from collections.abc import Mapping

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.diann import labels, settings
from pemltools.model.results.identifications import Modification, SearchModification


class Diann(Dialect):
    settings_files = (SettingsFileKind("DIA-NN's log", r"log\.txt$|\.log$", r"^DIA-NN \d", settings.log),)
    has_labels_in_sequence = True

    def label_sites(self, text: str, label_groups: set[str]) -> tuple[str, list[int]]:
        return labels.label_sites(text, label_groups)

    def labels_at(
        self, locations: list[int], sequence: str, channel: str, rules: Mapping[str, list[SearchModification]]
    ) -> list[Modification]:
        return labels.labels_at(locations, sequence, channel, rules)
