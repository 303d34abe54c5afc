"""Names the runs that stand out, and says why."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from pemltools.algorithms.assay_comparison import DEVIATIONS, LEAST_TO_COMPARE, outliers
from pemltools.core.wording import listing, plural
from pemltools.reports.pages.parts import Element, part, section
from pemltools.reports.study.figures import Study

_MOST_NAMED, _LEAST_MATCHES, _LEAST_PROTEINS = 15, 20, 30
_FEWER = np.log(1.5)
_PPM = 3.0
_SHARE = 0.1
_FOLD = 1.5
_CORRELATION = 0.1
Reasons = dict[str, list[str]]


def reasons(study: Study) -> Reasons:
    """By the name of a run or an assay, those with the most first."""
    by_run = defaultdict[str, list[str]](list)
    for name, reason in (*_of_runs(study), *_of_assays(study)):
        by_run[name].append(reason)
    return dict(sorted(by_run.items(), key=lambda item: -len(item[1])))


def _judged(
    names: list[str],
    values: Sequence[float | None],
    peers: Sequence[Hashable],
    least: float,
    sign: int,
    say: Callable[[float, float], str],
) -> Iterator[tuple[str, str]]:
    """`sign` is the bad direction, or 0 for both. `say` gets the value and the usual one."""
    numbers = np.array(values, float)
    for index, usual in outliers(numbers, peers, least).items():
        if (numbers[index] - usual) * sign >= 0:
            yield names[index], say(numbers[index], usual)


def _of_runs(study: Study) -> Iterator[tuple[str, str]]:
    runs = [run for run in study.overview.runs if run.matches]
    names = [run.name for run in runs]
    peers = [study.fractions.get(run.name.casefold()) for run in runs]
    yield from ((run.name, "no accepted match") for run in study.overview.runs if run.matches == 0)
    for what in ("matches", "peptides", "proteins"):

        def fewer(count: float, usual: float, what: str = what) -> str:
            return f"{np.exp(count):,.0f} {what}, where {np.exp(usual):,.0f} are usual"

        counts = np.array([getattr(run, what) or np.nan for run in runs], float)
        if np.sum(counts >= _LEAST_MATCHES) * 2 >= len(runs):
            yield from _judged(names, np.log(counts).tolist(), peers, _FEWER, -1, fewer)
    # Shares and medians of a handful of matches say nothing.
    runs = [run for run in runs if (run.matches or 0) >= _LEAST_MATCHES]
    names = [run.name for run in runs]
    peers = [study.fractions.get(run.name.casefold()) for run in runs]
    errors = [run.mass_error for run in runs]
    yield from _judged(names, errors, peers, _PPM, 0, "a mass error of {:z.1f} ppm, where {:z.1f} is usual".format)
    drifts = [float(np.ptp(run.mass_errors[2])) if run.mass_errors else None for run in runs]
    yield from _judged(
        names, drifts, peers, _PPM, 1, "a mass error that drifts by {:.1f} ppm, where {:.1f} is usual".format
    )
    for text, shares, least, sign in (
        ("missed cleavages in", [run.missed_share for run in runs], _SHARE, 1),
        ("contaminants in", [run.share(run.contaminants) for run in runs], _SHARE, 1),
        ("charge 2 in", [run.charge_share(2) for run in runs], 2 * _SHARE, 0),
    ):
        yield from _judged(
            names, shares, peers, least, sign, f"{text} {{:.0%}} of its matches, where {{:.0%}} is usual".format
        )


def _of_assays(study: Study) -> Iterator[tuple[str, str]]:
    assays = study.overview.assays
    if not study.can_be_compared or len(study.values) < _LEAST_PROTEINS:
        return
    names = [assay.name for assay in assays]
    peers = [None if assay.further_runs else study.fractions.get(assay.run.stem.casefold()) for assay in assays]
    if not study.overview.are_counts:  # or the counts of its run have said so

        def level(value: float, usual: float) -> str:
            return (
                f"intensities {2 ** abs(value - usual):.1f} times {'higher' if value > usual else 'lower'} than usual"
            )

        yield from _judged(names, study.levels.tolist(), peers, _FOLD, 0, level)
        lacking = "no value for {:.0%} of the proteins, where {:.0%} is usual".format
        yield from _judged(names, study.missing.tolist(), peers, 1.5 * _SHARE, 1, lacking)
    unlike = "a correlation of {:.2f} with the others, where {:.2f} is usual".format
    yield from _judged(names, study.likeness.tolist(), peers, _CORRELATION, -1, unlike)


def verdict(study: Study, by_run: Reasons) -> Element:
    runs = sum(run.matches is not None for run in study.overview.runs)
    size = max(runs, len(study.overview.assays) if len(study.values) >= _LEAST_PROTEINS else 0)
    lines = [
        part("note", f"{name} has {'; '.join(of_run)}.", class_="outlier")
        for name, of_run in list(by_run.items())[:_MOST_NAMED]
    ]
    if len(by_run) > _MOST_NAMED:
        lines.append(
            part("note", f"So do {listing(list(by_run)[_MOST_NAMED:], 'and', 30)}. They are marked in the tables.")
        )
    rule = (
        f"A run stands out if it is {DEVIATIONS} robust standard deviations from the median of its fraction, and "
        "the difference is large enough to matter: a third fewer identifications; 3 ppm; 10 percentage points "
        "more missed cleavages or contaminants; 20 points in the share of charge 2; 15 points more missing "
        "values; 2.8 times the intensity; or 0.1 less correlation."
    )
    if by_run:
        head = part("p", f"{plural(len(by_run), 'run or assay stands', 'runs or assays stand')} out.", class_="warning")
    elif size < LEAST_TO_COMPARE:
        head = part("p", f"Finding outliers needs {LEAST_TO_COMPARE} with matches, or with values for many proteins.")
    else:
        head = part("p", f"None of the {size:,} stands out from the others.", class_="good")
    remarks = (part("p", text, class_="quiet") for text in study.overview.remarks)
    how = part("details", part("p", rule, class_="quiet"), title="How this is judged")
    return section("Outlying runs", head, *lines, *remarks, how, first="")
