"""What submission.px says of the project and of each result: the manifest, with what its sheet and searches add."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from pemltools.core.wording import listing
from pemltools.formats.experiment.px import SAMPLE_COLUMNS, Px, PxTerm
from pemltools.io.source import Source
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.facts import SearchFacts
from pemltools.validation.submission.metadata import LONGEST_FACTOR
from pemltools.validation.submission.runs import LEFT_OUT, RENAMED, key_of
from pemltools.validation.submission.terms import COLUMN_OF, software_term
from pemltools.workflows.submission import methods
from pemltools.workflows.submission.design import Assay
from pemltools.workflows.submission.manifest import Item, Manifest
from pemltools.workflows.submission.own_sheet import terms_of_the_sheet


def project_terms(manifest: Manifest, assays: list[Assay]) -> dict[str, list[PxTerm]]:
    """The project has the terms of all its samples and runs. A sheet of the user's own must name its species."""
    terms = {key: list(of_the_project) for key, of_the_project in manifest.terms.items()}
    terms["instrument"] += [term for item in manifest.items for term in item.terms.get("instrument", ())]
    sheets = [Source(manifest.folder / item.path) for item in manifest.items if item.type == "experimental_design"]
    for key in COLUMN_OF:
        terms[key] += [term for assay in assays for term in assay.terms.get(key, ())]
        terms[key] += [term for sheet in sheets if key != "species" for term in terms_of_the_sheet(sheet, key)]
    return {key: _with_accessions(some) for key, some in terms.items()}


def _with_accessions(terms: Iterable[PxTerm]) -> list[PxTerm]:
    return list({term.accession: term for term in terms if term.accession}.values())


def sample_row(
    manifest: Manifest, item: Item, assays: list[Assay], project: Mapping[str, list[PxTerm]]
) -> dict[str, str]:
    """Of the result that is made of `item`."""
    raw = [other for other in item.uses if other.type == "raw"]
    in_the_result = set(raw)
    measured = [assay for assay in assays if assay.item in in_the_result]
    conditions = [assay.condition or assay.sample for assay in measured]
    names = list(
        dict.fromkeys(conditions or (other.sample.get("sample") or Path(other.path).name for other in raw or [item]))
    )
    factor, shown = ", ".join(names), len(names)
    while len(factor) > LONGEST_FACTOR and (shown := shown // 2):
        factor = f"{', '.join(names[:shown])} and {len(names) - shown} more"
    terms = {key: project[key] for key in SAMPLE_COLUMNS} | {"instrument": manifest.terms_of("instrument", *raw)}
    for key in COLUMN_OF if measured else ():
        of_samples = _with_accessions(term for assay in measured for term in assay.terms.get(key, ()))
        terms[key] = of_samples or (terms[key] if key in ("species", "tissue") else [])
    row = {key: ",".join(map(str, some)) for key, some in terms.items()}
    return row | {"experimental_factor": factor[:LONGEST_FACTOR]}


def add_software(px: Px, manifest: Manifest, searches: Iterable[SearchFacts]) -> None:
    names = [*(name for search in searches for name in search.software), *manifest.file.texts("search", "software")]
    px.metadata["software"] = [(str(term), None) for term in dict.fromkeys(map(software_term, names))]


def account_for_runs(px: Px, manifest: Manifest, runs_by_search: Mapping[Item, list[str]]) -> None:
    """Comments say which of the runs that the searches name have another name here, and which are left out."""
    submitted = {key_of(file.name) for file in px.files if file.type == "raw"}
    raw = [item for item in manifest.items if item.type == "raw"]
    known = {name for item in raw for name in (item.stem, item.run.lower())}
    known |= {stem_of(run) for runs in manifest.samples.values() for run in runs}
    named = {stem_of(run) for runs in runs_by_search.values() for run in runs}
    # A peak list may be merged from raw files of other names, if there are any.
    if any(item.stem not in named and item.run.lower() not in named for item in raw):
        known |= {name for item in manifest.items if item.type == "peak" for name in (item.stem, item.run.lower())}
    left_out: dict[str, None] = {}
    for item, runs in runs_by_search.items():
        has_one_file = len(runs) == 1 and any(other.type == "raw" and other.stem not in named for other in item.uses)
        for run in (run for run in runs if key_of(run) not in submitted):
            if stem_of(run) in known or has_one_file:
                px.comments.append(RENAMED + run)
            elif manifest.leaves_out(run):
                left_out[run] = None
    px.comments = list(dict.fromkeys([*px.comments, *(LEFT_OUT + run for run in left_out)]))
    if left_out:
        add_to_the_protocol(px, f"These runs were searched too, but are not submitted: {listing(left_out, 'and')}.")


def add_to_the_protocol(px: Px, sentence: str) -> None:
    text, line = px.metadata["data_processing_protocol"][0]
    if len(text) + len(sentence) < methods.LONGEST:
        px.metadata["data_processing_protocol"] = [(f"{text} {sentence}", line)]
