"""A row for each run, which opens to its plots, and the runs side by side."""

from collections.abc import Iterator, Sequence

import numpy as np

from pemltools.model.results.overview import RunFacts
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, facts, part, section
from pemltools.reports.study.outliers import Reasons

_MOST_OVERLAID = 4
_MOST_BARS = 60
_SPARK_WIDTH = 120
_SPARK_HEIGHT = 28
_WORDS = ("Chromatogram", "Mass error over time", "Charges")


def runs_section(runs: list[RunFacts], reasons: Reasons) -> Element:
    limit = _error_limit(runs)
    cells = [_cells(number, run, limit, reasons) for number, run in enumerate(runs, 1)]
    names = [name for name in cells[0] if any(row[name] is not None for row in cells)]
    columns = (
        part("column", name, kind="name" if name == "Run" else None if name in _WORDS else "number") for name in names
    )
    rows = (part("row", *(part("c") if row[name] is None else row[name] for name in names)) for row in cells)
    kinds = dict.fromkeys(run.chromatogram_of for run in runs if run.chromatogram)
    about = "Click a run's name to see its plots." + " Those that stand out are marked." * any(
        run.name in reasons for run in runs
    )
    about += f" Chromatograms show {' or '.join(kinds)}." if kinds else ""
    about += f" Mass errors run from {-limit:g} to {limit:g} ppm." if any(run.mass_errors for run in runs) else ""
    details = part("row-details", *(_details(number, run) for number, run in enumerate(runs, 1)))
    drawn = plots.plots(*_side_by_side(runs, reasons)) if len(runs) > 1 else plots.plots(*_plots_of(runs[0]))
    table = part("table", *columns, *rows, name="Runs")
    return section("Runs", part("p", about, class_="quiet"), table, details, drawn, first="")


def _error_limit(runs: list[RunFacts]) -> float:
    widest = [np.abs(run.mass_errors[2]).max() for run in runs if run.mass_errors]
    return float(f"{max(1.25 * np.percentile(widest, 95), 2):.1g}") if widest else 0


def _cells(number: int, run: RunFacts, limit: float, reasons: Reasons) -> dict[str, Element | None]:
    def figure(value: float | None, form: str, scale: int = 1) -> Element | None:
        return None if value is None else part("c", form.format(value * scale), data_value=round(value * scale, 3))

    shares = ((charge, run.charge_share(charge)) for charge in range(1, len(run.charges)))
    charges = ", ".join(f"{charge}+\u00a0{share:.0%}" for charge, share in shares if share and share >= 0.05)
    why = "; ".join(reasons.get(run.name, ()))
    top = max(run.chromatogram[1]) if run.chromatogram else 0
    return {
        "No.": part("c", part("mark", str(number), class_="modified", title=why) if why else str(number)),
        "Run": part("c", part("opens", run.name, id=f"run-{number}")),
        **{name.title(): figure(getattr(run, name), "{:,}") for name in ("matches", "peptides", "proteins")},
        "Chromatogram": _spark(run.chromatogram[0], run.chromatogram[1], 0, top or 1) if run.chromatogram else None,
        "Mass error, ppm": figure(run.mass_error, "{:z.1f}"),
        "Mass error over time": _spark(run.mass_errors[0], run.mass_errors[2], -limit, limit)
        if run.mass_errors
        else None,
        "Charges": part("c", charges) if charges else None,
        "Missed cleavages, %": figure(run.missed_share, "{:.0f}", 100),
        "Contaminants, %": figure(run.share(run.contaminants), "{:.1f}", 100),
    }


def _spark(times: Sequence[float], values: Sequence[float], low: float, high: float) -> Element:
    *heights, zero = np.interp([*values, 0], [low, high], [_SPARK_HEIGHT - 1, 1])
    across = np.round(_SPARK_WIDTH * (np.array(times) - times[0]) / ((times[-1] - times[0]) or 1))
    points = " ".join(dict.fromkeys(f"{x:.0f},{y:.0f}" for x, y in zip(across, heights, strict=True)))
    return part("c", part("spark", points=points, zero=f"{zero:.0f}"))


