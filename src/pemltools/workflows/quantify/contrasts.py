"""Which conditions are held against which."""

import re
from collections import defaultdict
from itertools import combinations

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, naturally, plural, quote
from pemltools.formats.experiment.design import Design
from pemltools.workflows.quantify.options import DiffexpOptions

Contrast = tuple[str, str]
"""The control, then the treatment."""
_CONTROLS = re.compile(r"control|ctrl|normal|untreated|wild.?type|wt|reference|none|healthy|vehicle|dmso|mock")
_AGAINST = re.compile(r"(?i)\s+(?:vs\.?|versus|against)\s+|_vs_|\s*[-/:]\s*")


def contrasts(design: Design, options: DiffexpOptions, reference: str | None) -> list[Contrast]:
    """Checked against the design, before any work is done."""
    replicates = defaultdict[str, set[str]](set)
    tested: dict[str, str] = {}
    has_plexes = len({sample.mixture for sample in design.samples if sample.channel}) > 1
    is_bridge = {sample: sample.is_reference and has_plexes for sample in design.samples}
    for sample in design.samples:
        replicates[sample.condition].add(sample.replicate)
        if reference:
            is_bridge[sample] = reference.casefold() in (
                sample.channel,
                sample.condition.casefold(),
                sample.name.casefold(),
            )
        if not sample.is_excluded and (not is_bridge[sample] or all(is_bridge.values())):
            tested[sample.condition.casefold()] = sample.condition
    known = {name.casefold(): name for name in replicates}
    if options.contrast and (options.control or options.treatment):
        raise UsageError(
            "--contrast",
            f"It cannot be used with {mention('--control')} or {mention('--treatment')}.",
            "Give one or the other.",
        )
    if [text.casefold() for text in options.contrast] == ["all"]:
        control = _usual_control(tested)
        by_name = sorted(tested.values(), key=lambda name: (name != control, naturally(name.casefold())))
        pairs = list(combinations(by_name, 2))
    elif options.contrast:
        pairs = list(dict.fromkeys(_parsed(text, known) for text in options.contrast))
    else:
        pairs = _against_one_control(known, tested, options)
    if not pairs or any(control == treatment for control, treatment in pairs):
        cause = f"The design has {plural(len(replicates), 'condition')}: {listing(replicates, 'and')}."
        raise ReadError(design.source, cause, "A test needs two different conditions.")
    for contrast in pairs:
        _check(design, contrast, replicates, options.paired)
    return pairs


def _usual_control(names: dict[str, str]) -> str | None:
    """If exactly one condition has the name of a control, or one is called just that."""
    named = [name for key, name in names.items() if _CONTROLS.fullmatch(key)]
    return named[0] if len(named) == 1 else names.get("control") or names.get("ctrl")


def _against_one_control(known: dict[str, str], tested: dict[str, str], options: DiffexpOptions) -> list[Contrast]:
    for flag, name in (("--control", options.control), ("--treatment", options.treatment)):
        if name and name.casefold() not in known:
            raise UsageError(flag, f"The design has no condition {quote(name)}.", f"Choose {listing(known.values())}.")
    treatment = known.get((options.treatment or "").casefold())
    others = {key: name for key, name in tested.items() if name != treatment}
    if not (control := known.get((options.control or "").casefold()) or _usual_control(others)):
        if len(others) > 1:
            cause = f"It is not clear which of {listing(map(quote, others.values()), 'and')} is the control."
            raise UsageError("--control", cause, "Name it: the sign of every ratio depends on it.")
        control = next(iter(others.values()), treatment or "")
    return [(control, name) for name in ([treatment] if treatment else others.values()) if treatment or name != control]


def _parsed(text: str, known: dict[str, str]) -> Contrast:
    """A condition's own name may hold a dash, so each place to cut is tried."""
    wanted = text.strip().casefold()
    cuts = ((wanted[: match.start()], wanted[match.end() :]) for match in _AGAINST.finditer(wanted))
    readings = {
        (known[control], known[treatment]) for treatment, control in cuts if {treatment, control} <= known.keys()
    }
    if len(readings) != 1:
        cause = f"{quote(text)} {'can be read in two ways' if readings else 'does not name two conditions'}."
        raise UsageError(
            "--contrast", cause, f'Write "treatment vs control", with two of {listing(known.values(), "and")}.'
        )
    return readings.pop()


def _check(design: Design, contrast: Contrast, replicates: dict[str, set[str]], is_paired: bool) -> None:
    for name in contrast:
        if len(replicates[name]) < 2:
            remedy = "A test needs at least two replicates; give each its own name in the column replicate."
            raise ReadError(design.source, f"The condition {quote(name)} has only one replicate.", remedy)
    if is_paired and (single := replicates[contrast[0]] ^ replicates[contrast[1]]):
        cause = f"These replicates have no partner: {listing(map(quote, sorted(single)), 'and')}."
        raise ReadError(
            design.source,
            cause,
            f"Give both samples of a pair the same name in the column replicate, or drop {mention('--paired')}.",
        )
