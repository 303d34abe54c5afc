"""Opens another program's SQLite database without writing a journal or a lock into its folder."""

import os
import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote


def open_read_only(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{sqlite_uri(path.absolute())}?immutable=1", uri=True, check_same_thread=False)
    try:
        # SQLite misses a cut within the last page, and reads the rest of that as zeros.
        (size,) = connection.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
        if path.stat().st_size < size:
            raise sqlite3.DatabaseError("its last page is incomplete")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def sqlite_uri(path: PurePath) -> str:
    """`as_uri` would make the server of a Windows share the URI's host, which SQLite refuses."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"))
