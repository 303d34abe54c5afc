"""FragPipe's tables, its workflow and manifest, and MSFragger's parameters."""

from typing import TYPE_CHECKING

from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect


def _dialect(table: str) -> "type[Dialect]":
    from pemltools.formats.engines.fragpipe.dialect import FragPipe, FragPipeReporters, TmtIntegrator

    if table.startswith("tmt-integrator"):
        return TmtIntegrator
    return FragPipeReporters if table == "fragpipe-msstats" else FragPipe


_FOLDER = OutputFolder(
    roles=r"(?:combined_(?:modified_)?)?(?:psm|protein|peptide|ion)$|^fragpipe\.workflow$|^fragger\.params$"
    r"|combined_site_.*|^fragpipe-files\.fp-manifest$",
    by_products=("pepxml", "pin", "percolator", "tsv"),
)
register_tables(__file__, Engine(_dialect, _FOLDER))
