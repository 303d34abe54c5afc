"""The SDRF of a submission: a row for each raw file and label."""

import re
from collections.abc import Mapping

from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.experiment.sdrf.table import ACQUISITION, REPEAT, Row, of_the_assay, of_the_search
from pemltools.formats.experiment.sdrf.templates import DEFAULT, expectations
from pemltools.loading.acquisition import DDA, DIA
from pemltools.model.results.identifications import run_name
from pemltools.validation.submission.agreement import KINDS_OF_DIA, is_same_model
from pemltools.validation.submission.cross_links import LINKER
from pemltools.validation.submission.facts import RunFacts
from pemltools.validation.submission.terms import COLUMN_OF, terms_named
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named
from pemltools.workflows.submission.design import Assay
from pemltools.workflows.submission.design_rows import key_of_column, sdrf_column
from pemltools.workflows.submission.manifest import Item, Manifest
from pemltools.workflows.submission.numbering import number_in
from pemltools.workflows.submission.search_values import dissociation_named, spelled_tolerance

_ACQUISITIONS = {**dict.fromkeys(KINDS_OF_DIA, DIA), cv.PRIDE_SRM: "Selected reaction monitoring"}
_AS_SDRF_SAYS = {"tissue not applicable to dataset": "not applicable", "disease free": "normal"}
_VERSIONS = {"crosslinking": "1.0.0"}
_CONDITION = "characteristics[condition]"
_GENERA = {
    "human": "Homo",
    "vertebrates": "Mus Rattus Bos Sus Danio Gallus Equus Macaca Pan Pongo Xenopus Canis Oryctolagus Ovis Mesocricetus "
    "Cricetulus Cercopithecus Chlorocebus Gadus Ictalurus Merluccius Struthio Taeniopygia",
    "invertebrates": "Drosophila Caenorhabditis Apis Bombyx Acyrthosiphon Heliocidaris Anopheles Aedes",
    "plants": "Arabidopsis Arachis Brassica Cicer Glycine Hordeum Nicotiana Olea Oryza Pinus Pisum Ricinus Solanum "
    "Triticum Vigna Vitis Zea",
}


def sample_rows(
    manifest: Manifest, assays: list[Assay], names: Mapping[Item, str], runs: Mapping[Item, RunFacts]
) -> list[Row]:
    """`names` are those under which the files are submitted."""
    of_runs = {
        item: _of_the_run(manifest, item, names[item], runs.get(item, RunFacts()))
        for item in dict.fromkeys(assay.item for assay in assays)
    }
    rows = [_of_the_sample(assay) | of_runs[assay.item] for assay in assays]
    factors = _add_conditions(rows, assays, manifest.file.text("design", "factor"))
    _keep_what_was_renumbered(rows, assays)
    templates = _templates(rows)
    required = [column for column, wanted in expectations(templates).items() if wanted.required]
    for row in rows:
        row |= {column: [sdrf.UNKNOWN] for column in required if not row.get(column)}
        for column in factors:
            row[column.replace("characteristics[", "factor value[", 1)] = row.get(column, [sdrf.UNKNOWN])[:1]
        row["comment[sdrf version]"] = ["v1.1.0"]
        row[sdrf.TEMPLATE] = [f"NT={name};VV=v{_VERSIONS.get(name, '1.1.0')}" for name in templates]
    return rows


def _templates(rows: list[Row]) -> list[str]:
    """That of DIA, or of the organism, only if all rows are of its kind."""
    genera = {name.split()[0] for row in rows for name in row[COLUMN_OF["species"]]}
    of_organism = [name for name, genus_names in _GENERA.items() if genera <= set(genus_names.split())]
    kinds = ["dia-acquisition"] * all(row[ACQUISITION] == [DIA] for row in rows) + ["crosslinking"] * (
        LINKER in rows[0]
    )
    return [*(kinds or [DEFAULT]), *of_organism]


def _add_conditions(rows: list[Row], assays: list[Assay], factor: str) -> list[str]:
    """Gives the columns that are factors. Conditions fill that of the factor, unless it says something else."""
    column = sdrf_column(factor) if factor else _CONDITION
    if not column.startswith("characteristics["):
        column = f"characteristics[{column.partition('[')[2]}"
    if not any(assay.condition for assay in assays):
        return [column] if factor else _varying(rows)
    key = key_of_column(column)
    is_taken = any(_says_otherwise(assay, key) for assay in assays)
    for row, assay in zip(rows, assays, strict=True):
        if assay.condition and (is_taken or key not in COLUMN_OF):
            row[_CONDITION if is_taken else column] = [assay.condition]
    return [column, _CONDITION] if is_taken else [column]


