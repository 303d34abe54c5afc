"""Where the editor's document is kept: in a repository, or in a file."""

import json
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.io.output import atomic_output
from pemltools.io.source import Source
from pemltools.repository.importing import Import
from pemltools.repository.tables import draft
from pemltools.repository.viewing import path_of
from pemltools.web.common import Id, Rights
from pemltools.web.editor import Json

_ONE_WRITER = Lock()


class InRepository:
    def __init__(self, access: Rights, document: Id) -> None:
        self._access, self._row = access, access.document(document, to_write=True)
        self._mine = {"series": document, "account_id": access.user.id}
        self.name: str = self._row.name

    def current(self) -> Source:
        self._row = self._access.document(self._row.series)
        return Source(path_of(self._access, self._row))

    def replace(self, content: bytes) -> None:
        with TemporaryDirectory() as folder:
            (path := Path(folder, self.name.removesuffix(".gz"))).write_bytes(content)
            Import(self._access, self._row.project_id, replaces=self._row.id).run([Source(path)])

    def draft(self) -> Json | None:
        row = self._access.database.row(sql.select(draft).filter_by(**self._mine))
        return row.content if row else None

    def keep_draft(self, content: Json | None) -> None:
        database = self._access.database
        database.change(
            database.put(draft, **self._mine, content=content) if content else draft.delete().filter_by(**self._mine)
        )


class InFile:
    """Its draft is a hidden file beside it."""

    def __init__(self, path: Path) -> None:
        self.name, self._path, self._seen = path.name, path, b""
        self._draft = path.with_name(f".{path.name}.draft")

    def current(self) -> Source:
        self._seen = self._path.read_bytes()
        return Source(self._path)

    def replace(self, content: bytes) -> None:
        with _ONE_WRITER, atomic_output(self._path, force=True) as file:
            file.write(content)
            if self._path.read_bytes() != self._seen:
                raise UsageError(self.name, "Someone has just changed it.", "Save again.", kind="conflict")

    def draft(self) -> Json | None:
        with suppress(OSError, ValueError):
            return dict(json.loads(self._draft.read_bytes()))
        return None

    def keep_draft(self, content: Json | None) -> None:
        if content:
            with atomic_output(self._draft, force=True) as file:
                file.write(json.dumps(content).encode())
        else:
            self._draft.unlink(missing_ok=True)
