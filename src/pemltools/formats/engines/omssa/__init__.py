"""OMSSA's XML and CSV."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format, ResultFormat
from pemltools.formats.base.engine_tables.engine import Engine
from pemltools.formats.base.engine_tables.registration import register_tables
from pemltools.formats.base.registry import register
from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.formats.base.engine_tables.dialect import Dialect
    from pemltools.formats.base.results.reading import ResultReading


def _read(reading: ResultReading) -> None:
    from pemltools.formats.engines.omssa.reader import read

    read(reading)


OMSSA = register(
    Format(
        name="omssa-xml",
        title="OMSSA XML",
        suffixes=(".omx",),
        sniff=lambda head: "" if head.root in ("MSSearch", "MSResponse") else None,
        evidence="a real file without settings or modifications; those from the schema",
        results=ResultFormat(read=_read, is_raw_output=True, term=cv.OMSSA_XML_FORMAT),
    )
)


def _dialect(table: str) -> type[Dialect]:
    from pemltools.formats.engines.omssa.dialect import Omssa

    return Omssa


register_tables(__file__, Engine(_dialect))
