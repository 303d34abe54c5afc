"""PEAKS's tables of matches and of features."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.peaks.dialect import Peaks

    return Peaks


_FOLDER = OutputFolder()
register_tables(__file__, Engine(_dialect, _FOLDER))
