"""Makes one output of search results from its inputs."""

from dataclasses import replace
from functools import partial

from pemltools.core.errors import UsageError
from pemltools.core.lazy import on_demand
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.registry import detect, formats
from pemltools.formats.streams import Reading
from pemltools.io.output import atomic_output
from pemltools.io.source import Source
from pemltools.vocab import cv
from pemltools.workflows.convert.task import WITHOUT_MATCHES, Conversion, Settings, Task
from pemltools.workflows.load.loading import load, save
from pemltools.workflows.load.options import ResultOptions

with on_demand(globals()):
    from pemltools.formats.results.sequest.bioworks import table
    from pemltools.formats.tables.writing import Sheet, write_tsv
    from pemltools.workflows.convert.pride_spectra import embed_spectra
    from pemltools.workflows.convert.upgrading import errors_in, upgrade


def perform(task: Task, settings: Settings) -> Conversion:
    notes, options, first = Notes(), settings.results, task.sources[0]
    if settings.table == "bioworks":
        return _flatten_bioworks(task, settings)
    is_plain = options == ResultOptions(memory=options.memory) and len(task.sources) == 1
    is_upgrade = is_plain and settings.target == "mzidentml" == detect(first).format.name
    count = formats()["mzidentml"].count
    if is_upgrade and count and upgrade(first, task.output, settings.mzid_version, settings.force, notes):
        return _done(task, count(Source(task.output)), notes)
    if settings.target == "pride-xml" and not options.spectra:
        if not all(detect(source).format.spectra for source in task.sources):
            raise UsageError(task.output, "PRIDE XML holds the spectra too.", "Name the peak lists with --spectra.")
        options = replace(options, spectra=task.sources)
    with load(task.sources, options, notes, may_lack_matches=settings.target in WITHOUT_MATCHES) as results:
        embed = partial(embed_spectra, options.spectra)
        more = {"version": settings.mzid_version, "table": settings.table, "embed_spectra": embed}
        save(results, task.output, formats()[settings.target], notes, settings.force, **more)
        counts = results.counts()
    # Parts of an mzIdentML source are carried over as they are, so its faults may be too.
    is_carried_over = any(own.source_format == cv.MZIDENTML_FORMAT for own in results.searches)
    if settings.target == "mzidentml" and is_carried_over and (errors := errors_in(Source(task.output))):
        notes.detail(f"The source is wrong, and so is the output, in {plural(len(errors), 'way')}: {errors[0].message}")
    return _done(task, counts, notes)


def _done(task: Task, counts: dict[str, int], notes: Notes) -> Conversion:
    done = Conversion(inputs=tuple(map(str, task.sources)), output=str(task.output), notes=tuple(notes.sentences()))
    return replace(done, spectra=counts["spectra"], psms=counts["psms"], proteins=counts["proteins"])


def _flatten_bioworks(task: Task, settings: Settings) -> Conversion:

    if other := next((source for source in task.sources if detect(source).format.name != "bioworks"), None):
        raise UsageError(other, "This is not Bioworks XML.", "Choose another --table.")
    tables = [table(Reading(source)) for source in task.sources]
    rows = [row for _, *some in tables for row in some]
    with atomic_output(task.output, settings.force) as file:
        write_tsv(Sheet("", tables[0][0], rows), file)
    counts = {"spectra": len({row[9] for row in rows}), "psms": len(rows), "proteins": len({row[0] for row in rows})}
    return _done(task, counts, Notes())
