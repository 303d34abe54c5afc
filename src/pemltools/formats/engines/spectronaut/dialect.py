"""What is particular to the tables of Spectronaut."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.engines.spectronaut import settings
from pemltools.model.arrays import Flags, changes


class Spectronaut(Dialect):
    settings_files = (SettingsFileKind("Spectronaut's setup", r"setup.*\.txt$", r"\[BEGIN-SETTINGS\]", settings.setup),)

    def first_rows(self, columns: Mapping[str, Any], rows: Flags) -> Flags:
        """A report may have a row for each fragment. The first one stands for the match."""
        ids = np.flatnonzero(rows)
        is_another_match = changes(*(columns[name][ids] for name in ("run", "peptidoform", "places", "charge")))
        firsts = np.zeros(len(rows), bool)
        firsts[ids[is_another_match]] = True
        return firsts
