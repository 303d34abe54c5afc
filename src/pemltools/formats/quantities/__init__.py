"""Quantities as mzTab and mzQuantML, and the small tables that steer their measurement."""

from collections import Counter

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, register, xml_events
from pemltools.io.node import Event, Layout
from pemltools.io.source import Source
from pemltools.io.stream import tolerate_harmless

with on_demand(globals()):
    from pemltools.formats.quantities.mzquantml import write_reported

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


MZQUANTML = register(
    Format(
        name="mzquantml",
        title="mzQuantML",
        versions="1.0",
        evidence="files that pemltools writes",
        suffixes=(".mzq",),
        sniff=lambda head: "1.0" if head.root == "MzQuantML" else None,
        count=_count,
        write_amounts=write_reported,
        only_checked="quantities",
    )
)