def _says_otherwise(assay: Assay, key: str) -> bool:
    if not assay.condition or not assay.cells.get(key):
        return False
    if key in COLUMN_OF:
        return assay.terms[key] != terms_named(key, assay.condition)
    return assay.cells[key] != assay.condition


def _varying(rows: list[Row]) -> list[str]:
    """Whatever differs between the samples, or else the organism. None if the table has named factors."""
    if any(column.startswith("factor value[") for row in rows for column in row):
        return []
    varying = [column for column in COLUMN_OF.values() if len({tuple(row[column]) for row in rows}) > 1]
    return varying or [COLUMN_OF["species"]]


def _keep_what_was_renumbered(rows: list[Row], assays: list[Assay]) -> None:
    for key, numbered, column in (
        ("replicate", sdrf.REPLICATE, "characteristics[replicate name]"),
        ("fraction", sdrf.FRACTION, "comment[fraction name]"),
    ):
        typed = [(row, assay.cells[key]) for row, assay in zip(rows, assays, strict=True) if key in assay.cells]
        if any(row[numbered][0] not in (text.lower(), str(number_in(text))) for row, text in typed):
            for row, text in typed:
                row.setdefault(column, [text])


def as_sdrf_says(term: PxTerm) -> str:
    """PRIDE adds a common name to that of a species."""
    text = re.sub(r" \(.*", "", term.name) if term.label == "NEWT" else term.name
    return _AS_SDRF_SAYS.get(text.lower(), text)


def _of_the_sample(assay: Assay) -> Row:
    row = {"source name": [assay.sample]}
    row |= {column: list(map(as_sdrf_says, assay.terms[key])) or [sdrf.UNKNOWN] for key, column in COLUMN_OF.items()}
    row |= {column: [text] for column, text in assay.cells.items() if "[" in column}
    numbers = {sdrf.REPLICATE: [assay.replicate], sdrf.FRACTION: [assay.fraction], REPEAT: [assay.repeat]}
    return row | {sdrf.LABEL: [assay.label]} | numbers


def _of_the_run(manifest: Manifest, item: Item, name: str, run: RunFacts) -> Row:
    """Where the project has several instruments or kinds of acquisition, the run shows which is its own."""
    settings = manifest.file
    instruments = manifest.terms_of("instrument", item)
    exact = [term for term in instruments if term.accession in run.instruments]
    kindred = [term for term in instruments if any(is_same_model(term.accession, model) for model in run.instruments)]
    instrument = [*exact, *kindred, *instruments][0]
    kinds = [_ACQUISITIONS.get(term.accession, "") for term in manifest.terms["experiment_type"]]
    acquisition = run.acquisition or next(filter(None, kinds), DDA)
    measured = {ACQUISITION: [acquisition], sdrf.INSTRUMENT: [f"NT={instrument.name};AC={instrument.accession}"]}
    tolerances = (
        spelled_tolerance(settings.text("search", f"{of}_tolerance")) or sdrf.UNKNOWN
        for of in ("precursor", "fragment")
    )
    searched = of_the_search(settings.texts("search", "enzyme"), manifest.fixed, manifest.variable, *tolerances)
    return of_the_assay(run_name(name)) | measured | searched | _of_cross_linking(manifest) | {sdrf.DATA_FILE: [name]}


def _of_cross_linking(manifest: Manifest) -> Row:
    linkers = filter(None, map(linker_named, manifest.file.texts("search", "cross_linker")))
    methods = filter(None, map(dissociation_named, manifest.file.texts("search", "dissociation")))
    row = {
        LINKER: [f"NT={linker.name};AC={linker.accession}" for linker in linkers],
        "comment[dissociation method]": [f"NT={method.name};AC={method.accession}" for method in methods],
    }
    is_declared = any(term.accession == cv.PRIDE_CROSS_LINKING for term in manifest.terms["experiment_type"])
    return {column: cells or [sdrf.UNKNOWN] for column, cells in row.items() if cells or is_declared or row[LINKER]}
