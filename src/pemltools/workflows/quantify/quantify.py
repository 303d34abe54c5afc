"""Chooses the method that the options ask for, and runs it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.chromatograms import Window
from pemltools.algorithms.labels import channel
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, quote
from pemltools.formats.quantities.settings import borders
from pemltools.io.source import single
from pemltools.model.amounts import Channel
from pemltools.model.columns import Ints
from pemltools.model.quantities import Quantities
from pemltools.model.results import Results
from pemltools.workflows.identify.running import Inputs, described
from pemltools.workflows.quantify import by_spectrum
from pemltools.workflows.quantify.areas import MeasuredRun, Settings, areas
from pemltools.workflows.quantify.options import PAIRS, REPORTERS, Quantifying
from pemltools.workflows.quantify.subjects import subjects

Acceptance = Callable[[Results], tuple[Ints, str]]


class Quantified(NamedTuple):
    quantities: Quantities
    method: str
    runs: list[MeasuredRun]


def quantify(inputs: Inputs, options: Quantifying, accept: Acceptance, keeps_traces: bool) -> Quantified:
    channels, window, notes, measure = (
        _channels(options),
        _window(options.mz_window),
        inputs.notes,
        options.measure or "areas",
    )
    _check(options, measure, channels, bool(inputs.options.spectra))
    ions = by_spectrum.Reporters(options.label, window, options.impurities) if options.label in REPORTERS else None
    if ions:
        results = replace(inputs, options=replace(inputs.options, listener=ions.hear)).read()
    else:
        results = _timed(inputs) if measure == "areas" else inputs.read()
    accepted, how = accept(results)
    found, runs = subjects(results, accepted, channels, options.razor, notes), []
    common = {"shared_peptides": "razor" if options.razor else "left out", "matches_accepted": how}
    if ions:
        quantities = ions.quantities(found, options.normalise, notes)
        sheet = options.impurities and options.impurities.name
        method = described(
            options.label or "", window=ions.window, impurities=sheet, normalise=options.normalise, **common
        )
    elif measure == "areas":
        own = borders(single(options.borders)) if options.borders else []
        choices = options.rt_window, options.saddle, options.background, options.transfer, options.normalise
        settings = Settings(
            channels, inputs.options.spectra, window, *choices, own, inputs.options.time_unit, keeps_traces
        )
        done = areas(found, settings, notes)
        quantities, runs = done.quantities, done.runs
        labels: dict[str, object] = {
            one.name: " + ".join(dict.fromkeys(label.name for label in one.labels)) for one in channels if one.labels
        }
        method = described(
            "ASAPRatio's peak areas",
            **labels or {"transfer": options.transfer, "normalise": options.normalise},
            window=listing(dict.fromkeys(str(run.window) for run in runs), "and"),
            seconds=options.rt_window,
            saddle=options.saddle,
            background=options.background,
            borders=options.borders and options.borders.name,
            **common,
        )
    else:
        quantities = by_spectrum.counted(found, measure, notes)
        method = described(quantities.measure.name, **common)
    if np.isnan(quantities.of_forms).all():
        raise Unanswerable("No peptide could be measured.", "Check that the runs are those searched, and the labels.")
    return Quantified(quantities, method, runs)


def _check(options: Quantifying, measure: str, channels: list[Channel], has_spectra: bool) -> None:
    is_tagged = options.label in REPORTERS
    if measure != "areas" and (is_tagged or len(channels) > 1):
        raise UsageError("--measure", f"{measure} does not go with labels.", "Leave one of them out.")
    if measure == "areas" and not has_spectra:
        raise UsageError("--spectra", "The runs are needed.", "Name them or their folder, or use --measure counts.")
    if options.impurities and not is_tagged:
        raise UsageError("--impurities", "Only reporter ions have them.", f"Give --label {listing(REPORTERS)}.")
    if options.borders and (is_tagged or measure != "areas"):
        raise UsageError("--borders", "Only peak areas have borders.", "Leave it out.")


def _timed(inputs: Inputs) -> Results:
    """Results that have their times and precursors need no linking, which spares a pass over the runs."""
    results = replace(inputs, options=replace(inputs.options, spectra=())).read()
    if not results.count("seconds IS NULL OR coalesce(mz, 0) = 0"):
        return results
    results = inputs.read()
    if not results.count("seconds IS NOT NULL"):
        cause = "Neither the results nor their spectra have retention times."
        raise Unanswerable(cause, "Give --spectra the whole run, or --time-unit; or use --measure counts.")
    return results


def _channels(options: Quantifying) -> list[Channel]:
    own = [options.light, options.medium, options.heavy] if options.medium else [options.light, options.heavy]
    if any(own) and (options.label or not options.heavy):
        raise UsageError("--heavy", "Labels of your own need --heavy, and no --label.", "Give one or the other.")
    if not (texts := own if any(own) else PAIRS.get(options.label or "")):
        return [Channel()]
    return list(map(channel, ("light", "heavy") if len(texts) == 2 else ("light", "medium", "heavy"), texts))


def _window(text: str | None) -> Window | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"(?i)\s*(\d{0,4}\.?\d{1,6})\s*(ppm|da)\s*", text)) or not float(found[1]):
        raise UsageError("--mz-window", f"{quote(text)} is no width.", "Write 10ppm or 0.5Da.")
    return Window(float(found[1]), "ppm" if found[2].lower() == "ppm" else "Da")
