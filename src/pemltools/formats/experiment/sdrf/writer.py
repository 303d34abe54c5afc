"""PEML as SDRF: a row for each origin of the sample of each run."""

from collections import Counter, defaultdict
from typing import IO

from pemltools.core.notes import Notes
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.experiment.sdrf import templates
from pemltools.formats.experiment.sdrf.cells import instrument_cell
from pemltools.formats.experiment.sdrf.table import (
    ACQUISITION,
    ENZYME,
    ORDER,
    REPEAT,
    Row,
    of_the_assay,
    of_the_search,
    write_rows,
)
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Gel, Index, title
from pemltools.model.results.identifications import base_name

_OF_THE_RUN = (ACQUISITION, sdrf.LABEL, sdrf.INSTRUMENT, ENZYME)
_ALWAYS = ("characteristics[organism]", *list(sdrf.ORIGIN_FIELDS)[:3], sdrf.REPLICATE, *_OF_THE_RUN, sdrf.DATA_FILE)


def write(document: peml.PEML, file: IO[bytes], notes: Notes) -> None:
    table = rows(document, notes)
    notes.detail_of(
        'These are not in the document, and are written as "not available"',
        (c for c in _ALWAYS if not all(r.get(c) for r in table)),
    )
    lost = {"processing steps": document.steps, "plates": document.plates, "search results": document.db_searches}
    notes.detail_of(
        "SDRF has no place for", ["the aim of the experiment", *(name for name, held in lost.items() if held)]
    )
    if not table:
        notes.warn("The table is empty, because the document has no MassSpecExperiment.")
    cells = {cell for row in table for cell in row.get(sdrf.TEMPLATE, ())}
    declared = [name for name in templates.template_names() if name in map(templates.template_in, cells)]
    required = (column for column, expectation in templates.expectations(declared).items() if expectation.required)
    write_rows(table, file, ("source name", "assay name", *_ALWAYS, *required))


def rows(document: peml.PEML, notes: Notes) -> list[Row]:
    index, table = Index(document), []
    settings = {search.peak_list_ref: index.by_id[search.parameters_ref] for search in document.db_searches[::-1]}
    fractions = defaultdict[str, dict[str, int]](dict)
    repeats = Counter[str]()
    for run in document.mass_spec_experiments:
        if sample := index.sample(run.analyte_ref):
            repeats[run.analyte_ref] += 1
            fraction = fractions[sample.id].setdefault(run.analyte_ref, len(fractions[sample.id]) + 1)
            searched = next((settings[peak_list.id] for peak_list in run.peak_lists if peak_list.id in settings), None)
            shared = _of_the_run(index, run, searched)
            shared |= {sdrf.FRACTION: [str(fraction)], REPEAT: [str(repeats[run.analyte_ref])]}
            shared |= _entries(run.ontology_entries, "comment", notes)
            for reference in sample.origins:
                origin = index.by_id[reference.sample_origin_ref]
                row = {"source name": [title(sample if len(sample.origins) == 1 else origin)]}
                table.append(row | _of_the_origin(origin, notes) | shared)
    return table


def _entries(entries: list[peml.OntologyEntry], kind: str, notes: Notes) -> Row:
    row = defaultdict[str, list[str]](list)
    for entry in entries:
        if not (category := (entry.category or (entry.value and entry.name) or "").lower()):
            notes.warn_of("Ontology entries without a category were left out", [entry.name or entry.value or "?"])
            continue
        term = f"NT={entry.name};AC={entry.accession}" if entry.accession and entry.name else entry.name
        row[category if category.startswith(ORDER) else f"{kind}[{category}]"].append(
            entry.value or term or sdrf.UNKNOWN
        )
    return row


def _of_the_origin(origin: peml.SampleOrigin, notes: Notes) -> Row:
    values = {column: getattr(origin.organism, field) for column, field in sdrf.ORGANISM_FIELDS.items()}
    values |= {column: getattr(origin, field) for column, field in sdrf.ORIGIN_FIELDS.items()}
    values[sdrf.REPLICATE] = origin.replicate
    values[sdrf.LABEL] = origin.tagging_process.tag if origin.tagging_process else sdrf.UNLABELLED
    row = {column: [str(value)] for column, value in values.items() if value}
    for column, more in _entries(origin.ontology_entries, "characteristics", notes).items():
        row[column] = row.get(column, []) + more
    return row


def _of_the_run(index: Index, run: peml.MassSpecExperiment, searched: peml.DBSearchParameters | None) -> Row:
    row = of_the_assay(title(run))
    if run.machine_ref and (model := index.by_id[run.machine_ref].model):
        row[sdrf.INSTRUMENT] = [instrument_cell(model)]
    files = [peak_list.file_ref for peak_list in run.peak_lists if peak_list.file_ref]
    files.sort(key=lambda id: index.by_id[id].format not in ("mzml", "mzxml"))  # a whole run stands for the raw file
    if file := run.file_ref or next(iter(files), None):
        row[sdrf.DATA_FILE] = [base_name(index.by_id[file].member or index.by_id[file].location)]
    steps = index.lineage(run.analyte_ref)[::-1]
    enzymes = [step.in_gel_digest if isinstance(step, Gel) else getattr(step, "enzyme", None) for step in steps]
    settings = searched or peml.DBSearchParameters(id="")
    named = list(filter(None, enzymes)) or filter(None, [settings.enzyme])
    fixed, variable = (
        (text or "").split(";") for text in (settings.fixed_modifications, settings.variable_modifications)
    )
    return row | of_the_search(named, fixed, variable, settings.precursor_tolerance, settings.fragment_tolerance)
