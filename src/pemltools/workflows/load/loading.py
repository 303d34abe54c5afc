"""Reads search results with all that the user adds to them, and writes them in any format."""

import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.core.notes import Notes
from pemltools.core.options import without_effect
from pemltools.core.process import no_garbage_collection
from pemltools.core.wording import plural
from pemltools.formats.registry import Format
from pemltools.formats.results.common.intake import Intake
from pemltools.formats.results.common.loading import complete, read_into, readings_of, settle
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.common.writing import ResultWriting
from pemltools.formats.results.passes.decoys import mark_decoys
from pemltools.formats.results.passes.mass_check import MOST_DIFFER
from pemltools.formats.results.passes.placing import place_peptides
from pemltools.formats.streams import DAMAGED
from pemltools.formats.tools.mapping import built_in
from pemltools.io.output import atomic_output, folder_of, is_stream, spool_in
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.model.amounts import Ion
from pemltools.model.identifications import Search, run_name
from pemltools.model.results import Results
from pemltools.vocab import cv
from pemltools.workflows.load.options import ResultOptions

with on_demand(globals()):
    from pemltools.workflows.load.linking import link
    from pemltools.workflows.load.output_check import errors_in
    from pemltools.workflows.load.sequences import add_sequences


REJECTED_BY_THE_TOOL = "The tool's own q-values and flags reject these (an analysis takes another limit as --q)"


def load(
    sources: Iterable[Source],
    options: ResultOptions,
    notes: Notes,
    origins: dict[Search, Source] | None = None,
    may_lack_matches: bool = False,
    linked: list[Source] | None = None,
) -> Results:
    """`may_lack_matches` admits a tool's table of groups or quantities.

    `origins` gets the file of each search, and `linked` the runs in a tool's folder that its matches were tied to.
    """

    def on_damage(damage: ReadError) -> None:
        is_of_masses = damage.kind == MOST_DIFFER
        if is_of_masses and (options.mass_shifts or options.skip_damaged):
            return
        if not options.skip_damaged and not (options.shows_what_it_can and damage.kind == DAMAGED):
            otherwise = (
                "keep the differences with --mass-shifts"
                if is_of_masses
                else "leave such records out with --skip-damaged"
            )
            raise ReadError(damage.path, damage.cause, f"{damage.remedy} Or {otherwise}.", damage.line, damage.kind)
        place = f"{Path(damage.path).name}, line {damage.line} ({damage.cause[:-1]})"
        notes.warn_of("Damaged records were left out", [place])

    intake = Intake(
        options.memory,
        options.columns,
        options.settings,
        options.quantity,
        options.prefers_amounts,
        options.limits,
        options.keeps_unknown_columns,
    )
    readings = readings_of(list(sources), intake, notes, on_damage=on_damage, time_unit=options.time_unit)
    with no_garbage_collection(), ExitStack() as on_failure:
        on_failure.enter_context(intake.results)
        for reading in readings:
            read_into(reading)
        results, files = settle(readings, options.fixed_modifications)
        if origins is not None:
            origins.update(files)
        if not results.size and not (may_lack_matches and results.reported_by):
            raise no_matches(readings[-1].source, results)
        if options.refuses_idle:
            _refuse_idle_options(options, readings, bool(results.size))
        if options.spectra and results.size:
            link(results, list(options.spectra), notes, options.skip_damaged, options.listener, options.renamed)
        elif results.size:
            at_hand = [one for reading in readings for one in reading.spectra_at_hand]
            if _link_if_all_are_at_hand(results, at_hand, notes) and linked is not None:
                linked += at_hand
        if options.fasta and results.size:
            add_sequences(results, list(options.fasta), options.header_rules, notes)
        results.decoy_pattern = (
            mark_decoys(results.all_proteins(), options.decoy_pattern, notes) or results.decoy_pattern
        )
        place_peptides(results, notes, None)
        complete(results, notes)
        _report_rejections(results, intake, notes)
        on_failure.pop_all()
    return results


