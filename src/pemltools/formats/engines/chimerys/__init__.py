"""The table of precursors of CHIMERYS."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.chimerys.dialect import Chimerys

    return Chimerys


register_tables(__file__, Engine(_dialect))
