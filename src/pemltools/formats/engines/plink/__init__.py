"""pLink's tables of spectra."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.plink.dialect import Plink

    return Plink


register_tables(__file__, Engine(_dialect))
