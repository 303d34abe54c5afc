"""Where the editor's document is kept: in a repository, or in a file."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.io.output import atomic_output, updating
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.repository.importing import Import
from pemltools.repository.tables import draft
from pemltools.repository.views import databases_of, path_of
from pemltools.web.common import Id, Rights
from pemltools.web.drafts import Drafts
from pemltools.workflows.experiments.record_keys import RecordKeys

_ONE_WRITER, _LONGEST_NAME = Lock(), 248
_FASTA = re.compile(r"(?i)\.(?:fasta|faa|fas?)(?:\.gz)?$")


class InRepository:
    def __init__(self, access: Rights, document: Id) -> None:
        self._access = access
        self._row = access.document(document, to_write=True)
        self._mine = {"series": document, "account_id": access.user.id}
        self.name: str = self._row.name
        self.keys = RecordKeys(f"{access.database.identity} {document}")

    def current(self) -> Source:
        self._row = self._access.document(self._row.series)
        return Source(path_of(self._access, self._row))

    def databases(self) -> list[Path]:
        return databases_of(self._access, self._row.project_id)

    def replace(self, content: bytes) -> None:
        with Scratch() as folder:
            (path := Path(folder, self.name.removesuffix(".gz"))).write_bytes(content)
            Import(self._access, self._row.project_id, replaces=self._row.id).run([Source(path)])

    @contextmanager
    def drafts(self) -> Iterator[Drafts]:
        database = self._access.database
        with database.transaction(writes=True) as connection:
            database.lock(connection)
            yield (drafts := Drafts(connection.scalar(sql.select(draft.c.content).filter_by(**self._mine))))
            content = drafts.stored()
            connection.execute(
                database.put(draft, **self._mine, content=content)
                if content
                else draft.delete().filter_by(**self._mine)
            )


class InFile:
    """Its drafts are a hidden file beside it."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.keys = RecordKeys(str(path.resolve()))
        self._path = path
        self._seen = b""
        name = os.fsencode(path.name)
        self._draft = path.with_name(
            f".{path.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()}.draft"
        )

    def current(self) -> Source:
        self._seen = self._path.read_bytes()
        return Source(self._path)

    def databases(self) -> list[Path]:
        return [path for path in sorted(self._path.parent.iterdir()) if _FASTA.search(path.name) and path.is_file()]

    def replace(self, content: bytes) -> None:
        with _ONE_WRITER, updating(self._path):
            if self._path.read_bytes() != self._seen:
                raise UsageError(self.name, "Someone has just changed it.", "Save again.", kind="conflict")
            with atomic_output(self._path, force=True) as file:
                file.write(content)

    @contextmanager
    def drafts(self) -> Iterator[Drafts]:
        with _ONE_WRITER, updating(self._path):
            drafts = Drafts(None)
            with suppress(OSError, ValueError):
                drafts = Drafts(dict(json.loads(self._draft.read_bytes())))
            yield drafts
            if content := drafts.stored():
                with atomic_output(self._draft, force=True) as file:
                    file.write(json.dumps(content).encode())
            else:
                self._draft.unlink(missing_ok=True)
