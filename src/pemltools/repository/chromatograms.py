"""A peptide's chromatograms, measured as the project's Quantify does."""

import json
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.formats.base.registry import formats
from pemltools.repository import blobs
from pemltools.repository.access import Access
from pemltools.repository.graph import Graph
from pemltools.repository.tables import RESULTS
from pemltools.workflows.analysis.api import prepare
from pemltools.workflows.quantify.measuring import RunQuantities
from pemltools.workflows.quantify.review import Chromatogram, review, traced

_ONE_AT_A_TIME = Lock()


def has_chromatograms(graph: Graph, row: Any) -> bool:
    """Whether the project has the MS1 scans of all runs of these results, which are measured together."""
    files = graph.run_files([row], is_strict=False)
    return row.holds == RESULTS and all(file and not formats()[file.format].is_peak_list for file in files.values())


@lru_cache(maxsize=3)
def _traced(
    results: Path, reading: str, spectra: tuple[Path, ...], label: str, peptide: str | None
) -> RunQuantities | Unanswerable:
    inputs, options = prepare(
        "quantify", results, (), json.loads(reading) | {"spectra": spectra, "label": label or None}
    )
    inputs.options = replace(inputs.options, refuses_idle=False)  # as at the import
    try:
        return traced(inputs, options, peptide)
    except Unanswerable as refusal:
        return refusal


def chromatograms(access: Access, series: int, peptide: str, label: str) -> list[Chromatogram]:
    """In each run, within the borders that were set. One that does not pass is measured by itself."""
    row = access.document(series)
    graph = Graph.of(access, row.project_id)
    if not (runs := [file for file in graph.run_files([row]).values() if file]):
        raise UsageError(row.name, "Its runs are not in the project.", "Import them, as mzML or mzXML.")
    results, *spectra = (blobs.on_disk(access.database, other.sha256, other.name) for other in (row, *runs))
    reading = json.dumps(row.reading or {})
    borders = {(peak.peptide, peak.run, peak.label): (peak.start, peak.end) for peak in graph.borders([row])}
    for alone in (None, peptide):
        with _ONE_AT_A_TIME:
            outcome = _traced(results, reading, tuple(spectra), label, alone)
        if isinstance(outcome, RunQuantities) and (shown := review(outcome, peptide, borders, passes=not alone)):
            return shown
    if isinstance(outcome, Unanswerable):
        raise ReadError(row.name, outcome.cause, outcome.remedy)
    raise UsageError(peptide, "This peptide has no chromatogram.", "Check the label.")
