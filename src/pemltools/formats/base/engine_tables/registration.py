"""Makes a format of each table that an engine's package describes."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.engine_tables.description import TableDescription, load_descriptions
from pemltools.formats.base.engine_tables.engine import Engine, add_table, dialect_of
from pemltools.formats.base.registry import register
from pemltools.formats.tabular.reader import find_header
from pemltools.io.prolog import Head
from pemltools.io.source import Source

if TYPE_CHECKING:
    from pemltools.formats.base.results.reading import ResultReading
    from pemltools.formats.base.results.writing import ResultWriter

_LONGEST_START = 30_000


def register_tables(package_file: str, engine: Engine | None = None, write: "ResultWriter | None" = None) -> None:
    """Call it in the package's `__init__.py`, with `__file__`. Each TOML file beside that becomes a format."""
    engine = engine or Engine()
    for description in load_descriptions(Path(package_file).parent):
        add_table(description, engine)
        register(_format(description, engine, write))


def _format(description: TableDescription, engine: Engine, write: "ResultWriter | None") -> Format:
    folder = engine.folder
    return Format(
        name=description.name,
        title=description.title,
        versions=description.versions,
        suffixes=description.suffixes,
        sniff=partial(_sniff, description),
        evidence=description.evidence,
        is_fallback=description.is_typed,
        is_table=True,
        header=description,
        settings_title=partial(_settings_title, description),
        results=ResultFormat(
            read=partial(_read, description),
            write=write,
            term=description.term,
            is_raw_output=description.is_raw_output,
            tables_with=_tables_with if folder else None,
            by_products=folder.by_products if folder else (),
            draft_mark=folder.draft_mark if folder else "",
        ),
    )


def _sniff(description: TableDescription, head: Head) -> str | None:
    text = head.text[:_LONGEST_START]
    if head.root or "\0" in text or description.word not in text.lower():
        return None
    # The header of a large study is longer than that.
    text = head.text[: max(head.text.find("\n"), _LONGEST_START)]
    if not (header := find_header(text.splitlines(), description.fits)):
        return None
    rows = filter(str.strip, head.text.splitlines()[header.position + 1 :] if description.first_row else ())
    return "" if re.match(description.first_row, next(rows, "")) else None


def _settings_title(description: TableDescription, start: str) -> str | None:
    return next((kind.title for kind in dialect_of(description).settings_files if kind.fits(start)), None)


def _read(description: TableDescription, reading: "ResultReading") -> None:
    from pemltools.formats.base.engine_tables.data_set_reader import read

    read(description, reading)


def _tables_with(source: Source, inputs: Sequence[Source]) -> list[Source]:
    from pemltools.formats.base.engine_tables.folders import tables_with

    return tables_with(source, inputs)
