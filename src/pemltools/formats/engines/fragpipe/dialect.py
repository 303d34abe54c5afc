"""What is particular to the tables of FragPipe."""

from collections.abc import Sequence

from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.engine import engine_of
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.folders import description_of
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.fragpipe import settings
from pemltools.io.source import Source
from pemltools.model.results.q_limits import FDR_THRESHOLDS, USUAL_Q


class FragPipe(Dialect):
    settings_files = (
        SettingsFileKind("a FragPipe workflow", r"\.workflow$", r"^msfragger\.", settings.workflow),
        SettingsFileKind(
            "MSFragger's fragger.params", r"fragger.*\.params$", r"^precursor_mass_upper *=", settings.fragger_params
        ),
        SettingsFileKind(
            "a FragPipe manifest", r"\.fp-manifest$", r"^[^\t]+\t[^\t]*\t\d*\t(?:DDA|DIA|GPF)\S*\r?$", settings.manifest
        ),
    )

    @classmethod
    def further_files(cls, source: Source, tables: Sequence[Source], inputs: Sequence[Source]) -> list[Source]:
        """Each experiment has a folder, below the combined tables. One that the user names stands alone."""
        engine = engine_of(description_of(source))
        if engine.folder and engine.folder.stem(source.name):  # the user has renamed it
            return []
        if any(table.name.lower().startswith("combined_") for table in tables):
            return source.neighbours(down=1)
        others = [other for other in inputs if not other.named and other.folder.parent == source.folder.parent]
        psm_tables = [other for other in others if other.name.lower() == "psm.tsv"]
        psm_tables = [table for table in psm_tables if engine_of(description_of(table)) is engine]
        neighbours = (neighbour for table in psm_tables for neighbour in table.neighbours())
        if source.named or any(neighbour.name.lower().endswith(".workflow") for neighbour in neighbours):
            return []
        # Folders that share a run are several searches of it.
        runs = [run for table in psm_tables for run in set(Fields(description_of(table), table).first_cells("run"))]
        return others if len(set(runs)) == len(runs) else []

    def further_settings_folders(self) -> list[list[Source]]:
        source = self.table.source
        is_of_an_experiment = source.name.lower().partition(".")[0] in ("psm", "protein")
        return [source.neighbours(up=1)] if is_of_an_experiment else []

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        if "FragPipe version" not in settings.params:
            notes.warn("FragPipe's workflow is not at hand, so its usual filter of 1% is taken for granted.")
            settings.thresholds = dict.fromkeys(FDR_THRESHOLDS, USUAL_Q)
