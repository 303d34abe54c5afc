"""What is particular to the tables of Sage."""

from collections.abc import Mapping
from dataclasses import replace

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.engines.sage import settings
from pemltools.formats.engines.sage.reporters import SpectrumReporters
from pemltools.formats.tabular.blocks import Block
from pemltools.formats.tabular.reader import Table

_FIRST_REPORTER = -100


class Sage(Dialect):
    settings_files = (
        SettingsFileKind("Sage's results.json", r"results.*\.json$", r'"precursor_tol"', settings.results),
    )
    groups_by_peptide = True
    _reporters: SpectrumReporters | None = None

    def join(self, tables: Mapping[str, Table], reading: ResultReading) -> None:
        if (table := tables.get("sage-tmt")) and "id" in self.columns:
            self._reporters = SpectrumReporters(table, reading.notes)
            self._reporters.load(replace(reading, source=table.source))

    def reporter_columns(self) -> dict[int, str]:
        channels = self._reporters.channels if self._reporters else ()
        return {_FIRST_REPORTER - number: channel for number, channel in enumerate(channels)}

    def split_rows(self, block: Block, used: set[int]) -> Block:
        if self._reporters:
            columns = self._reporters.of(block, self.columns["run"], self.columns["id"], self.columns.get("rank"))
            for position, cells in zip(self.reporter_columns(), columns, strict=True):
                block.put(position, cells)
        return block

    def group_members(self, names: list[str]) -> list[str] | None:
        """A row lists each group of its peptide, as in A/B;C. Sage tests a group only by peptides that no other has."""
        return names[0].split("/") if len(names) == 1 else None