def _details(number: int, run: RunFacts) -> Element:
    dirt = facts({"Main contaminants, with their matches": ", ".join(run.main_contaminants) or None})
    return part("details", plots.plots(*_plots_of(run)), dirt, id=f"run-{number}", title=run.name)


def _plots_of(run: RunFacts) -> Iterator[Element]:
    if run.chromatogram:
        yield plots.plot(
            "Chromatogram",
            "minutes",
            run.chromatogram_of,
            [plots.Series("", "line", run.chromatogram[0], run.chromatogram[1])],
        )
    if run.mass_errors:
        minutes, lower, median, upper = run.mass_errors
        band = plots.Series("middle half", "border", [*minutes, *minutes[::-1]], [*lower, *upper[::-1]], colour=1)
        yield plots.plot(
            "Mass error over time", "minutes", "ppm", [band, plots.Series("median", "line", minutes, median, colour=2)]
        )
    for title, x, first, counts in (
        ("Charges", "charge", 1, run.charges[1:]),
        ("Missed cleavages", "sites", 0, run.missed_cleavages),
    ):
        if any(counts):
            bars = plots.Series("matches", "bars", range(first, first + len(counts)), counts, 1.0)
            yield plots.plot(title, x, "matches", [bars], whole=True)


def _side_by_side(runs: list[RunFacts], reasons: Reasons) -> Iterator[Element | None]:
    names = [run.name for run in runs]
    for title, y, values in (
        ("Matches", "matches", [run.matches for run in runs]),
        ("Proteins", "protein groups", [run.proteins for run in runs]),
        ("Median mass error", "ppm", [run.mass_error for run in runs]),
        ("Missed cleavages", "% of matches", [_percent(run.missed_share) for run in runs]),
        ("Contaminants", "% of matches", [_percent(run.share(run.contaminants)) for run in runs]),
        ("Charge 2", "% of matches", [_percent(run.charge_share(2)) for run in runs]),
    ):
        yield one_by_one(title, "run", y, names, values, reasons)
    numbered = list(enumerate(runs, 1)) if len(runs) <= _MOST_OVERLAID else []
    traced = [(number, run) for number, run in numbered if run.chromatogram]
    if len({run.chromatogram_of for _, run in traced}) == 1:
        lines = [
            plots.Series(f"run {number}", "line", run.chromatogram[0], run.chromatogram[1], colour=number)
            for number, run in traced
        ]
        yield plots.plot("Chromatograms", "minutes", traced[0][1].chromatogram_of, lines)
    if lines := [
        plots.Series(f"run {n}", "line", run.mass_errors[0], run.mass_errors[2], colour=n)
        for n, run in numbered
        if run.mass_errors
    ]:
        yield plots.plot("Median mass error over time", "minutes", "ppm", lines)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def one_by_one(
    title: str,
    x: str,
    y: str,
    names: list[str],
    values: Sequence[float | None],
    reasons: Reasons,
    from_zero: bool = True,
) -> Element | None:
    """A point for each run or assay, by its number in the table."""
    numbers = np.array(values, float)
    tips = np.array(names)
    is_odd = np.array([name in reasons for name in names])
    kind = "bars" if from_zero and len(names) <= _MOST_BARS and not np.any(numbers < 0) else "points"
    series = [
        plots.Series(name, kind, np.flatnonzero(values) + 1, numbers[values], 1.0, colour, tips[values].tolist())
        for name, colour, values in (
            ("usual", 1, ~is_odd & np.isfinite(numbers)),
            ("stands out", 2, is_odd & np.isfinite(numbers)),
        )
        if values.any()
    ]
    return (
        plots.plot(title, f"{x} number", y, series, whole=True, from_zero=from_zero) if np.nansum(numbers**2) else None
    )
