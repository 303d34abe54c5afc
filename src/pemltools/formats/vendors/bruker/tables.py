"""analysis.tdf, the SQLite database that describes a timsTOF run."""

import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.formats.base.vendors.acquisition import Acquisition
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.source import COPY_AGAIN
from pemltools.io.sqlite_file import open_read_only
from pemltools.vocab import cv


class Tables:
    def __init__(self, files: RunFiles, name: str = "analysis.tdf") -> None:
        self.files, self._name = files, name
        path = files.needed(name, "the list of frames and the calibration")
        with files.parsing(name):
            path.open("rb").close()  # SQLite does not say why it cannot open a file
        try:
            self._database = open_read_only(path)
        except sqlite3.Error as error:
            raise self._damaged(error) from None
        files.closers.append(weakref.finalize(self, self._database.close))
        self._database.text_factory = lambda text: text.decode(errors="replace")
        self._tables = {name.lower() for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}
        self.settings: dict[str, str] = {
            key: str(value) for key, value in self.rows("SELECT Key, Value FROM GlobalMetadata") if value != "<unknown>"
        }

    def _damaged(self, error: Exception) -> ReadError:
        cause = f"The timsTOF run's {self._name} is cut short or damaged ({error})."
        return ReadError(self.files.source, cause, COPY_AGAIN, kind="unreadable")

    def has(self, table: str) -> bool:
        return table.lower() in self._tables

    def columns(self, table: str) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM pragma_table_info(?)", table)}

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        try:
            # Not from the cursor itself, which would be closed with this generator, perhaps after its database.
            yield from iter(self._database.execute(query, values).fetchone, None)
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def acquisition(self) -> Acquisition:
        get, date = self.settings.get, ""
        with suppress(ValueError):
            date = datetime.fromisoformat(get("AcquisitionDateTime", "")).isoformat(timespec="seconds")
        software = get("AcquisitionSoftware", "")
        return Acquisition(
            maker=cv.TIMSTOF_SERIES,
            model=get("InstrumentName", "").strip() or "Bruker Daltonics timsTOF series",
            serial_number=get("InstrumentSerialNumber", ""),
            date=date,
            method=get("MethodName", ""),
            sample=get("SampleName", ""),
            details={"comment": get("Description", "")},
            software=(software, get("AcquisitionSoftwareVersion", "")) if software else None,
        )


def describe(files: RunFiles) -> Acquisition:
    return Tables(files).acquisition()
