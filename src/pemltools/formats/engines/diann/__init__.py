"""DIA-NN's report, its matrices and its log."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.diann.dialect import Diann

    return Diann


_FOLDER = OutputFolder(
    roles=r"[._-]?(?:report|pg_matrix|pr_matrix|phosphosites_9[09]|\.log$)", draft_mark="-first-pass"
)
register_tables(__file__, Engine(_dialect, _FOLDER))
