"""The first form of a document: a template, or a sample for each run among some files."""

from pathlib import Path

from pemltools.core import resources
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.peml import TEMPLATES
from pemltools.io.source import Source
from pemltools.loading.documents import read
from pemltools.model.documents import peml
from pemltools.model.documents.peml_version import VERSION
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.file_analytes import Place, run_of
from pemltools.workflows.experiments.importing import role_of
from pemltools.workflows.experiments.runs import new_run


def from_template(name: str) -> peml.PEML:
    if name.lower() not in TEMPLATES:
        raise UsageError("--template", f"There is no template {quote(name)}.", f"Choose {listing(TEMPLATES)}.")
    document: peml.PEML = read(resources.data_file(f"schemas/templates/{name.lower()}.peml"))
    return document


def from_files(sources: list[Source], path: Path) -> Draft:
    roles = {source: (role_of(source) or [""])[0] for source in sources if not source.path.is_dir()}
    if "spots" in roles.values():
        return Draft(from_template("2d-gel"), path)
    draft = Draft(peml.PEML(version=VERSION, experiments=[peml.Experiment(id="experiment")]), path)
    names = {run_of(s.name).lower(): run_of(s.name) for s, role in roles.items() if role in ("raw", "spectra")}
    for name in names.values() or [None]:
        origin = draft.add(draft.document.sample_origins, peml.SampleOrigin, "origin", name, organism=peml.Organism())
        sample = draft.add(draft.document.samples, peml.Sample, "sample", name, experiment_ref="experiment")
        sample.origins.append(peml.Origin(sample_origin_ref=origin.id))
        if name:
            new_run(draft, name, Place(sample.id))
    draft.notes.warn("Each run was given a sample of its own.", len(names) > 1)
    return draft
