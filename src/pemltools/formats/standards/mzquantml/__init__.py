"""mzQuantML 1.0, which is written and validated, but not read."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import Format
from pemltools.formats.base.registry import register
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout
from pemltools.io.source import Source
from pemltools.io.xml_stream import tolerate_harmless

if TYPE_CHECKING:
    from pemltools.formats.base.results.writing import ResultWriting
    from pemltools.model.results.store import Results

_OBJECTS = ("ProteinGroup", "Protein", "PeptideConsensus", "SmallMolecule", "Feature")
_LAYERS = ("Global", "Assay", "StudyVariable", "Ratio", "Feature", "MS2Assay", "MS2StudyVariable", "MS2Ratio")
LAYOUT = Layout(
    frozenset({*(f"{tag}List" for tag in _OBJECTS), *(f"{kind}QuantLayer" for kind in _LAYERS), "DataMatrix"}),
    frozenset({*_OBJECTS, "Row"}),
)
"""Of mzQuantML."""


def _count(source: Source) -> dict[str, int]:
    records = Counter(
        node.tag for event, node in xml_events(source, LAYOUT, tolerate_harmless) if event is Event.RECORD
    )
    return {"proteins": records["Protein"], "peptides": records["PeptideConsensus"], "features": records["Feature"]}


def _write_reported(results: Results, writing: ResultWriting) -> None:
    from pemltools.formats.standards.mzquantml.writer import write_reported

    write_reported(results, writing)


MZQUANTML = register(
    Format(
        name="mzquantml",
        title="mzQuantML",
        versions="1.0",
        evidence="files that pemltools writes",
        suffixes=(".mzq",),
        sniff=lambda head: "1.0" if head.root == "MzQuantML" else None,
        count=_count,
        write_amounts=_write_reported,
        only_checked="quantities",
    )
)
