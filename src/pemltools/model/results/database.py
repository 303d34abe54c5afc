"""A private DuckDB database that works in memory up to a limit, and beyond it in a temporary folder."""

import os
import re
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb
import pyarrow as pa

from pemltools.core.errors import UsageError, WriteError
from pemltools.core.limits import MIB
from pemltools.core.mentions import mention
from pemltools.io.scratch import Scratch

_SHARE_OF_THE_MACHINE = 0.25
_MOST_BY_DEFAULT = 400 * MIB
_BYTES_FOR_A_THREAD = 160 * MIB
_BYTES_HELD_FOR_A_ROW = 2.2
_OF_TEMPORARY_FILES = re.compile(r"IO Error|max_temp_directory_size|duckdb_temp")
_OF_MEMORY = re.compile(r"Out of Memory Error|could not allocate block|failed to pin block")
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def default_memory() -> int:
    """More gains little, since the system keeps the temporary files in whatever memory is free."""
    if not hasattr(os, "sysconf"):
        return _MOST_BY_DEFAULT
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min(int(machine * _SHARE_OF_THE_MACHINE), _MOST_BY_DEFAULT)


def literal(text: str) -> str:
    """`text` as a constant of SQL."""
    return "'" + text.replace("'", "''").replace("\0", " ") + "'"


class Store:
    """Statements take Arrow tables by keyword. The files go when it is closed or collected, or Python exits."""

    def __init__(self, memory: int | None = None) -> None:
        self.memory = memory or default_memory()
        self._rewritten: set[tuple[str, str]] = set()
        folder = Scratch()
        settings: dict[str, Any] = {
            "memory_limit": f"{self.memory}B",
            "temp_directory": str(folder.path),
            "threads": max(1, min(os.cpu_count() or 1, self.memory // _BYTES_FOR_A_THREAD)),
            "python_enable_replacements": False,
            # A checkpoint compresses the last rows again after each insert, which takes three times as long as it.
            "checkpoint_threshold": "1TB",
        }
        self._database = duckdb.connect(config={**settings, **_OFFLINE})
        self.close = weakref.finalize(self, _discard, self._database, folder)
        self._database.execute("SET enable_external_access = false")

    def run(self, statement: str, /, **tables: pa.Table) -> None:
        with self._cursor(tables) as cursor:
            cursor.execute(statement)

    def query(self, statement: str, /, **tables: pa.Table) -> pa.Table:
        with self._cursor(tables) as cursor:
            return cursor.sql(statement).to_arrow_table()

    def rows(self, statement: str, /, **tables: pa.Table) -> list[tuple[Any, ...]]:
        with self._cursor(tables) as cursor:
            return cursor.execute(statement).fetchall()

    def rewrite(self, table: str, column: str, kind: str, values: str | pa.Array) -> None:
        """Give a column the values of an expression, or of an array whose positions are the rows' ids.

        UPDATE would keep its changes in memory, whatever the limit. This writes the one column anew.
        """
        self._make_room_for(table, column)
        statement = f"ALTER TABLE {table} ALTER {column} TYPE {kind} USING "
        if isinstance(values, str):
            self.run(statement + values)
            return
        with self._cursor({}) as cursor:
            take = lambda ids: values.take(ids)  # noqa: E731 (DuckDB needs a plain function)
            settings: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
            cursor.create_function("given", take, ["INTEGER"], kind, **settings)
            cursor.execute(statement + "given(id)")
            cursor.remove_function("given")

    def _make_room_for(self, table: str, column: str) -> None:
        """A part of each rewritten column stays in memory until a checkpoint, and would leave none for a sort."""
        ((size,),) = self.rows(f"SELECT count(*) FROM {table}")
        if len(self._rewritten) * size * _BYTES_HELD_FOR_A_ROW > self.memory / 4:
            self.run("CHECKPOINT")
            self._rewritten.clear()
        self._rewritten.add((table, column))

    @contextmanager
    def _cursor(self, tables: dict[str, pa.Table]) -> Iterator[duckdb.DuckDBPyConnection]:
        cursor = self._database.cursor()
        try:
            for name, table in tables.items():
                cursor.register(name, table)
            yield cursor
        except (duckdb.Error, RuntimeError) as error:
            cursor.interrupt()
            raise explained(error, self.memory) from None
        finally:
            cursor.close()


def explained(error: Exception, memory: int) -> BaseException:
    """What to raise in place of one of DuckDB's errors. It goes by the text, since a commit wraps every cause."""
    text = str(error)
    if isinstance(error.__cause__, KeyboardInterrupt | SystemExit):
        return error.__cause__
    if "Query interrupted" in text or "KeyboardInterrupt" in text or "SystemExit" in text:
        return KeyboardInterrupt()
    if isinstance(error, duckdb.IOException) or _OF_TEMPORARY_FILES.search(text):
        reason = "the disk is full" if "max_temp_directory_size" in text else text.rpartition(": ")[2].strip()
        remedy = (
            f"Free some space there, choose another folder with the variable TMPDIR, or raise {mention('--memory')}."
        )
        return WriteError(tempfile.gettempdir(), f"Temporary files cannot be written: {reason}.", remedy)
    if isinstance(error, duckdb.OutOfMemoryException) or _OF_MEMORY.search(text):
        return UsageError("--memory", f"{memory // MIB:,} MB of memory are not enough for these results.", "Give more.")
    return error


def _discard(database: duckdb.DuckDBPyConnection, folder: Scratch) -> None:
    try:
        while not _try_to_close(database):  # after an interrupt, a thread that fetches ahead may be in its last query
            time.sleep(0.01)
    finally:
        folder.remove()


def _try_to_close(database: duckdb.DuckDBPyConnection) -> bool:
    try:
        database.close()
    except duckdb.ResourceInUseException:
        return False
    return True
