"""Chooses the way to measure that the options ask for, and runs it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.chromatograms import Window
from pemltools.algorithms.labels import channel
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.options import options_of, refuse_idle
from pemltools.core.wording import listing, quote
from pemltools.formats.base.detection import sources_in
from pemltools.formats.experiment.design import Design
from pemltools.formats.experiment.measurement_tables import borders
from pemltools.io.source import single_source
from pemltools.loading.data_sets import has_sites
from pemltools.model.arrays import Ints
from pemltools.model.results.amounts import Ion, Site
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.quantities import Quantities
from pemltools.model.results.reporter_limits import ReporterLimits
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.acceptance import unfiltered_among
from pemltools.workflows.analysis.criteria import ACCEPTANCE, Criteria
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.measurements import refuse_merged_labels, run_names
from pemltools.workflows.quantify import by_spectrum
from pemltools.workflows.quantify.areas import AreaSettings, MeasuredRun, areas
from pemltools.workflows.quantify.from_tools import has_amounts, tools_quantities
from pemltools.workflows.quantify.levels import PEPTIDE, PROTEIN, SITE, Parts
from pemltools.workflows.quantify.options import PAIRS, REPORTERS, QuantifyOptions
from pemltools.workflows.quantify.reported_sites import reported_sites
from pemltools.workflows.quantify.reporter_ions import Reporters
from pemltools.workflows.quantify.site_kinds import enriched_kind
from pemltools.workflows.quantify.subjects import Subjects, subjects


class RunQuantities(NamedTuple):
    """With an assay for each run and channel."""

    quantities: Quantities
    name: str
    parameters: dict[str, object]
    runs: list[MeasuredRun]
    sites: Parts | None = None
    """If they are those of a tool's table of sites."""


@dataclass
class Job:
    inputs: Inputs
    options: QuantifyOptions
    criteria: Criteria
    design: Design | None
    accept: Callable[[Results, str], tuple[Ints, str]]
    """Gives the matches that count for a measure, and by what."""
    keeps_traces: bool = False
    otherwise: str | None = None
    """The measure, if there are neither spectra nor a tool's quantities."""
    takes_sites_if_enriched: bool = False
    prefers_reported_proteins: bool = False


def take_measure(job: Job) -> tuple[RunQuantities, str]:
    """Also gives the name of the measure."""
    inputs = job.inputs
    options = job.options
    channels = _channels(job.options)
    window = _window(options.mz_window)
    has_labels = options.label in REPORTERS or len(channels) > 1
    measure = options.measure or ("areas" if inputs.options.spectra or has_labels else None)
    _check(options, measure, channels, bool(inputs.options.spectra))
    if measure:  # before any work is done
        _refuse_idle_options(options, measure)
    ions = Reporters(options, window) if options.label in REPORTERS else None
    if ions:
        results = replace(inputs, options=replace(inputs.options, listener=ions.hear)).read()
    elif measure == "areas":
        results = _timed(inputs)
    elif measure in (None, "reported"):
        results = _with_amounts(job)
    else:
        results = inputs.read()
    if results.has_cross_links():
        raise Unanswerable(
            "These are cross-links, which pemltools does not quantify.", "Use the program that found them."
        )
    if not (measure := measure or ("reported" if results.amounts.size else job.otherwise)):
        remedy = (
            "Name the runs or their folder, start from a tool's table of quantities, or use "
            f"{mention('--measure')} counts."
        )
        raise UsageError("--spectra", "The results have no quantities, so the runs are needed.", remedy)
    _refuse_idle_options(options, measure)
    if measure == "reported":
        return _reported(job, results), measure
    accepted, how = job.accept(results, measure)
    to_measure = subjects(results, accepted, channels, options.razor, inputs.notes)
    common: dict[str, object] = {"shared_peptides": "razor" if options.razor else "left out", "matches_accepted": how}
    if ions:
        quantities = ions.quantities(to_measure, inputs.notes)
        reporter_parameters: dict[str, object] = {
            "from": listing((f"MS{level}" for level in sorted(ions.levels)), "and")
        }
        reporter_parameters |= {"window": ions.window, "impurities": options.impurities and options.impurities.name}
        return RunQuantities(
            quantities, options.label or "", reporter_parameters | {"least_purity": options.min_purity} | common, []
        ), measure
    if measure == "areas":
        if len(channels) == 1:
            peptides = [form.peptide for form in to_measure.forms]
            refuse_merged_labels(
                peptides,
                np.ones((len(peptides), 1)),
                [Assay(SpectraFile(""))],
                f"Name the labels with {mention('--label')}.",
            )
        return _areas(job, to_measure, channels, window, common), measure
    quantities = by_spectrum.counted(to_measure, measure)
    return RunQuantities(quantities, quantities.measure.name, common, []), measure


