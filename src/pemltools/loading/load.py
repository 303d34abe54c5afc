"""Reads search results into one store, with the spectra, databases and settings that the user adds."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

from pemltools.core import progress
from pemltools.core.errors import ReadError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.options import without_effect
from pemltools.core.wording import plural
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.streams import DAMAGED
from pemltools.io.source import Source
from pemltools.loading.data_sets import has_sites
from pemltools.loading.linking import link
from pemltools.loading.passes.decoys import mark_decoys
from pemltools.loading.passes.mass_check import MOST_DIFFER
from pemltools.loading.passes.peptide_positions import place_peptides
from pemltools.loading.readings import complete, finish_reading, read_into, readings_of
from pemltools.loading.result_options import ResultOptions
from pemltools.loading.sequences import add_sequences
from pemltools.model.results.amounts import Ion, Site
from pemltools.model.results.identifications import Search, run_name
from pemltools.model.results.reporter_limits import ReporterLimits
from pemltools.model.results.store import Results


def rejected_by_the_tool() -> str:
    return f"These fail the tool's own q-values or flags (an analysis takes another limit with {mention('--q')})"


def load(
    sources: Iterable[Source],
    options: ResultOptions,
    notes: Notes,
    origins: dict[Search, Source] | None = None,
    may_lack_matches: bool = False,
    linked: list[Source] | None = None,
    before_linking: Callable[[Results, Intake], None] | None = None,
) -> Results:
    """`may_lack_matches` admits a tool's table of groups or quantities.

    `origins` gets the file of each search, and `linked` the runs in a tool's folder that its matches were tied to.
    `before_linking` sees the results as they were read, and may leave matches out.
    """

    # Damage may be met in another thread, which does not know this user's names for the options.
    keep_shifts = f"keep the differences with {mention('--mass-shifts')}"
    leave_out = f"leave such records out with {mention('--skip-damaged')}"

    def on_damage(damage: ReadError) -> None:
        is_of_masses = damage.kind == MOST_DIFFER
        if is_of_masses and (options.mass_shifts or options.skip_damaged):
            return
        if not options.skip_damaged and not (options.shows_what_it_can and damage.kind == DAMAGED):
            otherwise = keep_shifts if is_of_masses else leave_out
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
        options.needs_sites,
        options.reporter_limits,
    )
    sources = list(sources)
    if options.prefers_tables_of_sites and not any(source.named for source in sources):
        sources = list(filter(has_sites, sources)) or sources
    readings = readings_of(sources, intake, notes, on_damage=on_damage, time_unit=options.time_unit)
    with no_garbage_collection(), ExitStack() as on_failure:
        on_failure.enter_context(intake.results)
        for reading in readings:
            read_into(reading)
        progress.begin("ordering the matches and checking their masses")
        results, files = finish_reading(readings, options.fixed_modifications)
        if origins is not None:
            origins.update(files)
        if before_linking:
            before_linking(results, intake)
        if not results.size and not (may_lack_matches and results.reported_by):
            raise no_matches(readings[-1].source, results)
        if options.refuses_idle:
            _refuse_idle_options(options, readings, bool(results.size))
        if options.spectra and results.size:
            link(results, list(options.spectra), notes, options.skip_damaged, options.listener, options.renamed)
        elif results.size:
            at_hand = [source for reading in readings for source in reading.spectra_at_hand]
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
        if any(search.lacks_fixed_modifications for search in (*results.searches, *results.reported_by)):
            notes.warn(" ".join(without_fixed_modifications()))
        _refuse_idle_limits(options.reporter_limits, intake.limits_applied)
        on_failure.pop_all()
    progress.begin("")
    return results


def _refuse_idle_options(options: ResultOptions, readings: list[ResultReading], has_matches: bool) -> None:
    is_of_a_tool = any(reading.format in table_descriptions() for reading in readings)
    for_tools = "It applies only to the tables of MaxQuant, DIA-NN and similar tools."
    for_matches = "The input has quantities, but no matches."
    for flag, is_idle, why in (
        ("--settings", options.settings and not is_of_a_tool, for_tools),
        ("--quantity", options.quantity and not is_of_a_tool, for_tools),
        ("--fasta", options.fasta and not has_matches, for_matches),
        ("--spectra", options.spectra and not has_matches, for_matches),
        (
            "--header-rule",
            options.header_rules and not options.fasta,
            f"It applies only to the headers of {mention('--fasta')}.",
        ),
    ):
        if is_idle:
            raise without_effect(flag, why)


def _refuse_idle_limits(limits: ReporterLimits | None, applied: set[str]) -> None:
    for flag, limit in (
        ("--min-signal-to-noise", limits and limits.signal_to_noise),
        ("--min-purity", limits and limits.purity),
    ):
        if limit is not None and flag not in applied:
            raise without_effect(flag, "The input has no such column for its reporter ions.")


def _report_rejections(results: Results, intake: Intake, notes: Notes) -> None:
    subjects = results.amounts.subjects
    counts = {
        ("match", "matches"): intake.rejected_matches,
        ("protein group", ""): sum(not group.passes for group in results.reported_groups),
        ("ion", ""): sum(isinstance(ion, Ion) and not ion.passes for ion in subjects) * (not intake.rejected_matches),
        ("row's quantity", "rows' quantities"): intake.unused_quantities,
    }
    notes.warn_of(rejected_by_the_tool(), (plural(count, *nouns) for nouns, count in counts.items() if count))


def without_fixed_modifications() -> tuple[str, str]:
    """A cause and its remedy."""
    remedy = f"Name them with {mention('--fixed')}, or give the tool's settings with {mention('--settings')}."
    return "The table does not show its fixed modifications, such as a tag on lysine.", remedy


def no_matches(source: object, results: Results) -> ReadError:
    cause = "The input holds no peptide-spectrum match."
    remedy = "Check that the search found something, and that the file is complete."
    if any(isinstance(subject, Site) for subject in results.amounts.subjects):
        cause = "The input is a table of modified sites, and has no peptide-spectrum match."
        remedy = f"Give it to {mention('pemltools quantify')}, or name the tool's table of matches."
    elif results.reported_by:
        cause = "The input holds proteins or quantities, but no peptide-spectrum match."
        remedy = "Convert it to mzTab or mzQuantML, or put the tool's table of matches beside it."
    return ReadError(source, cause, remedy, kind="no-matches")


def _link_if_all_are_at_hand(results: Results, sources: list[Source], notes: Notes) -> bool:
    stems = {run_name(source.name).lower() for source in sources}
    if not all(run.stem.lower() in stems for run in results.runs):
        return False
    try:
        link(results, sources, on_success := Notes(), skip_unlinked=False)
    except ReadError as error:
        notes.warn(f"The matches were not linked to the spectra in {Path(error.path).name}. {error.cause}")
        return False
    notes.absorb(on_success)
    return True
