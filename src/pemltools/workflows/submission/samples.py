"""The SDRF of a submission: a row for each raw file and label."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.experiment.sdrf.table import ACQUISITION, REPEAT, Row, of_the_assay, of_the_search
from pemltools.formats.experiment.sdrf.templates import DEFAULT, expectations
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.loading.metadata_probe import instrument_models
from pemltools.model.results.identifications import run_name
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.submission.design import data_files, sheet_in
from pemltools.validation.submission.terms import UnknownName, resolve
from pemltools.vocab import cv
from pemltools.workflows.repair.lines import edit_lines
from pemltools.workflows.submission.design import Assay
from pemltools.workflows.submission.manifest import Item, Manifest

_DIA = "Data-independent acquisition"
_ACQUISITIONS = {
    **dict.fromkeys((cv.PRIDE_DIA, cv.PRIDE_SWATH, cv.PRIDE_DIA_PASEF, cv.PRIDE_MSE, cv.PRIDE_HDMSE), _DIA),
    **dict.fromkeys((cv.PRIDE_PACIFIC, cv.PRIDE_ALL_ION_FRAGMENTATION), _DIA),
    cv.PRIDE_SRM: "Selected reaction monitoring",
}
_AS_SDRF_SAYS = {"tissue not applicable to dataset": "not applicable", "disease free": "normal"}
_ORGANISM = "characteristics[organism]"
_CHARACTERISTICS = {"organism": "species", "organism part": "tissue", "cell type": "cell_type", "disease": "disease"}
_GENERA = {
    "human": "Homo",
    "vertebrates": "Mus Rattus Bos Sus Danio Gallus Equus Macaca Pan Pongo Xenopus Canis Oryctolagus Ovis Mesocricetus "
    "Cricetulus Cercopithecus Chlorocebus Gadus Ictalurus Merluccius Struthio Taeniopygia",
    "invertebrates": "Drosophila Caenorhabditis Apis Bombyx Acyrthosiphon Heliocidaris Anopheles Aedes",
    "plants": "Arabidopsis Arachis Brassica Cicer Glycine Hordeum Nicotiana Olea Oryza Pinus Pisum Ricinus Solanum "
    "Triticum Vigna Vitis Zea",
}


def sample_rows(manifest: Manifest, assays: list[Assay], names: Mapping[Item, str]) -> list[Row]:
    """`names` are those under which the files are submitted."""
    kinds = filter(None, (_ACQUISITIONS.get(term.accession) for term in manifest.terms["experiment_type"]))
    acquisition = next(kinds, "Data-dependent acquisition")
    factor = manifest.file.text("design", "factor").lower()
    of_runs = {item: _of_the_run(manifest, item, names[item], acquisition) for item in {assay.item for assay in assays}}
    rows = [_of_the_sample(manifest, assay, factor or "condition") | of_runs[assay.item] for assay in assays]
    templates = _templates(rows, acquisition)
    required = [column for column, wanted in expectations(templates).items() if wanted.required]
    factors = _factors(rows, factor or ("condition" if any(assay.condition for assay in assays) else ""))
    for row in rows:
        row |= {column: [sdrf.UNKNOWN] for column in required if not row.get(column)}
        row |= {f"factor value[{name}]": row.get(f"characteristics[{name}]", [sdrf.UNKNOWN])[:1] for name in factors}
        row["comment[sdrf version]"] = ["v1.1.0"]
        row[sdrf.TEMPLATE] = [f"NT={name};VV=v1.1.0" for name in templates]
    return rows


def _templates(rows: list[Row], acquisition: str) -> list[str]:
    """That of the organism only if all samples are of its kind."""
    genera = {name.split()[0] for row in rows for name in row[_ORGANISM]}
    of_organism = [name for name, genus_names in _GENERA.items() if genera <= set(genus_names.split())]
    return ["dia-acquisition" if acquisition == _DIA else DEFAULT, *of_organism]


def _factors(rows: list[Row], named: str) -> list[str]:
    """Without conditions: whatever differs between the samples, or else the organism."""
    if named or any(column.startswith("factor value[") for row in rows for column in row):
        return [named] if named else []
    varying = [name for name in _CHARACTERISTICS if len({tuple(row[f"characteristics[{name}]"]) for row in rows}) > 1]
    return varying or ["organism"]


def _as_sdrf_says(term: PxTerm) -> str:
    text = re.sub(r" \(.*", "", term.name)
    return _AS_SDRF_SAYS.get(text.lower(), text)


def _of_the_sample(manifest: Manifest, assay: Assay, factor: str) -> Row:
    row = {"source name": [assay.sample]}
    more = dict(assay.more)
    if assay.condition:
        more[f"characteristics[{factor}]"] = assay.condition
    for name, key in _CHARACTERISTICS.items():
        terms = manifest.terms_of(key, assay.item)
        column = f"characteristics[{name}]"
        row[column] = (
            list(map(_as_sdrf_says, terms)) if len(terms) == 1 or (terms and key == "species") else [sdrf.UNKNOWN]
        )
        if column in more:
            with suppress(UnknownName):
                more[column] = _as_sdrf_says(resolve(key, more[column]))
    numbers = {sdrf.REPLICATE: [assay.replicate], sdrf.FRACTION: [assay.fraction], REPEAT: [assay.repeat]}
    return row | {column: [text] for column, text in more.items()} | {sdrf.LABEL: [assay.label]} | numbers


def _of_the_run(manifest: Manifest, item: Item, name: str, acquisition: str) -> Row:
    settings = manifest.file
    instruments = manifest.terms_of("instrument", item)
    organism_templates = (
        {model.accession for model in instrument_models(Source(manifest.folder / item.path))} if instruments[1:] else ()
    )
    instrument = next((term for term in instruments if term.accession in organism_templates), instruments[0])
    measured = {ACQUISITION: [acquisition], sdrf.INSTRUMENT: [f"NT={instrument.name};AC={instrument.accession}"]}
    tolerances = (settings.text("search", f"{of}_tolerance") or sdrf.UNKNOWN for of in ("precursor", "fragment"))
    searched = of_the_search(settings.texts("search", "enzyme"), manifest.fixed, manifest.variable, *tolerances)
    return of_the_assay(run_name(name)) | measured | searched | {sdrf.DATA_FILE: [name]}


def rename_files(source: Source, names: Mapping[str, str], output: Path) -> bool:
    """Copy a user's own sheet with the new names of its data files. False, and no copy, if it has none of them."""
    cells = data_files(sheet) if names and source.is_plain and (sheet := sheet_in(source)) else []
    if edits := [LineEdit("", line, name, names[name], column) for line, column, name in cells if name in names]:
        with Scratch(output.parent, is_file=True) as draft:
            edit_lines(source.path, edits, draft)
            draft.replace(output)
    return bool(edits)
