"""`pemltools.Repository`: a repository as a Python program uses it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from pemltools.core.extras import require
from pemltools.core.options import as_list
from pemltools.formats.base.detection import sources_in
from pemltools.loading.options import MEMORY
from pemltools.repository import maintenance
from pemltools.repository.access import Access
from pemltools.repository.backup import back_up, restore
from pemltools.repository.blobs import write_out
from pemltools.repository.graph import Graph
from pemltools.repository.importing import Import
from pemltools.repository.lineage import Lineage
from pemltools.repository.maintenance import open_database
from pemltools.repository.queries import by_lsid, hits
from pemltools.repository.selection import Filter
from pemltools.repository.versions import checked_answer

StrPath = str | os.PathLike[str]


def described(access: Access, rows: Sequence[Any]) -> list[dict[str, Any]]:
    """Versions of documents, as users see them."""
    graph = Graph.of(access, *{row.project_id for row in rows if row.lineage})
    return [_described(row) | (_origin_of(graph, row) if row.lineage else {}) for row in rows]


def _described(row: Any) -> dict[str, Any]:
    created = datetime.fromtimestamp(row.created, UTC).isoformat(timespec="seconds")
    facts = {name: getattr(row, name) for name in ("version", "project", "name", "format", "sha256", "author")}
    return {"document": row.series, **facts, "created": created, **row.counts}


def _origin_of(graph: Graph, row: Any) -> dict[str, Any]:
    lineage = Lineage.from_stored(row.lineage)
    return {
        "analysis": lineage.kind,
        "settings": lineage.settings,
        "made_of": [{"document": used.series, "version": used.version, "name": used.name} for used in lineage.inputs],
        "borders": [border._asdict() for border in lineage.borders or ()],
        "out_of_date": graph.changes_since(lineage),
    }


class Repository:
    """A lab's store of validated documents, which can be queried together. It needs the server extra.

    `location` is a folder, or the URL of a PostgreSQL database. With `create`, a missing repository is made.
    This object has the rights of an administrator. Use it in a `with` block, or call `close`.
    """

    def __init__(self, location: StrPath, *, create: bool = False) -> None:
        require("server", "A repository")

        self._access = Access(open_database(location, create))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *reason: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections to the database."""
        self._access.database.close()

    def add(
        self,
        paths: StrPath | Iterable[StrPath],
        *,
        project: str = "default",
        repair: bool = False,
        decoy_pattern: str | None = None,
        memory: int | str | None = None,
        same_name: str | None = None,
    ) -> list[dict[str, Any]]:
        """Validate and import files, and return a description of each document.

        If one file is not valid, none is imported, and `Refused` has the reports. With `repair`, faults that have one
        right answer are fixed first. A project that does not exist is made, as a private one. A run with the name
        of a stored one needs `same_name`: "version" if it replaces that, or "another".
        """

        sources = sources_in(as_list(paths))
        task = importer(self._access, project, repair, decoy_pattern, MEMORY.checked(memory), same_name)
        return described(self._access, task.run(sources))

    def documents(self, *, history: bool = False) -> list[dict[str, Any]]:
        """A description of each stored document. With `history`, earlier versions are listed too."""
        return described(self._access, self._access.documents(with_history=history))

    def get(
        self,
        document: int,
        output: StrPath,
        *,
        version: int | None = None,
        unrepaired: bool = False,
        force: bool = False,
    ) -> None:
        """Write a stored file to `output`, byte for byte.

        `document` is the id that `add` and `documents` give. By default it is the latest `version`. `unrepaired` asks
        for the file as it was before the import repaired it.
        """

        row = self._access.document(document, version)
        write_out(self._access.database, (unrepaired and row.unrepaired_sha256) or row.sha256, Path(output), force)

    def query(
        self,
        *,
        protein: str | None = None,
        peptide: str | None = None,
        modification: str | None = None,
        organism: str | None = None,
        instrument: str | None = None,
        gel: str | None = None,
        spot: str | None = None,
        engine: str | None = None,
        score: float | None = None,
        q: float | None = None,
        passing: bool = False,
        project: str | None = None,
    ) -> Iterator[dict[str, Any]]:
        """Yield each peptide-spectrum match that meets all the given conditions, as `repo query` does."""
        wanted = {name: value for name, value in locals().items() if name != "self"}

        return hits(self._access, Filter(**wanted))

    def lookup(self, lsid: str) -> list[dict[str, Any]]:
        """The records that have this LSID."""

        return by_lsid(self._access, lsid)

    def backup(self, output: StrPath, *, force: bool = False) -> None:
        """Write the whole repository to one zip archive, which `restore` reads. The server may run meanwhile."""
        back_up(self._access.database, Path(output), force)

    @classmethod
    def restore(cls, backup: StrPath, location: StrPath) -> Self:
        """Make a new repository at `location` from a backup of this or an earlier release, and open it."""
        require("server", "A repository")

        restore(Path(backup), location)
        return cls(location)


def importer(
    access: Access, project: str, repair: bool, decoy_pattern: str | None, memory: int | None, same_name: str | None
) -> Import:
    same_name = checked_answer(same_name)
    project_id = access.project_or_new(project)
    maintenance.sweep(access.database)
    reading = {"decoy_pattern": decoy_pattern}
    return Import(access, project_id, repair, reading, memory=memory, same_name=same_name)
