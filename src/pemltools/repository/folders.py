"""A project's folder: the files that were dropped into it, under their paths, and its other documents."""

from collections.abc import Mapping
from pathlib import PurePosixPath

import sqlalchemy as sql

from pemltools.repository.access import Access
from pemltools.repository.tables import document, project_file


def keep(access: Access, project: int, files: Mapping[str, str], created: float) -> None:
    """`files` has the checksums of stored files, by their paths. One of the same path is replaced."""
    database = access.database
    with database.transaction(writes=True) as connection:
        database.lock(connection)
        access.as_of_now().project(project, to_write=True)
        for path, sha256 in files.items():
            connection.execute(
                database.put(project_file, project_id=project, path=path, sha256=sha256, created=created)
            )


def remove(connection: sql.Connection, project: int, paths: list[str]) -> None:
    for path in paths:
        connection.execute(project_file.delete().filter_by(project_id=project, path=path))


def empty(access: Access, project: int) -> None:
    """Its documents stay."""
    access.database.change(project_file.delete().filter_by(project_id=access.project(project, to_write=True).id))


def files_of(access: Access, project: int) -> dict[str, str]:
    """The checksums, by path. A file that was repaired or edited since it was dropped is as it is now."""
    query = sql.select(project_file).filter_by(project_id=access.project(project).id)
    dropped = {row.path: row for row in access.database.rows(query)}
    files = {path: row.sha256 for path, row in dropped.items()}
    sums = set(files.values())
    for row in access.documents(document.c.project_id == project):
        if row.origins and all(path in dropped for path in row.origins):
            first = row.origins[0]
            if PurePosixPath(first).name == row.name and row.created > dropped[first].created:
                files[first] = row.sha256
        elif row.sha256 not in sums:
            files[f"document {row.series}/{row.name}" if row.name in files else row.name] = row.sha256
    return dict(sorted(files.items()))
