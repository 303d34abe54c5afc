"""pemltools.Repository"""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from pemltools.core.errors import UsageError
from pemltools.core.extras import require
from pemltools.core.options import as_list
from pemltools.formats.base.detection import sources_in
from pemltools.loading.options import MEMORY
from pemltools.repository import maintenance
from pemltools.repository.access import Access, checked_name
from pemltools.repository.backup import back_up, restore
from pemltools.repository.blobs import write_out
from pemltools.repository.importing import Import
from pemltools.repository.maintenance import open_database
from pemltools.repository.queries import by_lsid, hits
from pemltools.repository.selection import Filter

StrPath = str | os.PathLike[str]


def described(row: Any) -> dict[str, Any]:
    """A version of a document, as users see it."""
    created = datetime.fromtimestamp(row.created, UTC).isoformat(timespec="seconds")
    own = {name: getattr(row, name) for name in ("version", "project", "name", "format", "sha256", "author")}
    return {"document": row.series, **own, "created": created, **row.counts}


class Repository:
    """A folder, or a PostgreSQL URL. It needs the server extra, and has all rights. With `create`, it is made."""

    def __init__(self, location: StrPath, *, create: bool = False) -> None:
        require("server", "A repository")

        self._access = Access(open_database(location, create))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *reason: object) -> None:
        self.close()

    def close(self) -> None:
        self._access.database.close()

    def add(
        self,
        paths: StrPath | Iterable[StrPath],
        *,
        project: str = "default",
        repair: bool = False,
        decoy_pattern: str | None = None,
        memory: int | str | None = None,
    ) -> list[dict[str, Any]]:
        """Import all the files or, with `Refused`, none. A project that does not exist is made, as a private one."""

        sources = sources_in(as_list(paths))
        return list(
            map(described, importer(self._access, project, repair, decoy_pattern, MEMORY.checked(memory)).run(sources))
        )

    def documents(self, *, history: bool = False) -> list[dict[str, Any]]:
        """With `history`, earlier versions too."""
        return list(map(described, self._access.documents(with_history=history)))

    def get(
        self,
        document: int,
        output: StrPath,
        *,
        version: int | None = None,
        unrepaired: bool = False,
        force: bool = False,
    ) -> None:
        """Write a stored file, byte for byte."""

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
        """Each peptide-spectrum match that meets all that is given."""
        wanted = {name: value for name, value in locals().items() if name != "self"}

        return hits(self._access, Filter(**wanted))

    def lookup(self, lsid: str) -> list[dict[str, Any]]:
        """The records that have this LSID."""

        return by_lsid(self._access, lsid)

    def backup(self, output: StrPath, *, force: bool = False) -> None:

        back_up(self._access.database, Path(output), force)

    @classmethod
    def restore(cls, backup: StrPath, location: StrPath) -> Self:
        """Make a new repository of a back-up."""
        require("server", "A repository")

        restore(Path(backup), location)
        return cls(location)


def importer(access: Any, project: str, repair: bool, decoy_pattern: str | None, memory: int | None) -> "Import":

    name = checked_name(project, "--project")
    with suppress(UsageError):  # it exists
        access.add_project(name)
    maintenance.sweep(access.database)
    return Import(access, access.project(name).id, repair, {"decoy_pattern": decoy_pattern}, memory=memory)
