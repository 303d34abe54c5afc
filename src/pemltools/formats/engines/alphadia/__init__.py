"""AlphaDIA's table of precursors, and its matrix of them."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.alphadia.dialect import AlphaDia

    return AlphaDia


_FOLDER = OutputFolder(roles=r"^(?:precursors|precursor\.matrix|pg\.matrix)$")
register_tables(__file__, Engine(_dialect, _FOLDER))
