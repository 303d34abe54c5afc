"""Which document a new file is the next version of, and the change from one version to the next."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.repository import maintenance
from pemltools.repository.access import one_of
from pemltools.repository.entries import Entry
from pemltools.repository.folders import folders_of
from pemltools.repository.indexing import key
from pemltools.repository.tables import CURRENT, REPLACED, document, fact, search

VERSION, ANOTHER = SAME_NAME = ("version", "another")
"""What a file may be that has the name of a stored one."""
NAME_IN_DOUBT = "name-in-doubt"


def checked_answer(same_name: str | None) -> str | None:
    return one_of(same_name, SAME_NAME, "same_name") if same_name else None


def current_in(project: int) -> sql.Select[Any]:
    return sql.select(document).where(document.c.project_id == project, document.c.state == CURRENT)


def earlier_version(connection: sql.Connection, project: int, entry: Entry, beside: Collection[str]) -> Any:
    """An experiment goes by its LSID, and any other file by its name. `beside` has the checksums of the same import.

    Tools give every search's table the same name, so results must share a run too.
    """
    current = current_in(project)
    if entry.lsid:
        same = sql.select(fact.c.document_id).where(fact.c.value == entry.lsid, fact.c.about == "PEML")
        return connection.execute(current.where(document.c.id.in_(same))).first()
    names = [plain := entry.name.removesuffix(".gz"), f"{plain}.gz"]
    namesakes = connection.execute(current.where(document.c.name.in_(names), document.c.holds == entry.values["holds"]))
    uploaded = [row for row in namesakes.all() if not row.lineage and row.sha256 not in beside]
    able = [row for row in uploaded if _shares_a_run(connection, row, entry)]
    return max(able, key=lambda row: (row.origins == entry.values.get("origins"), row.id), default=None)


def _shares_a_run(connection: sql.Connection, row: Any, entry: Entry) -> bool:
    runs = set(map(key, connection.scalars(sql.select(search.c.run).where(search.c.document_id == row.id))))
    return not (runs and entry.runs) or bool(runs & entry.runs)


def is_in_doubt(connection: sql.Connection, entry: Entry, earlier: Any) -> bool:
    """Whether it may as well be another file, as with each day's QC run and its search."""
    if entry.lsid:
        return False
    new, old = folders_of(entry.values["origins"]), folders_of(earlier.origins)
    if new and old:
        return new != old
    runs = current_in(earlier.project_id).where(document.c.holds == "spectra", document.c.run.in_(entry.runs))
    names = [row.name for row in connection.execute(runs)]
    return entry.values["holds"] == "spectra" or len(set(names)) < len(names)


def question_about(pairs: list[tuple[Entry, Any]]) -> UsageError:
    """Each pair is a new file, and the document that it would replace."""
    new = listing(((entry.values["origins"] or [entry.name])[0] for entry, _ in pairs), "and")
    old = listing((quote((row.origins or [row.name])[0]) for _, row in pairs), "and")
    cause = f"The project has {old} already, with other content. Is this a new version, or another run or search?"
    remedy = f"Nothing was stored. Choose {mention('--same-name version')} or {mention('--same-name another')}."
    return UsageError(new, cause, remedy, kind=NAME_IN_DOUBT)


def publish(connection: sql.Connection, entry: Entry, earlier: Any) -> tuple[int, int]:
    """As a new document, or as the next version of `earlier`. Returns its series and version."""
    if earlier:
        old = document.update().where(document.c.id == earlier.id)
        connection.execute(old.values(state=REPLACED, current_sha256=None))
        maintenance.unindex(connection, earlier.id)
    series, version = (earlier.series, earlier.version + 1) if earlier else (entry.id, 1)
    make_current(connection, entry, series=series, version=version)
    return series, version


def make_current(connection: sql.Connection, entry: Entry, **more: Any) -> None:
    """Two analyses may give the same file, so only uploads must differ."""
    unique = None if entry.values.get("lineage") else entry.values["sha256"]
    final = entry.values | more | {"state": CURRENT, "current_sha256": unique}
    if not connection.execute(document.update().where(document.c.id == entry.id).values(final)).rowcount:
        raise UsageError(entry.name, "The import took over a day, and was abandoned.", "Import it again.")
