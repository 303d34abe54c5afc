"""MetaMorpheus's tables of matches and of cross-links."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.metamorpheus.dialect import MetaMorpheus
    from pemltools.formats.engines.metamorpheus.links import MetaMorpheusLinks

    return MetaMorpheusLinks if table == "metamorpheus-links" else MetaMorpheus


register_tables(__file__, Engine(_dialect))
