"""Which document a new file is the next version of."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sql

from pemltools.repository.entries import Entry
from pemltools.repository.indexing import key
from pemltools.repository.tables import CURRENT, document, fact, search


def earlier_version(connection: sql.Connection, project: int, entry: Entry, beside: Collection[str]) -> Any:
    """An experiment goes by its LSID, and any other file by its name. `beside` has the checksums of the same import.

    Tools give every search's table the same name, so results must share a run too.
    """
    current = sql.select(document).where(document.c.project_id == project, document.c.state == CURRENT)
    if entry.lsid:
        same = sql.select(fact.c.document_id).where(fact.c.value == entry.lsid, fact.c.about == "PEML")
        return connection.execute(current.where(document.c.id.in_(same))).first()
    names = [plain := entry.name.removesuffix(".gz"), f"{plain}.gz"]
    namesakes = connection.execute(current.where(document.c.name.in_(names), document.c.holds == entry.values["holds"]))
    able = [row for row in namesakes.all() if row.sha256 not in beside and _shares_a_run(connection, row, entry)]
    return max(able, key=lambda row: (row.origins == entry.values.get("origins"), row.id), default=None)


def _shares_a_run(connection: sql.Connection, row: Any, entry: Entry) -> bool:
    runs = set(map(key, connection.scalars(sql.select(search.c.run).where(search.c.document_id == row.id))))
    return not (runs and entry.runs) or bool(runs & entry.runs)
