"""Proteome Discoverer: its exported tables, and its SQLite files .msf and .pdResult."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.engine_tables.engine import Engine, OutputFolder
from pemltools.formats.base.engine_tables.registration import register_tables
from pemltools.formats.base.registry import register
from pemltools.io.prolog import Head

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect
    from pemltools.formats.base.results.reading import ResultReading

_SUFFIXES = (".msf", ".pdResult")


def _sniff(head: Head) -> str | None:
    """The list of tables may lie anywhere in the file, so the name counts too."""
    is_ours = head.name.lower().endswith(tuple(map(str.lower, _SUFFIXES))) or "WorkflowMessages" in head.text
    return "" if head.text.startswith("SQLite format 3") and is_ours else None


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.discoverer.msf import read

    read(reading)


MSF = register(
    Format(
        name="msf",
        title="Proteome Discoverer result",
        versions="1.4",
        evidence="a real .msf; the layout of 2.2 and later from its description",
        suffixes=_SUFFIXES,
        sniff=_sniff,
        results=ResultFormat(read=_read),
    )
)


def _dialect(table: str) -> type[Dialect]:
    from pemltools.formats.engines.discoverer.dialect import Discoverer, DiscovererPsms

    return DiscovererPsms if table == "discoverer" else Discoverer


_FOLDER = OutputFolder(
    roles=r"_(?:psms|peptidegroups|proteins|studyinformation|inputfiles)$|\.pdanalysis$", by_products=("msf", "tsv")
)
register_tables(__file__, Engine(_dialect, _FOLDER))
