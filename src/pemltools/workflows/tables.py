"""`pemltools.tables`: search results as Arrow tables."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes, warnings_among
from pemltools.core.options import as_list, takes, validate_options
from pemltools.io.source import Paths
from pemltools.loading.data_sets import result_files_in
from pemltools.loading.load import load
from pemltools.loading.options import READING
from pemltools.loading.result_options import result_options
from pemltools.model.results.arrow_tables import TABLES


class ResultTables(dict[str, pa.Table]):
    notes: tuple[str, ...] = ()
    """All that was dropped or assumed."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that bear on the result."""
        return warnings_among(self.notes)


@takes(READING)
def tables(path: Paths, **options: Any) -> ResultTables:
    """Search results as Arrow tables by name, such as psms, proteins, quantities and localisations.

    `path` is a file, a folder or several of them, and the options are those that `convert` has for results.
    The mapping's `notes` say what was dropped or assumed.
    """
    settings = result_options(validate_options("tables", READING, options))
    notes = Notes()
    if not (paths := as_list(path)):
        raise UsageError("tables", "There is no input.", "Name a result file.")
    with load(
        result_files_in(paths), replace(settings, keeps_unknown_columns=True), notes, may_lack_matches=True
    ) as results:
        result_tables = ResultTables({name: make(results) for name, make in TABLES.items()})
    result_tables.notes = tuple(notes.sentences())
    return result_tables
