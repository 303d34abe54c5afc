"""What a manifest says of its samples, as rows of SDRF: one for each raw file and label."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pemltools.formats.experiment import sdrf
from pemltools.formats.experiment.sdrf.table import ACQUISITION, REPEAT, Row, of_the_assay, of_the_search
from pemltools.io.source import Source
from pemltools.model.identifications import run_name
from pemltools.validation.fixes import LineEdit
from pemltools.validation.submission.design import data_files
from pemltools.vocab import cv
from pemltools.workflows.repair.lines import edit_lines
from pemltools.workflows.submission.manifest import Item, Manifest

_ACQUISITIONS = {
    cv.PRIDE_DIA: "Data-independent acquisition",
    cv.PRIDE_SWATH: "Data-independent acquisition",
    cv.PRIDE_DIA_PASEF: "Data-independent acquisition",
    cv.PRIDE_SRM: "Selected reaction monitoring",
}
_AS_SDRF_SAYS = {"Tissue not applicable to dataset": "not applicable", "Disease free": "normal"}
_CHARACTERISTICS = {"organism": "species", "organism part": "tissue", "cell type": "cell_type", "disease": "disease"}


def sample_rows(manifest: Manifest, raw_files: Mapping[Item, str]) -> list[Row]:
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
            numbers = {sdrf.FRACTION: [fraction], REPEAT: [str(repeats[sample, fraction])]}
            file = {sdrf.DATA_FILE: [name], "comment[sdrf version]": ["v1.1.0"]}
            rows.append(
                _of_the_sample(manifest, item, source) | _of_the_run(manifest, item, name, label) | numbers | file
            )
    return rows


def rename_files(sheet: Source, names: Mapping[str, str], output: Path) -> bool:
    """Copy a user's own sheet with the new names of its data files. False, and no copy, if it has none of them."""
    cells = data_files(sheet) if names and sheet.is_plain else []
    if edits := [LineEdit("", line, name, names[name], column) for line, column, name in cells if name in names]:
        edit_lines(sheet.path, edits, draft := output.with_name(f".{output.name}.part"))
        draft.replace(output)
    return bool(edits)


def _of_the_sample(manifest: Manifest, item: Item, source: str) -> Row:
    row = {"source name": [source]}
    for column, key in _CHARACTERISTICS.items():
        terms = manifest.terms_of(key, item)
        text = re.sub(r" \(.*", "", terms[0].name) if len(terms) == 1 or (terms and key == "species") else sdrf.UNKNOWN
        row[f"characteristics[{column}]"] = [_AS_SDRF_SAYS.get(text, text)]
    return row | {sdrf.REPLICATE: [item.sample.get("replicate", "1")]}


def _of_the_run(manifest: Manifest, item: Item, name: str, label: str) -> Row:
    settings, instrument = manifest.file, manifest.terms_of("instrument", item)[0]
    kinds = filter(None, (_ACQUISITIONS.get(term.accession) for term in manifest.terms["experiment_type"]))
    measured = {
        ACQUISITION: [next(kinds, "Data-dependent acquisition")],
        sdrf.LABEL: [label],
        sdrf.INSTRUMENT: [f"NT={instrument.name};AC={instrument.accession}"],
    }
    enzymes, fixed, variable = (settings.texts("search", key) for key in ("enzyme", "fixed", "variable"))
    precursor, fragment = (
        settings.text("search", f"{of}_tolerance") or sdrf.UNKNOWN for of in ("precursor", "fragment")
    )
    return of_the_assay(run_name(name)) | measured | of_the_search(enzymes, fixed, variable, precursor, fragment)
