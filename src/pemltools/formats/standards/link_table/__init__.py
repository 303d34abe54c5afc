"""Reads the table of cross-links that we write."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.standards.link_table.dialect import LinkTable

    return LinkTable


register_tables(__file__, Engine(_dialect))
