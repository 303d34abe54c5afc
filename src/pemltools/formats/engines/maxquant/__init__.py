"""MaxQuant's msms.txt, evidence.txt, peptides.txt, proteinGroups.txt and tables of sites, and its files of settings."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.maxquant.dialect import MaxQuant

    return MaxQuant


_FOLDER = OutputFolder(
    roles=r"msms$|evidence|proteingroups|mqpar|parameters|summary|^.*sites$|(?<![a-z])peptides$",
    by_products=("tsv", "mztab"),
)
register_tables(__file__, Engine(_dialect, _FOLDER))
