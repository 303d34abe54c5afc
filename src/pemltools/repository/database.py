"""The connection to a repository: a folder with SQLite in it, or PostgreSQL by its URL."""

import io
import os
import sqlite3
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.lazy import on_demand
from pemltools.repository.tables import REVISION

with on_demand(globals()):
    from alembic import command, config

FILE = "repository.sqlite"
_ROWS_OF_A_TRANSACTION = 50_000
_COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r", "\0": " "})


def _url(location: str, create: bool) -> sql.URL:
    if "://" in location:
        try:
            url = sql.make_url(location)
        except (ArgumentError, ValueError):
            url = sql.make_url("unknown://")
        if url.get_backend_name() in ("postgresql", "postgres"):
            return url.set(drivername="postgresql+pg8000")
        if url.get_backend_name() != "sqlite" or not url.database:
            raise UsageError("--repo", "This URL is not one of PostgreSQL.", "Write postgresql://user@host/database.")
    path = Path(url.database or "") if "://" in location else Path(location, FILE)
    if not path.is_file():
        if not create or path.parent.is_file():
            raise UsageError(
                location, "There is no repository here.", "Check the path; pemltools repo import makes one."
            )
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    return sql.URL.create("sqlite", database=str(path.absolute()))


class Database:
    def __init__(self, location: str | os.PathLike[str], create: bool = False, revision: str = REVISION) -> None:
        url = _url(os.fspath(location), create)
        self.is_sqlite = url.drivername == "sqlite"
        self.location = url.render_as_string(hide_password=False)
        self.name = str(url.database) if self.is_sqlite else url.render_as_string()
        self.folder = Path(str(url.database)).parent if self.is_sqlite else None
        if not self.is_sqlite and not url.password:
            url = url.set(password=os.environ.get("PGPASSWORD"))
        self.engine = sql.create_engine(url, pool_size=10, max_overflow=40, pool_pre_ping=not self.is_sqlite)
        if self.is_sqlite:
            sql.event.listen(self.engine, "connect", _prepare_sqlite)
        weakref.finalize(self, self.engine.dispose)
        self._migrate(revision)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def transaction(self, writes: bool = False, is_snapshot: bool = False) -> Iterator[sql.Connection]:
        try:
            with self.engine.connect() as connection:
                if self.is_sqlite:  # a writer takes its lock first, or it could not wait for another
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                elif is_snapshot:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
                connection.commit()
        except IntegrityError:
            raise
        except DBAPIError as error:
            said = error.orig.args[0] if error.orig and error.orig.args else error
            cause = f"The database fails: {said.get('M') if isinstance(said, dict) else said}."
            raise PemlError(self.name, cause, "Check its address, permissions and disk.", kind="database") from None

    def rows(self, query: sql.Executable) -> Sequence[Any]:
        with self.transaction() as connection:
            return connection.execute(query).all()

    def row(self, query: sql.Executable) -> Any:
        return next(iter(self.rows(query)), None)

    def change(self, *statements: sql.Executable) -> int:
        """In one transaction. Returns how many rows the last one met."""
        with self.transaction(writes=True) as connection:
            return [connection.execute(statement).rowcount for statement in statements][-1]

    def add(self, table: sql.Table, **values: Any) -> int:
        with self.transaction(writes=True) as connection:
            return int(connection.execute(table.insert().values(values).returning(table.c.id)).scalar_one())

    def put(self, table: sql.Table, **values: Any) -> sql.Executable:
        """The statement that inserts a row, or updates the one with its key."""
        insert = (sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)).values(values)
        others = {name: insert.excluded[name] for name in values if name not in table.primary_key.columns}
        keys = list(table.primary_key)
        return (
            insert.on_conflict_do_update(index_elements=keys, set_=others)
            if others
            else insert.on_conflict_do_nothing()
        )

    def load(self, table: sql.Table, rows: Iterable[Sequence[Any]]) -> Iterator[int]:
        """Whole rows, in short transactions so that others can write meanwhile. Yields the size of each."""
        name, remaining = self.engine.dialect.identifier_preparer.format_table(table), iter(rows)
        while batch := list(islice(remaining, _ROWS_OF_A_TRANSACTION)):
            with self.transaction(writes=True) as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql(f"INSERT INTO {name} VALUES ({', '.join('?' * len(table.c))})", batch)
                else:
                    connection.exec_driver_sql("SELECT 1")  # begins the transaction that COPY then joins
                    cursor: Any = connection.connection.cursor()
                    cursor.execute(f"COPY {name} FROM STDIN", stream=io.BytesIO(_as_copy_text(batch)))
            yield len(batch)

    def _migrate(self, revision: str) -> None:
        with self.transaction() as connection:
            has_version = sql.inspect(connection).has_table("alembic_version")
            found = connection.scalar(sql.text("SELECT version_num FROM alembic_version")) if has_version else ""
        if max(found or "", revision) > REVISION:
            raise UsageError(self.name, "This is from a later release of pemltools.", "Upgrade pemltools.")
        if found != revision:
            with self.transaction(writes=True) as connection:
                self.lock(connection)
                settings = config.Config(attributes={"connection": connection})
                settings.set_main_option(
                    "script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%")
                )
                command.upgrade(settings, revision)

    def lock(self, connection: sql.Connection) -> None:
        """Until its end, no other transaction gets past this. SQLite has one writer anyway."""
        if not self.is_sqlite:
            connection.exec_driver_sql("SELECT pg_advisory_xact_lock(1885695340)")


def _prepare_sqlite(connection: sqlite3.Connection, record: object) -> None:
    connection.isolation_level = None
    for pragma in (
        "busy_timeout=120000",
        "journal_mode=WAL",
        "synchronous=FULL",
        "foreign_keys=ON",
        "cache_size=-64000",
    ):
        connection.execute(f"PRAGMA {pragma}")
    connection.create_function("lower", 1, lambda text: text and str(text).lower(), deterministic=True)  # beyond ASCII


def _as_copy_text(rows: list[Sequence[Any]]) -> bytes:
    def spelled(values: Sequence[Any]) -> Iterable[str]:
        whole = "".join([value for value in values if type(value) is str])
        if "\\" in whole or not whole.isprintable():
            values = [value.translate(_COPY_ESCAPES) if type(value) is str else value for value in values]
        return ["\\N" if value is None else str(value) for value in values]

    lines = map("\t".join, zip(*map(spelled, zip(*rows, strict=True)), strict=True))
    return ("\n".join(lines) + "\n").encode(errors="replace")
