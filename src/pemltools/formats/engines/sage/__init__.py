"""Sage's results.sage.tsv, lfq.tsv, tmt.tsv and results.json."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.sage.dialect import Sage

    return Sage


_FOLDER = OutputFolder(roles=r"results(?:\.sage)?$|lfq$|tmt$", by_products=("pin",))
register_tables(__file__, Engine(_dialect, _FOLDER))
