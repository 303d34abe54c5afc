"""Reads search results with all that the user adds to them, and writes them in any format."""

from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.formats.registry import Format
from pemltools.formats.results.common.intake import Intake
from pemltools.formats.results.common.loading import complete, read_into, settle
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.common.writing import ResultWriting
from pemltools.formats.results.passes.decoys import mark_decoys
from pemltools.formats.results.passes.placing import place_peptides
from pemltools.io.output import atomic_output, spool_in
from pemltools.io.source import Source
from pemltools.model.identifications import Search
from pemltools.model.results import Results
from pemltools.workflows.load.options import ResultOptions

with on_demand(globals()):
    from pemltools.workflows.load.linking import link
    from pemltools.workflows.load.sequences import add_sequences


def load(
    sources: Iterable[Source], options: ResultOptions, notes: Notes, origins: dict[Search, Source] | None = None
) -> Results:
    """`origins` gets the file of each search."""

    def on_damage(damage: ReadError) -> None:
        if not options.skip_damaged:
            remedy = f"{damage.remedy} Or leave such records out with --skip-damaged."
            raise ReadError(damage.path, damage.cause, remedy, damage.line, damage.kind)
        notes.drop(
            "Damaged records were left out", [f"{Path(damage.path).name}, line {damage.line} ({damage.cause[:-1]})"]
        )

    intake = Intake(options.memory, options.columns)
    readings = [
        ResultReading(one, on_damage, notes=notes, time_unit=options.time_unit, intake=intake) for one in sources
    ]
    with no_garbage_collection(), ExitStack() as on_failure:
        on_failure.enter_context(intake.results)
        for reading in readings:
            read_into(reading)
        results, files = settle(readings, options.fixed_modifications)
        if origins is not None:
            origins.update(files)
        if not results.size:
            cause = "The source holds no match of a peptide to a spectrum."
            remedy = "The search found nothing, or this is only a part of its file."
            raise ReadError(readings[-1].source, cause, remedy, kind="no-matches")
        if options.spectra:
            link(results, list(options.spectra), notes, options.skip_damaged, options.listener)
        if options.fasta:
            add_sequences(results, list(options.fasta), options.header_rules, notes)
        results.decoy_pattern = mark_decoys(results.proteins(), options.decoy_pattern, notes) or results.decoy_pattern
        place_peptides(results, notes, None)
        complete(results, notes)
        on_failure.pop_all()
    return results


def save(results: Results, output: Path, target: Format, notes: Notes, force: bool, **settings: Any) -> None:
    """`settings` are further fields of `ResultWriting`."""
    assert target.results and target.results.write
    name, spool = Path(output.name.removesuffix(".gz")).stem, partial(spool_in, output.absolute().parent)
    with atomic_output(output, force) as file, no_garbage_collection():
        target.results.write(results, ResultWriting(file, notes, spool, name, **settings))
