"""pemltools.tables"""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes, warnings_among
from pemltools.core.options import as_list, settled, takes
from pemltools.formats.data_sets import result_files_in
from pemltools.model.tables import TABLES
from pemltools.workflows.convert.api import Paths
from pemltools.workflows.load.loading import load
from pemltools.workflows.load.options import READING, result_options


class ResultTables(dict[str, pa.Table]):
    notes: tuple[str, ...] = ()
    """All that was dropped or assumed."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that bear on the result."""
        return warnings_among(self.notes)


@takes(READING)
def tables(path: Paths, **options: Any) -> ResultTables:
    """Search results as Arrow tables: runs, psms, peptidoforms, proteins, evidence, groups and quantities.

    `path` is a file, a folder or several of them, and the options are those that `convert` has for results.
    The mapping's `notes` say what was dropped or assumed.
    """
    settings, notes = result_options(settled("tables", READING, options)), Notes()
    if not (paths := as_list(path)):
        raise UsageError("tables", "There is no input.", "Name a result file.")
    with load(
        result_files_in(paths), replace(settings, keeps_unknown_columns=True), notes, may_lack_matches=True
    ) as results:
        found = ResultTables({name: make(results) for name, make in TABLES.items()})
    found.notes = tuple(notes.sentences())
    return found