def _refuse_idle_options(options: ResultOptions, readings: list[ResultReading], has_matches: bool) -> None:
    is_of_a_tool = any(reading.format in built_in() for reading in readings)
    for_tools = "Only the tables of MaxQuant, DIA-NN and such tools have a use for it."
    for_matches = "The input has quantities, but no matches."
    for flag, is_idle, why in (
        ("--settings", options.settings and not is_of_a_tool, for_tools),
        ("--quantity", options.quantity and not is_of_a_tool, for_tools),
        ("--fasta", options.fasta and not has_matches, for_matches),
        ("--spectra", options.spectra and not has_matches, for_matches),
        ("--header-rule", options.header_rules and not options.fasta, "It is for the headers of --fasta."),
    ):
        if is_idle:
            raise without_effect(flag, why)


def _report_rejections(results: Results, intake: Intake, notes: Notes) -> None:
    subjects = results.amounts.subjects
    counts = {
        ("match", "matches"): intake.rejected_matches,
        ("protein group", ""): sum(not group.passes for group in results.reported_groups),
        ("ion", ""): sum(isinstance(one, Ion) and not one.passes for one in subjects) * (not intake.rejected_matches),
        ("row's quantity", "rows' quantities"): intake.unused_quantities,
    }
    notes.warn_of(REJECTED_BY_THE_TOOL, (plural(count, *nouns) for nouns, count in counts.items() if count))


def no_matches(source: object, results: Results) -> ReadError:
    cause = "The source holds no match of a peptide to a spectrum."
    remedy = "The search found nothing, or this is only a part of its file."
    if results.reported_by:
        cause = "The source holds proteins or quantities, but no match of a peptide to a spectrum."
        remedy = "Convert it to mzTab or mzQuantML, or put the tool's table of matches beside it."
    return ReadError(source, cause, remedy, kind="no-matches")


def _link_if_all_are_at_hand(results: Results, sources: list[Source], notes: Notes) -> bool:
    stems = {run_name(source.name).lower() for source in sources}
    if not all(run.stem.lower() in stems for run in results.runs):
        return False
    try:
        link(results, sources, on_success := Notes(), skip_unlinked=False)
    except ReadError as error:
        notes.warn(f"The matches were not tied to the spectra in {Path(error.path).name}. {error.cause}")
        return False
    notes.absorb(on_success)
    return True


def save(results: Results, output: Path, target: Format, notes: Notes, force: bool, **settings: Any) -> None:
    """`settings` are further fields of `ResultWriting`."""
    assert target.write_results
    if results.peptides and results.peptides[0].sequence.isdecimal() and target.name not in ("tsv", "xlsx", "parquet"):
        cause = f"The peptides are numbers, and {target.title} needs their sequences."
        raise ReadError(results.searches[0].source, cause, "Write a table: .tsv, .xlsx or .parquet.")
    name, spool = (
        "results" if is_stream(output) else Path(output.name.removesuffix(".gz")).stem,
        partial(spool_in, folder_of(output)),
    )
    with atomic_output(output, force) as file, no_garbage_collection():
        if target.name != "mzidentml" or all(own.source_format != cv.MZIDENTML_FORMAT for own in results.searches):
            target.write_results(results, ResultWriting(file, notes, spool, name, **settings))
            return
        with Scratch(folder_of(output), is_file=True) as draft, draft.open("w+b") as content:
            target.write_results(results, ResultWriting(content, notes, spool, name, **settings))
            content.flush()
            if errors := errors_in(Source(draft)):
                version = settings.get("version", ResultWriting.version)
                cause = f"As mzIdentML {version}, it would not be valid. {errors[0].code}: {errors[0].message}"
                remedy = (
                    "If pemltools validate finds this fault in it, mend it or try pemltools repair; if not, give a "
                    "later --mzid-version. Or convert it to mzTab or a table."
                )
                raise ReadError(results.searches[0].source, cause, remedy)
            content.seek(0)
            shutil.copyfileobj(content, file)
