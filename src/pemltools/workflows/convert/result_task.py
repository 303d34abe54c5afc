"""Makes one output of search results from its inputs."""

from dataclasses import replace
from functools import partial

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.formats.base.streams import Reading
from pemltools.formats.engines.sequest.bioworks import table
from pemltools.formats.tabular.writer import Sheet, write_tsv
from pemltools.io.output import atomic_output
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.model.results.store import Results
from pemltools.workflows.analysis.acceptance import unfiltered_among
from pemltools.workflows.analysis.ranking import by_engine
from pemltools.workflows.analysis.saving import save
from pemltools.workflows.convert.mzidentml_upgrade import upgrade
from pemltools.workflows.convert.pride_spectra import embed_spectra
from pemltools.workflows.convert.task import WITHOUT_MATCHES, Conversion, ConvertSettings, Task


def perform(task: Task, settings: ConvertSettings) -> Conversion:
    notes = Notes()
    options = settings.results
    first = task.sources[0]
    if settings.table == "bioworks":
        return _flatten_bioworks(task, settings)
    is_plain = options == ResultOptions(memory=options.memory) and len(task.sources) == 1
    is_upgrade = is_plain and settings.target == "mzidentml" == detect(first).format.name
    if is_upgrade and (counts := upgrade(first, task.output, settings.mzid_version, settings.force, notes)):
        return _done(task, counts, notes)
    if settings.target == "pride-xml" and not options.spectra:
        if not all(detect(source).format.spectra for source in task.sources):
            raise UsageError(
                task.output,
                "PRIDE XML must contain the spectra too.",
                f"Name the peak lists with {mention('--spectra')}.",
            )
        options = replace(options, spectra=task.sources)
    options = replace(options, keeps_unknown_columns=settings.target == "parquet")
    with load(task.sources, options, notes, may_lack_matches=settings.target in WITHOUT_MATCHES) as results:
        if settings.table != "psms" or settings.target == "xlsx":
            _warn_if_unfiltered(results, notes)
        embed = partial(embed_spectra, options.spectra)
        more = {"version": settings.mzid_version, "table": settings.table, "embed_spectra": embed}
        save(results, task.output, formats()[settings.target], notes, settings.force, **more)
        return _done(task, {"spectra": results.spectra_searched()} | results.counts(), notes)


def _warn_if_unfiltered(results: Results, notes: Notes) -> None:
    if any(unfiltered_among(results, searches) for searches in by_engine(results).values()):
        notes.warn(
            "These matches are unfiltered, so the lists have every peptide and protein that the engine proposed. "
            f"{mention('pemltools fdr')} lists those that pass."
        )


def _done(task: Task, counts: dict[str, int], notes: Notes) -> Conversion:
    conversion = Conversion(
        inputs=tuple(map(str, task.sources)), output=str(task.output), notes=tuple(notes.sentences())
    )
    return replace(conversion, spectra=counts["spectra"], psms=counts["psms"], proteins=counts["proteins"])


def _flatten_bioworks(task: Task, settings: ConvertSettings) -> Conversion:

    if other := next((source for source in task.sources if detect(source).format.name != "bioworks"), None):
        raise UsageError(other, "This is not Bioworks XML.", f"Choose another {mention('--table')}.")
    tables = [table(Reading(source)) for source in task.sources]
    rows = [row for _, *some in tables for row in some]
    with atomic_output(task.output, settings.force) as file:
        write_tsv(Sheet("", tables[0][0], rows), file)
    counts = {"spectra": len({row[9] for row in rows}), "psms": len(rows), "proteins": len({row[0] for row in rows})}
    return _done(task, counts, Notes())
