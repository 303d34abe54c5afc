"""Spectronaut's report and its setup."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.spectronaut.dialect import Spectronaut

    return Spectronaut


_FOLDER = OutputFolder(roles=r"[._-]?(?:report.*|setup$)")
register_tables(__file__, Engine(_dialect, _FOLDER))
