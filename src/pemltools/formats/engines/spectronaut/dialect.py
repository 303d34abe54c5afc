"""What is particular to the tables of Spectronaut."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.site_notations import Candidates, Target, each_text, marks_in, probability
from pemltools.formats.engines.spectronaut import settings
from pemltools.model.arrays import Catalogue, Flags, changes


class Spectronaut(Dialect):
    settings_files = (SettingsFileKind("Spectronaut's setup", r"setup.*\.txt$", r"\[BEGIN-SETTINGS\]", settings.setup),)

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        position = self.table.position("EG.PTMLocalizationProbabilities")
        return {} if position is None else {position: _probabilities}

    def first_rows(self, columns: Mapping[str, Any], rows: Flags) -> Flags:
        """A report may have a row for each fragment. The first one stands for the match."""
        ids = np.flatnonzero(rows)
        is_another_match = changes(*(columns[name][ids] for name in ("run", "peptidoform", "places", "charge")))
        firsts = np.zeros(len(rows), bool)
        firsts[ids[is_another_match]] = True
        return firsts


def _probabilities(cells: pa.Array) -> Candidates:
    """_GNKS[Phospho (STY): 49.7%]PS[Phospho (STY): 50.3%]PK_"""
    marks = marks_in(cells)
    texts, positions = each_text(marks.contents)
    names, values = zip(*(text.rpartition(":")[::2] for text in texts), strict=True) if texts else ((), ())
    targets = Catalogue[Target]()
    of_targets = targets.numbers(map(Target, names))[positions]
    probabilities = np.array([probability(value.removesuffix("%")) for value in values]) / 100
    return Candidates(marks.rows, marks.locations, probabilities[positions], of_targets, list(targets))
