"""What an engine's package declares about its tables, besides their TOML files."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.description import TableDescription
from pemltools.formats.base.registry import formats

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


@dataclass(frozen=True)
class OutputFolder:
    """For a tool that writes several tables, or its settings, for one search."""

    roles: str = "^$"
    """A pattern for the part of a file's name that says what it holds. Files of one search agree in the rest."""
    by_products: tuple[str, ...] = ()
    """The formats of what else the tool leaves there, and has summed up in its tables."""
    draft_mark: str = ""
    """What the name of a table has if a later table replaces it."""

    def stem(self, file_name: str) -> str:
        return re.sub(self.roles, "", _without_suffix(file_name)).strip("._- ")

    def gave_the_name(self, file_name: str) -> bool:
        return bool(re.search(self.roles, _without_suffix(file_name)))


def _without_suffix(file_name: str) -> str:
    return re.sub(r"\.(?:txt|tsv|csv|parquet|xlsx|xml|json)$", "", file_name.lower())


def _plain_dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.base.engine_tables.dialect import Dialect

    return Dialect


@dataclass(frozen=True, eq=False)
class Engine:
    dialect: "Callable[[str], type[Dialect]]" = _plain_dialect
    """Imports the dialect of the table of that name. Telling a file's format must not load the table libraries."""
    folder: OutputFolder | None = None


_TABLES: dict[str, tuple[TableDescription, Engine]] = {}
_NO_ENGINE = Engine()


def add_table(description: TableDescription, engine: Engine) -> None:
    _TABLES[description.name] = description, engine


def table_descriptions() -> dict[str, TableDescription]:
    """Of all engines, by the names of their formats."""
    return {name: _TABLES[name][0] for name in formats() if name in _TABLES}


def engine_of(description: TableDescription) -> Engine:
    """A table that a user has described has no oddities."""
    return _TABLES[description.name][1] if description.name else _NO_ENGINE


def dialect_of(description: TableDescription) -> "type[Dialect]":
    return engine_of(description).dialect(description.name)
