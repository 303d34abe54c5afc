"""What is particular to the tables of Sage."""

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.sage import settings


class Sage(Dialect):
    settings_files = (
        SettingsFileKind("Sage's results.json", r"results.*\.json$", r'"precursor_tol"', settings.results),
    )
    groups_by_peptide = True

    def group_members(self, names: list[str]) -> list[str] | None:
        """A row lists each group of its peptide, as in A/B;C. Sage tests a group only by peptides that no other has."""
        return names[0].split("/") if len(names) == 1 else None
