"""What is particular to the tables of Crux."""

import re
from collections.abc import Mapping

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.tabular.reader import Table

_WITH_START = re.compile(r"(.+)\((\d+)\)")


class Crux(Dialect):
    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        super().__init__(table, columns)
        self.has_only_decoys = table.position("unshuffled sequence") is not None

    def name_and_start(self, name: str, start: str) -> tuple[str, str]:
        """P02769(25). A decoy has the position of the peptide that it was shuffled from, which is not its own."""
        match = _WITH_START.fullmatch(name)
        if not match:
            return name, start
        return match[1], "" if self.has_only_decoys else match[2]
