"""A project's folder: the files that were dropped into it, under their paths, and its other uploaded documents."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import sqlalchemy as sql

from pemltools.repository.access import Access
from pemltools.repository.tables import document, project_file


def keep(access: Access, project: int, files: Mapping[str, str], created: float) -> None:
    """`files` has the checksums of stored files, by their paths. Another of the same path is replaced."""
    database = access.database
    with database.transaction(writes=True) as connection:
        database.lock(connection)
        access.as_of_now().project(project, to_write=True)
        present = {
            row.path: row.sha256 for row in connection.execute(project_file.select().filter_by(project_id=project))
        }
        for path, sha256 in files.items() - present.items():
            connection.execute(
                database.put(project_file, project_id=project, path=path, sha256=sha256, created=created)
            )


def remove(connection: sql.Connection, project: int, paths: list[str]) -> None:
    for path in paths:
        connection.execute(project_file.delete().filter_by(project_id=project, path=path))


def empty(access: Access, project: int) -> None:
    """Its documents stay."""
    access.database.change(project_file.delete().filter_by(project_id=access.project(project, to_write=True).id))


def folders_of(origins: list[str] | None) -> tuple[str, ...]:
    """Those that a document was dropped in, from the top."""
    return PurePosixPath(origins[0]).parent.parts if origins else ()


def path_of(row: Any) -> str:
    """A document's name, in the folder that it was dropped in."""
    return "/".join((*folders_of(row.origins), row.name))


class Folder:
    """A file that was repaired or edited since it was dropped is as it is now."""

    def __init__(self, access: Access, project: int) -> None:
        query = sql.select(project_file).filter_by(project_id=access.project(project).id)
        dropped = {row.path: row for row in access.database.rows(query)}
        self.files: dict[str, str] = {path: dropped[path].sha256 for path in sorted(dropped)}
        """The checksums, by path."""
        self.paths_of: dict[int, list[str]] = {}
        """By series. A document has none if other files were dropped in the place of its own."""
        path_of = {sha256: path for path, sha256 in self.files.items()}
        for row in (row for row in access.documents(document.c.project_id == project) if not row.lineage):
            if not row.origins or not all(path in dropped for path in row.origins):
                self.paths_of[row.series] = [path_of.get(row.sha256) or self.add(row)]
                continue
            first = row.origins[0]
            if PurePosixPath(first).name == row.name and row.created > dropped[first].created:
                self.files[first] = row.sha256
            if self.files[first] == row.sha256 or all(dropped[path].created < row.created for path in row.origins):
                self.paths_of[row.series] = row.origins

    def add(self, row: Any, folders: tuple[str, ...] = ()) -> str:
        """Gives a document a free path, which is returned."""
        path = "/".join((*folders, row.name))
        path = f"document {row.series}/{row.name}" if path in self.files else path
        self.files[path] = row.sha256
        return path