def _with_amounts(job: Job) -> Results:
    """Sites are placed in the FASTA later, so they need the matches only where a tool gives the positions."""
    limits = ReporterLimits(job.options.min_signal_to_noise, job.options.min_purity)
    reading, is_filtered = replace(job.inputs.options, reporter_limits=limits), job.criteria.filters_matches
    may_need_sites = job.takes_sites_if_enriched and not job.options.level
    if (
        job.options.level == SITE
        or may_need_sites
        or any(has_sites(source) for source in sources_in(job.inputs.paths) if source.named)
    ):
        has_fasta = bool(reading.fasta)
        reading = replace(reading, fasta=(), header_rules=(), prefers_amounts=has_fasta and not is_filtered)
        reading = replace(
            reading, needs_sites=True, prefers_tables_of_sites=job.options.level == SITE and not has_fasta
        )
    else:
        reading = replace(reading, prefers_amounts=not (is_filtered or reading.fasta))
    return replace(job.inputs, options=reading).read(may_lack_matches=True)


def _reported_sites(job: Job, results: Results) -> RunQuantities:
    options = job.options
    if options.level not in (None, SITE):
        raise UsageError(
            "--level", "The input is a table of sites.", "Choose the level site, or name the tool's table of ions."
        )
    refuse_idle(
        options_of(QuantifyOptions),
        vars(options),
        ["razor", "rollup"],
        "The quantities are already summed for each site.",
    )
    refuse_idle(ACCEPTANCE, vars(job.criteria), vars(job.criteria), "The tool has already filtered its table of sites.")
    quantities, parts = reported_sites(
        results, options.modification, options.localisation, job.inputs.options, job.inputs.notes
    )
    name = f"{quantities.measure.name} of sites, as {quantities.search.software} reported it"
    return RunQuantities(quantities, name, {}, [], parts)


def _reported(job: Job, results: Results) -> RunQuantities:
    options = job.options
    criteria = job.criteria
    notes = job.inputs.notes
    amounts = results.amounts
    if not amounts.size:
        raise Unanswerable(
            "The results have no quantities.",
            f"Give {mention('--spectra')} the runs, or use {mention('--measure')} counts.",
        )
    if has_amounts(amounts, Site):
        return _reported_sites(job, results)
    of_ions = has_amounts(amounts, Ion) and options.rollup != "reported" and not amounts.are_proteins_named
    if (
        of_ions
        and job.prefers_reported_proteins
        and options.level in (None, PROTEIN)
        and has_amounts(amounts, ProteinGroup)
    ):
        of_ions = not options.level and bool(
            enriched_kind([ion.peptide for ion in amounts.subjects if isinstance(ion, Ion)])
        )
    if not of_ions and not has_amounts(amounts, ProteinGroup):
        raise Unanswerable("The tool reported no protein quantities.", f"Leave out {mention('--rollup')} reported.")
    if not of_ions:
        idle = ["razor", *["rollup"] * (options.rollup != "reported")]
        refuse_idle(
            options_of(QuantifyOptions), vars(options), idle, "The quantities are already summed for each protein."
        )
    if of_ions and has_amounts(amounts, ProteinGroup):
        notes.detail(
            f"The protein quantities are recalculated from the tool's peptides. {mention('--rollup')} reported "
            "takes the tool's own."
        )
    # The tool's own q-values, of ions and of groups, were held against --q when its tables were read.
    has_q_values = amounts.have_q_values or any(cv.GROUP_Q_VALUE in group.scores for group in results.reported_groups)
    is_unfiltered = bool(results.size) and bool(unfiltered_among(results, results.searches))
    accepted, how = None, "as the tool did"
    if results.size and of_ions and (criteria.filters_matches or is_unfiltered):
        accepted, how = job.accept(results, "reported")
    elif criteria.score_limit or criteria.identity or (criteria.q and not has_q_values):
        cause = "These quantities come without matches or q-values to filter them by."
        raise UsageError("--q" if criteria.q else "--score-limit", cause, "Leave the filter out.")
    quantities = tools_quantities(results, of_ions, bool(job.design), options.razor, accepted, notes)
    level = "proteins" if not of_ions else "ions" if any(form.charges for form in quantities.forms) else "peptides"
    name = f"{quantities.measure.name} of {level}, as {quantities.search.software or 'the source'} reported it"
    return RunQuantities(quantities, name, {"matches_accepted": how}, [])


