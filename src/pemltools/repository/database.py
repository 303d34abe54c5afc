"""The connection to a repository: a folder with SQLite in it, or PostgreSQL by its URL."""

import os
import re
import sqlite3
import stat
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError, IntegrityError

from pemltools.core.errors import PemlError, UsageError
from pemltools.repository.tables import REVISION, setting

FILE = "repository.sqlite"
_ROWS_OF_A_TRANSACTION, _SECONDS_TO_WAIT, _LIMIT_EXCEEDED = 50_000, 120, "54000"
_POSTGRESQL = re.compile(r"^postgres(?:ql)?(?:\+\w+)?://")
_COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r", "\0": " "})


def _sqlite_file(location: str, create: bool) -> Path:
    scheme, is_url, rest = location.partition(":///")
    if "://" in location and not (scheme.partition("+")[0] == "sqlite" and rest):
        raise UsageError("--repo", "This is not a PostgreSQL URL.", "Write postgresql://user@host/database.")
    path = Path(sql.make_url(location).database or "") if is_url else Path(location, FILE)
    if not path.is_file():
        if not create or path.parent.is_file():
            raise UsageError(
                location, "There is no repository here.", "Check the path; pemltools repo import creates a repository."
            )
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(0o600)  # SQLite gives its journals the same mode
    _keep_private(path)
    return path.absolute()


def _keep_private(path: Path) -> None:
    """It has the hashes of the passwords. A group that was given the right to write keeps its rights."""
    for file in (path, Path(f"{path}-wal"), Path(f"{path}-shm")):
        with suppress(OSError):
            mode = stat.S_IMODE(file.stat().st_mode)
            if mode & (others := stat.S_IRWXO if mode & stat.S_IWGRP else stat.S_IRWXO | stat.S_IRWXG):
                file.chmod(mode & ~others)


def _without_secrets(url: str) -> str:
    import psycopg

    try:
        parts = psycopg.conninfo.conninfo_to_dict(url)
    except psycopg.Error as error:  # whose text may quote the password
        unknown = re.search(r'query parameter: ("\w+")', str(error))
        cause = f"libpq has no parameter {unknown[1]}." if unknown else "libpq cannot read this URL."
        raise UsageError("--repo", cause, "Write postgresql://user@host/database?sslmode=verify-full.") from None
    user, host, port, name = (parts.get(key, "") for key in ("user", "host", "port", "dbname"))
    return f"postgresql://{user and f'{user}@'}{host}{port and f':{port}'}/{name}"


