"""Opens an SQLite input so that nothing is written to it or beside it."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.io.sqlite_file import open_read_only


class Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        connection.row_factory = sqlite3.Row
        connection.text_factory = lambda text: text.decode(errors="replace")
        connection.execute("PRAGMA trusted_schema = OFF")
        self.rows = connection.execute
        self._tables = {name.lower() for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def __contains__(self, table: str) -> bool:
        return table.lower() in self._tables

    def all_of(self, *tables: str) -> Iterator[sqlite3.Row]:
        """Of the first of these tables that is there."""
        table = next((table for table in tables if table in self), None)
        return self.rows(f"SELECT * FROM {table}") if table else iter(())


@contextmanager
def opened(source: Source) -> Iterator[Database]:
    with ExitStack() as stack:
        path = source.path
        if not source.is_plain:
            path = Path(stack.enter_context(Scratch()), "unpacked")
            with path.open("wb") as file:
                file.writelines(source.chunks())
        try:
            connection = open_read_only(path)
            yield Database(stack.enter_context(closing(connection)))
        except (sqlite3.Error, TypeError) as error:
            cause = f"The database is damaged, cut short, or of an unknown version ({error})."
            raise ReadError(source, cause, "Copy it again, or export its PSMs as text.", kind="unreadable") from None