def _areas(
    job: Job, subjects: Subjects, channels: list[Channel], window: Window | None, common: dict[str, object]
) -> RunQuantities:
    options, inputs = job.options, job.inputs
    stated = job.design.fractions if job.design else {}
    names = run_names(subjects.results)
    fractions = {run: next(filter(None, map(stated.get, sorted(names[run]))), "") for run in subjects.runs}
    set_borders = borders(single_source(options.borders)) if options.borders else []
    choices = options.rt_window, options.saddle, options.background, options.transfer, fractions
    settings = AreaSettings(
        channels, inputs.options.spectra, window, *choices, set_borders, inputs.options.time_unit, job.keeps_traces
    )
    measured = areas(subjects, settings, inputs.notes)
    labels: dict[str, object] = {
        channel.name: " + ".join(dict.fromkeys(label.name for label in channel.labels))
        for channel in channels
        if channel.labels
    }
    parameters = (labels or {"transfer": options.transfer}) | {
        "window": listing(dict.fromkeys(str(run.window) for run in measured.runs), "and"),
        "seconds": options.rt_window,
        "saddle": options.saddle,
        "background": options.background,
        "borders": options.borders and options.borders.name,
    }
    return RunQuantities(measured.quantities, "ASAPRatio's peak areas", parameters | common, measured.runs)


def _check(options: QuantifyOptions, measure: str | None, channels: list[Channel], has_spectra: bool) -> None:
    is_tagged = options.label in REPORTERS
    if measure != "areas" and (is_tagged or len(channels) > 1):
        raise UsageError("--measure", f"{measure} cannot be used with labels.", "Leave one of them out.")
    if measure == "areas" and not has_spectra:
        remedy = (
            f"Name the runs or their folder. For a tool's own quantities, give neither {mention('--label')} nor "
            f"{mention('--measure')}."
        )
        raise UsageError("--spectra", "The runs are needed.", remedy)
    for name in ("impurities", "reporter_level", "isolation_width"):
        if getattr(options, name) and not is_tagged:
            remedy = f"Give {mention('--label')} {listing(REPORTERS)}."
            raise UsageError(
                f"--{name.replace('_', '-')}", "It applies only to reporter ions that are read from the runs.", remedy
            )
    if options.borders and (is_tagged or measure != "areas"):
        raise UsageError("--borders", "Only peak areas have borders.", "Leave it out.")
    if options.level in (PEPTIDE, SITE) and (options.rollup == "reported" or measure == "nsaf"):
        raise UsageError(
            "--level", "Reported quantities and NSAF exist only for whole proteins.", "Leave one of them out."
        )
    if options.rollup == "reported" and measure not in (None, "reported"):
        raise UsageError(
            "--rollup", "Reported protein quantities exist only in a tool's tables.", "Choose polish or maxlfq."
        )


def _refuse_idle_options(options: QuantifyOptions, measure: str) -> None:
    refuse = partial(refuse_idle, options_of(QuantifyOptions), vars(options))
    is_tagged = options.label in REPORTERS
    if measure != "areas" or is_tagged:
        idle = ["rt_window", "saddle", "background", "transfer", *["mz_window"] * (not is_tagged)]
        refuse(idle, f"It applies only to peak areas, which are measured with {mention('--spectra')}.")
    elif options.label or options.heavy:
        refuse(["transfer"], "Labelled peptides are measured only in the runs that identified them.")
    if measure in ("counts", "nsaf", "xcorr"):
        refuse(["rollup", "reference"], "The counts of a protein's peptides are summed.")
    if measure != "reported":
        refuse(["min_signal_to_noise", *["min_purity"] * (not is_tagged)], "It applies only to a tool's reporter ions.")
    if measure in ("counts", "nsaf", "xcorr"):
        refuse(["impute"], "A missing count is 0.")
    if not options.design:
        refuse(["factor"], f"It names a column of {mention('--design')}.")


def _timed(inputs: Inputs) -> Results:
    """Results that have their times and precursors need no linking, which spares a pass over the runs."""
    results = replace(inputs, options=replace(inputs.options, spectra=())).read()
    if not results.count("seconds IS NULL OR coalesce(mz, 0) = 0"):
        return results
    results = inputs.read()
    if not results.count("seconds IS NOT NULL"):
        cause = "Neither the results nor their spectra have retention times."
        raise Unanswerable(
            cause,
            (
                f"Give {mention('--spectra')} the whole run, or {mention('--time-unit')}; "
                f"or use {mention('--measure')} counts."
            ),
        )
    return results


def _channels(options: QuantifyOptions) -> list[Channel]:
    given = [options.light, options.medium, options.heavy] if options.medium else [options.light, options.heavy]
    if any(given) and (options.label or not options.heavy):
        raise UsageError(
            "--heavy",
            f"Custom labels need {mention('--heavy')}, without {mention('--label')}.",
            "Give one or the other.",
        )
    if not (texts := given if any(given) else PAIRS.get(options.label or "")):
        return [Channel()]
    return list(map(channel, ("light", "heavy") if len(texts) == 2 else ("light", "medium", "heavy"), texts))


def _window(text: str | None) -> Window | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(?i)\s*(\d{0,4}\.?\d{1,6})\s*(ppm|da)\s*", text)) or not float(match[1]):
        raise UsageError("--mz-window", f"{quote(text)} is not a width.", "Write 10ppm or 0.5Da.")
    return Window(float(match[1]), "ppm" if match[2].lower() == "ppm" else "Da")
