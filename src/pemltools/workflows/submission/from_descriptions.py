"""What a PEML document or an SDRF file tells a submission's manifest."""

import re
from collections import defaultdict
from pathlib import Path

from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.detection import one_source
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.experiment.sdrf.table import ACQUISITION, ENZYME, Row
from pemltools.formats.experiment.sdrf.writer import rows
from pemltools.io.source import Source
from pemltools.model.documents.peml_records import Gel
from pemltools.model.results.identifications import base_name, run_name
from pemltools.validation.load_valid import load_valid_experiment
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.terms import pairs_in
from pemltools.validation.submission.design import said_in, sheet_in
from pemltools.workflows.submission.manifest import OF_A_FILE, Item

_COLUMNS = {
    "sample": "source name",
    "replicate": sdrf.REPLICATE,
    "fraction": sdrf.FRACTION,
    "species": "characteristics[organism]",
    "tissue": "characteristics[organism part]",
    "cell_type": "characteristics[cell type]",
    "disease": "characteristics[disease]",
    "instrument": sdrf.INSTRUMENT,
}


def describe_by_sheet(path: Path) -> dict[str, list[str]]:
    """The values of the whole project, as an SDRF file has them."""
    if not (sheet := sheet_in(Source(path))):
        return {}
    columns = {key: _COLUMNS[key] for key in OF_A_FILE} | {"enzyme": ENZYME, "labels": sdrf.LABEL}
    columns |= {f"{of}_tolerance": f"comment[{of} mass tolerance]" for of in ("precursor", "fragment")}
    told = {key: list(dict.fromkeys(map(sdrf.name_in, said_in(sheet, column)))) for key, column in columns.items()}
    for cell in said_in(sheet, modifications.COLUMN):
        if term := modifications.term_of(cell):
            pairs = pairs_in(cell)
            end = re.search(r"(?i)(?:Protein )?[NC]-term", pairs.get("PP", ""))
            site = " ".join(filter(None, (end and end[0], pairs.get("TA", "").replace(",", ""))))
            kind = "fixed" if pairs.get("MT", "").lower() == "fixed" else "variable"
            told.setdefault(kind, []).append(f"{term.name} ({site})" if site else term.name)
    is_dia = any("independent" in cell.lower() for cell in said_in(sheet, ACQUISITION))
    return told | {"experiment_type": ["Data-independent acquisition"] * is_dia}


def describe(path: Path, raw_files: list[Item], problems: list[str]) -> dict[str, list[str]]:
    """Gives the raw files their samples, and returns the values of the whole project."""
    document = load_valid_experiment(one_source(path), Notes())
    origins = document.sample_origins
    experiment = document.experiments[0]
    values: dict[str, list[str | None]] = {
        "title": [experiment.name],
        "description": [experiment.description or experiment.hypothesis],
        "experiment_type": ["Gel-based experiment" for step in document.steps if isinstance(step, Gel)],
        "species": [origin.organism.species for origin in origins],
        **{key: [getattr(origin, key) for origin in origins] for key in ("tissue", "cell_type", "disease")},
        "instrument": [machine.model for machine in document.mass_spec_machines],
        "labels": [origin.tagging_process.tag for origin in origins if origin.tagging_process],
    }
    told = {key: list(dict.fromkeys(filter(None, some))) for key, some in values.items()}
    by_run = defaultdict[str, list[Row]](list)
    every = rows(document, Notes())
    for row in every:
        for name in {run_name(name).lower() for name in (*row.get(sdrf.DATA_FILE, ()), *row["assay name"])}:
            by_run[name].append(row)
    merged = {run_name(base_name(file.location)).lower() for file in document.data_files if file.role == "merged"}
    strangers = []
    for item in raw_files:
        name = run_name(base_name(item.path)).lower()
        of_run = by_run.get(name) or (every if name in merged else [])
        if not of_run:
            strangers.append(item.path)
        for key, column in _COLUMNS.items():
            names_in_sheet = list({sdrf.name_in(cell) for row in of_run for cell in row.get(column, ())})
            if len(names_in_sheet) == 1 and names_in_sheet != told.get(key):
                item.sample[key] = names_in_sheet[0]
    if strangers:
        problems.append(f"{path.name} does not say what {listing(strangers, 'and')} was measured on.")
    return told