class Database:
    def __init__(self, location: str | os.PathLike[str], create: bool = False, revision: str = REVISION) -> None:
        self.location, is_postgresql = _POSTGRESQL.subn("postgresql://", os.fspath(location))
        self.is_sqlite = not is_postgresql
        self.folder = None
        pool = {"pool_size": 10, "max_overflow": 40}
        if is_postgresql:  # libpq gets the URL as it is, and reads its own variables and files too
            import psycopg

            self.name = _without_secrets(self.location)
            connect = partial(psycopg.connect, self.location, client_encoding="utf8")
            self.engine = sql.create_engine("postgresql+psycopg://", creator=connect, pool_pre_ping=True, **pool)
        else:
            path = _sqlite_file(self.location, create)
            url = sql.URL.create("sqlite", database=str(path))
            self.name = str(path)
            self.folder = path.parent
            self.location = url.render_as_string()
            self.engine = sql.create_engine(url, **pool)
            sql.event.listen(self.engine, "connect", _prepare_sqlite)
        weakref.finalize(self, self.engine.dispose)
        self._migrate(revision)

    @cached_property
    def identity(self) -> str:
        """It differs from that of every other repository, and of any that was restored to the same place."""
        query = sql.select(setting.c.value).where(setting.c.name == "identity")
        if not self.row(query):
            with suppress(IntegrityError):
                self.change(setting.insert().values(name="identity", value=os.urandom(16).hex()))
        return str(self.row(query).value)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def transaction(
        self, writes: bool = False, is_snapshot: bool = False, changes_tables: bool = False
    ) -> Iterator[sql.Connection]:
        try:
            with self.engine.connect() as connection:
                if self.is_sqlite and changes_tables:
                    # SQLite changes a table by making it anew, and would delete the rows that refer to the old one.
                    connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
                    connection.detach()  # so that no later transaction gets this connection
                if self.is_sqlite:  # a writer takes its lock first, or it could not wait for another
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                elif is_snapshot:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
                connection.commit()
        except IntegrityError:
            raise
        except DBAPIError as error:
            raise self._failure(error.orig or error) from None

    def _failure(self, error: BaseException) -> PemlError:
        said = " ".join(str(error).partition("\n")[0].split()).rstrip(".")
        remedy = "Check its address, permissions and disk."
        if getattr(error, "sqlstate", "") == _LIMIT_EXCEEDED:
            remedy = "PostgreSQL cannot index a peptide or name of over 2,700 characters. Leave it out, or use SQLite."
        return PemlError(self.name, f"The database reported an error: {said}.", remedy, kind="database")

    def rows(self, query: sql.Executable) -> Sequence[Any]:
        with self.transaction() as connection:
            return connection.execute(query).all()

    def row(self, query: sql.Executable) -> Any:
        return next(iter(self.rows(query)), None)

    def batches(self, query: sql.Select[Any], size: int) -> Iterator[Sequence[Any]]:
        """Without holding all rows."""
        with self.transaction() as connection:
            yield from connection.execute(query.execution_options(yield_per=size)).partitions()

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
        name = self.engine.dialect.identifier_preparer.format_table(table)
        remaining = iter(rows)
        while batch := list(islice(remaining, _ROWS_OF_A_TRANSACTION)):
            with self.transaction(writes=True) as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql(f"INSERT INTO {name} VALUES ({', '.join('?' * len(table.c))})", batch)
                else:
                    import psycopg

                    connection.exec_driver_sql("SELECT 1")  # begins the transaction that COPY then joins
                    cursor: Any = connection.connection.cursor()
                    try:
                        with cursor.copy(f"COPY {name} FROM STDIN") as copy:
                            copy.write(_as_copy_text(batch))
                    except psycopg.Error as error:
                        raise self._failure(error) from None
            yield len(batch)

    def _migrate(self, revision: str) -> None:
        with self.transaction() as connection:
            has_version = sql.inspect(connection).has_table("alembic_version")
            current = connection.scalar(sql.text("SELECT version_num FROM alembic_version")) if has_version else ""
        if max(current or "", revision) > REVISION:
            raise UsageError(self.name, "This is from a later release of pemltools.", "Upgrade pemltools.")
        if current != revision:
            from alembic import command, config

            with self.transaction(writes=True, changes_tables=True) as connection:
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


def among(column: sql.ColumnElement[int], numbers: Iterable[int]) -> sql.ColumnElement[bool]:
    """They are written into the statement, since a database limits how many parameters one has."""
    listed = sql.bindparam(None, known := sorted(numbers), sql.Integer, expanding=True, literal_execute=True)
    return column.in_(listed) if known else sql.false()


def _prepare_sqlite(connection: sqlite3.Connection, record: object) -> None:
    connection.isolation_level = None
    for pragma in (
        f"busy_timeout={1000 * _SECONDS_TO_WAIT}",
        "synchronous=FULL",
        "foreign_keys=ON",
        "cache_size=-64000",
    ):
        connection.execute(f"PRAGMA {pragma}")
    _start_the_log(connection)
    connection.create_function("lower", 1, lambda text: text and str(text).lower(), deterministic=True)  # beyond ASCII


def _start_the_log(connection: sqlite3.Connection) -> None:
    """Of two that do so in a new file, SQLite turns one away at once, whatever the timeout."""
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _as_copy_text(rows: list[Sequence[Any]]) -> bytes:
    def spelled(values: Sequence[Any]) -> Iterable[str]:
        whole = "".join([value for value in values if type(value) is str])
        if "\\" in whole or not whole.isprintable():
            values = [value.translate(_COPY_ESCAPES) if type(value) is str else value for value in values]
        return ["\\N" if value is None else str(value) for value in values]

    lines = map("\t".join, zip(*map(spelled, zip(*rows, strict=True)), strict=True))
    return ("\n".join(lines) + "\n").encode(errors="replace")
