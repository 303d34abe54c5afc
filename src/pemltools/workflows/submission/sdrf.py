"""The SDRF file: one row for each raw file and label."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from pemltools.formats.experiment.sdrf.cells import enzyme_cell, modification_cell
from pemltools.formats.tables.writing import Cell, Sheet
from pemltools.model.identifications import run_name
from pemltools.vocab import cv
from pemltools.workflows.submission.manifest import Item, Manifest

_UNKNOWN = "not available"
_ACQUISITIONS = {
    cv.PRIDE_DIA: "Data-independent acquisition",
    cv.PRIDE_SWATH: "Data-independent acquisition",
    cv.PRIDE_DIA_PASEF: "Data-independent acquisition",
    cv.PRIDE_SRM: "Selected reaction monitoring",
}
_CHARACTERISTICS = {"organism": "species", "organism part": "tissue", "cell type": "cell_type", "disease": "disease"}


def sdrf(manifest: Manifest, raw_files: Mapping[Item, str]) -> Sheet:
    """`raw_files` has the names under which they are submitted."""
    runs = {item: name for item, name in raw_files.items() if not name.lower().endswith(".wiff.scan")}
    repeats: Counter[tuple[str, str]] = Counter()
    rows = []
    for item, name in runs.items():
        sample, fraction = item.sample.get("sample") or run_name(name), item.sample.get("fraction", "1")
        repeats[sample, fraction] += 1
        labels = manifest.file.texts("search", "labels")
        for label in labels:
            source = f"{sample} {label}" if len(labels) > 1 else sample
            rows.append(list(_cells(manifest, item, source, name, label, fraction, repeats[sample, fraction])))
    return Sheet("SDRF", [column for column, _ in rows[0]] if rows else [], [[cell for _, cell in row] for row in rows])


def _cells(
    manifest: Manifest, item: Item, source: str, name: str, label: str, fraction: str, repeat: int
) -> Iterator[tuple[str, Cell]]:
    settings = manifest.file
    yield "source name", source
    for column, key in _CHARACTERISTICS.items():
        terms = manifest.terms_of(key, item)
        text = re.sub(r" \(.*", "", terms[0].name) if len(terms) == 1 or (terms and key == "species") else _UNKNOWN
        yield (
            f"characteristics[{column}]",
            {"Tissue not applicable to dataset": "not applicable", "Disease free": "normal"}.get(text, text),
        )
    yield "characteristics[biological replicate]", item.sample.get("replicate", "1")
    yield "assay name", run_name(name)
    yield "technology type", "proteomic profiling by mass spectrometry"
    kinds = (
        _ACQUISITIONS[term.accession] for term in manifest.terms["experiment_type"] if term.accession in _ACQUISITIONS
    )
    yield "comment[proteomics data acquisition method]", next(kinds, "Data-dependent acquisition")
    yield "comment[label]", label
    instrument = manifest.terms_of("instrument", item)[0]
    yield "comment[instrument]", f"NT={instrument.name};AC={instrument.accession}"
    for text in settings.texts("search", "enzyme"):
        yield "comment[cleavage agent details]", enzyme_cell(text)
    for kind in ("fixed", "variable"):
        for text in settings.texts("search", kind):
            if cell := modification_cell(text, kind):
                yield "comment[modification parameters]", cell
    for of in ("precursor", "fragment"):
        yield f"comment[{of} mass tolerance]", settings.text("search", f"{of}_tolerance") or _UNKNOWN
    yield "comment[fraction identifier]", fraction
    yield "comment[technical replicate]", repeat
    yield "comment[data file]", name
    yield "comment[sdrf version]", "v1.1.0"
