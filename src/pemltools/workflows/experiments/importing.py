"""Adds files of any kind to a document, and links all that can be linked."""

import re
from dataclasses import dataclass, field

from pemltools.core.errors import ReadError
from pemltools.core.notes import warnings_among
from pemltools.formats.base.detection import detect
from pemltools.formats.experiment.spots import has_spots
from pemltools.formats.standards.fasta import is_fasta
from pemltools.io.source import Source
from pemltools.loading.result_options import ResultOptions
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Analyte
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.file_analytes import AnalyteFinder, path_of
from pemltools.workflows.experiments.runs import MARK, first_look, link_runs
from pemltools.workflows.experiments.searches import link_searches
from pemltools.workflows.experiments.spots import Layout

_BY_SUFFIX = {"image": r"tiff?|png|jpe?g|gel", "raw": r"raw|wiff2?|baf|lcd|t2d|yep"}


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """The result of `new_experiment` and `add_to_experiment`.

    `path` is the PEML document, and `counts` says how many records of each kind it now has. `problems` lists what could
    not be linked, and `notes` has all warnings and details.
    """

    path: str
    counts: dict[str, int]
    problems: tuple[str, ...] = ()
    """Each file that is not linked, and each well with several spots."""
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that affect the result."""
        return warnings_among(self.notes)


@dataclass(frozen=True)
class ImportOptions:
    analyte: str | None = None
    gel: str | None = None
    plate: str | None = None
    pattern: re.Pattern[str] | None = None
    results: ResultOptions = field(default_factory=ResultOptions)
    copies_hits: bool = False


def role_of(source: Source) -> tuple[str, str | None] | None:
    """With its format. None for what describes an experiment itself."""
    if is_fasta(source):
        return "database", "fasta"
    try:
        format = detect(source).format
    except ReadError as error:
        if error.kind == "unreadable":
            raise
        format = None
    if format and format.experiment:
        return None
    # Rows of numbers under such a header would also pass for a list of peaks.
    if (not format or format.is_fallback or format.is_peak_list or format.name == "pmf") and has_spots(source):
        return "spots", None
    if format and format.results:
        return "results", format.name
    if format and format.spectra and not format.vendor:
        return "merged" if MARK.search(first_look(source)[0]) else "spectra", format.name
    if format and format.vendor:
        return "raw", None
    roles = (role for role, suffixes in _BY_SUFFIX.items() if re.search(rf"(?i)\.(?:{suffixes})$", source.name))
    return next(roles, "other"), None


def add_files(draft: Draft, sources: list[Source], options: ImportOptions) -> list[str]:
    """Returns the problems."""
    analytes = [record for record in draft.index.by_id.values() if isinstance(record, Analyte)]
    analyte = draft.named(analytes, options.analyte, "--analyte").id if options.analyte else None
    layout = Layout(draft)
    known = {file.id for file in draft.document.data_files}
    named: set[str] = set()
    fresh: set[str] = set()
    has_new_spots = False
    for source in (*sources, *options.results.fasta):
        if source.path.is_dir():
            draft.notes.warn_of("A run that is a folder has no checksum; zip it to attach it", [source.name])
        elif not (kind := role_of(source)):
            draft.notes.warn_of("Descriptions of experiments were not attached", [source.name] if source.named else [])
        else:
            file, is_new = draft.attach(source, *kind)
            named.add(file.id)
            fresh.update([file.id] if is_new else [])
            draft.notes.warn_of(
                "These are not in a known format, so they were attached but not read",
                [source.name] if kind[0] == "other" else [],
            )
            if file.role == "spots" and is_new:
                layout.take(source, options.gel, options.plate, analyte, replaces=file.id in known)
                has_new_spots = True
    placer = AnalyteFinder(
        draft, layout, None if has_new_spots else analyte, options.gel, options.plate, options.pattern
    )
    link_runs(draft, placer, named)
    link_searches(draft, placer, _due(draft, fresh, named, options), options.results, options.copies_hits)
    unlinked = (f"{path_of(file)}: {file.unlinked}" for file in draft.document.data_files if file.unlinked)
    return [*layout.shared_wells(), *unlinked]


def _due(draft: Draft, fresh: set[str], named: set[str], options: ImportOptions) -> list[peml.DataFile]:
    """The result files that are new, unlinked or without their hits, or whose peak list or database is new."""
    searches, by_id = draft.document.db_searches, draft.index.by_id
    due = fresh | {search.file_ref for search in searches if by_id[search.peak_list_ref].file_ref in fresh}
    if options.copies_hits:
        due |= named & {search.file_ref for search in searches if not search.peptide_hits}
    is_all_due = options.results.decoy_pattern or any(file.id in fresh for file in draft.files("database"))
    return [file for file in draft.files("results") if is_all_due or file.unlinked or file.id in due]


def counts(document: peml.PEML) -> dict[str, int]:
    counts = {
        "samples": len(document.samples),
        "spots": sum(len(step.spots) for step in document.steps if isinstance(step, peml.Gel2D)),
        "wells": sum(len(plate.wells) for plate in document.plates),
        "peak lists": sum(len(run.peak_lists) for run in document.mass_spec_experiments),
        "searches": len(document.db_searches),
        "proteins": len(document.proteins),
        "files": len(document.data_files),
    }
    return {name: count for name, count in counts.items() if count}
