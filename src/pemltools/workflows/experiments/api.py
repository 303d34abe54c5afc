"""The public functions that start a PEML document, add files to it, and export and report a gel."""

from __future__ import annotations

import re
from contextlib import nullcontext
from pathlib import Path

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.mentions import mention
from pemltools.core.options import as_list, validate_options
from pemltools.core.wording import quote
from pemltools.formats.base.detection import sources_in
from pemltools.formats.experiment.peml import refuse_to_rewrite
from pemltools.io.output import refuse_to_replace, updating
from pemltools.io.source import Paths, StrPath
from pemltools.loading.options import READING
from pemltools.loading.result_options import result_options
from pemltools.reports import outputs as writing
from pemltools.reports.outputs import check_outputs
from pemltools.workflows.analysis.api import Analysis
from pemltools.workflows.convert.lab_settings import name_pattern as compile_name_pattern
from pemltools.workflows.convert.task import Conversion
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.export import export
from pemltools.workflows.experiments.gel import GelView
from pemltools.workflows.experiments.importing import Experiment, ImportOptions, add_files, counts
from pemltools.workflows.experiments.new_document import from_files, from_template
from pemltools.workflows.experiments.options import ALPHA, DECOY_PROTEINS
from pemltools.workflows.experiments.report import combined_report, gel_report


def new_experiment(
    output: StrPath,
    files: Paths = (),
    *,
    template: str | None = None,
    title: str | None = None,
    lsid: str | None = None,
    force: bool = False,
) -> Experiment:
    """Write a PEML document from a template ("2d-gel", "dige", "lc-msms" or "mudpit"), from data files, or both."""
    out = Path(output)
    sources = sources_in(as_list(files))
    if not template and not sources:
        raise UsageError(
            out, "There is nothing to start from.", f"Give {mention('--template')}, or name some data files."
        )
    if lsid and not re.fullmatch(r"urn:lsid(:[^:\s]+){3,4}", lsid):
        raise UsageError(
            "--lsid", f"{quote(lsid)} is no LSID.", "Write it as urn:lsid:lab.example.org:study-7:document."
        )
    check_outputs([out], [".peml"], (source.path for source in sources if source.named), force)
    draft = Draft(from_template(template), out) if template else from_files(sources, out)
    draft.document.lsid, draft.document.experiments[0].name = lsid, title
    return _saved(draft, add_files(draft, sources, ImportOptions(copies_hits=bool(draft.gels()))), out, force)


def add_to_experiment(
    path: StrPath,
    files: Paths,
    output: StrPath | None = None,
    *,
    analyte: str | None = None,
    gel: str | None = None,
    plate: str | None = None,
    name_pattern: str | None = None,
    fasta: Paths = (),
    decoy_pattern: str | None = None,
    copy_hits: bool = False,
    force: bool = False,
) -> Experiment:
    """Attach spot tables, spectra, results and other files to a PEML document, and link them.

    The document is updated in place, unless `output` is given. This is `peml add`; with `copy_hits`, it is `gel
    import`.
    """
    source = Path(path)
    out = Path(output or path)
    pattern = compile_name_pattern(name_pattern, "--name-pattern") if name_pattern else None
    reading = result_options(
        validate_options("add_to_experiment", READING, {"fasta": fasta, "decoy_pattern": decoy_pattern})
    )
    options = ImportOptions(analyte, gel, plate, pattern, reading, copy_hits)
    is_in_place = out.resolve() == source.resolve() and source.is_file()
    with no_garbage_collection(), updating(source) if is_in_place else nullcontext(lambda: None) as check_unchanged:
        draft = Draft.open(source)
        refuse_to_rewrite(source, force) if is_in_place else refuse_to_replace(out, force)
        problems = add_files(draft, sources_in(as_list(files)), options)
        check_unchanged()
        return _saved(draft, problems, out, force or is_in_place)


def _saved(draft: Draft, problems: list[str], out: Path, force: bool) -> Experiment:
    draft.save(out, force)
    notes = tuple(draft.notes.sentences())
    return Experiment(path=str(out), counts=counts(draft.document), problems=tuple(problems), notes=notes)


def export_gel(path: StrPath, output: StrPath, *, gel: str | None = None, force: bool = False) -> Conversion:
    """Write the spectra of a gel as one .mzML, .mzData or .mgf file or, with its proteins, as .pride.xml."""
    refuse_to_replace(Path(output), force)
    with no_garbage_collection():
        return export(GelView(Draft.open(Path(path)), gel), Path(output), force)


def report_gel(
    path: StrPath,
    output: Paths = (),
    *,
    gel: str | None = None,
    combined: bool = False,
    alpha: float = 0.01,
    decoy_proteins: int | None = None,
    table: str | None = None,
    force: bool = False,
) -> Analysis:
    """List the proteins and peptides of each spot. With `combined`, list those that pass at `alpha`."""
    outputs = list(map(Path, as_list(output)))
    alpha = ALPHA.checked(alpha)
    decoy_proteins = DECOY_PROTEINS.checked(decoy_proteins)
    check_outputs(outputs, writing.KINDS, [Path(path)], force)
    with no_garbage_collection():
        view = GelView(Draft.open(Path(path)), gel)
        try:
            tables = combined_report(view, alpha, decoy_proteins) if combined else gel_report(view)
        except Unanswerable as refusal:
            raise ReadError(path, refusal.cause, refusal.remedy) from None
        for out in outputs:
            tables.write(out, table, force)
    return Analysis(tables)
