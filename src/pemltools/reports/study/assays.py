"""Missing values, intensities, variation, correlation and principal components of a study's assays."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from pemltools.algorithms import assay_comparison
from pemltools.core.wording import plural
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Floats
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, facts, part, section
from pemltools.reports.pages.tables import table
from pemltools.reports.study.figures import Study
from pemltools.reports.study.outliers import Reasons
from pemltools.reports.study.runs import one_by_one

_MOST_CONDITIONS = 4
_LONGEST_LABEL = 14
_SHADES = 10
_MOST_WITH_TIPS = 30


def across_section(study: Study, reasons: Reasons) -> Element:
    overview = study.overview
    names = [assay.name for assay in study.overview.assays]
    components = assay_comparison.principal_components(np.log2(study.normalised))
    variations = {
        name: 100 * assay_comparison.variation(study.normalised[:, columns])
        for name, columns in study.conditions.items()
    }
    variations = {name: values for name, values in variations.items() if len(values) >= assay_comparison.LEAST_PROTEINS}
    complete = int(np.sum(~np.isnan(study.values).any(1)))
    summary = {
        "Values": f"{overview.measure}, of {plural(len(study.values), 'protein')} in {plural(len(names), 'assay')}",
        "Missing": f"{study.missing.mean():.1%} of the values; {complete:,} of the proteins have no missing value",
        "Median CV": "; ".join(f"{np.median(values):.1f}% in {name}" for name, values in list(variations.items())[:12])
        or None,
    }
    about = "Variation, correlation and principal components use normalised values; intensities are as measured."
    drawn = plots.plots(
        one_by_one("Missing values", "assay", "% of proteins", names, (100 * study.missing).tolist(), reasons),
        plots.counted("Completeness", "assays with a value", "proteins", np.sum(study.values > 0, 1).tolist()),
        _intensities(study, names),
        plots.histogram("Coefficients of variation", "CV, %", "proteins", _pooled(variations), trim=0.5),
        one_by_one("Correlation with the others", "assay", "median r", names, study.likeness.tolist(), reasons, False),
        _components(study, components, names) if components else None,
        _heat_map(study.correlations, names),
    )
    assays = table(_assays(study, components, reasons), 0)
    return section("Across runs", facts(summary), part("p", about, class_="quiet"), drawn, assays, first="")


def _pooled(by_condition: dict[str, Floats]) -> dict[str, Floats]:
    if len(by_condition) > _MOST_CONDITIONS:
        return {"within conditions": np.concatenate(list(by_condition.values()))}
    return dict(zip(_labels(list(by_condition)), by_condition.values(), strict=True))


def _labels(names: list[str]) -> list[str]:
    """Short enough for a legend. Long names often differ only at one end."""
    starts = [name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…" for name in names]
    ends = [name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}" for name in names]
    numbered = [f"condition {number + 1}" for number in range(len(names))]
    return next(labels for labels in (starts, ends, numbered) if len(set(labels)) == len(names))


def _intensities(study: Study, names: list[str]) -> Element:
    known = np.flatnonzero(~np.isnan(study.quartiles[1]))
    lower, median, upper = study.quartiles[:, known]
    series = [
        plots.Series("middle half", "ranges", np.repeat(known + 1, 2), np.column_stack([lower, upper]).ravel(), 1.0, 1),
        plots.Series("median", "points", known + 1, median, 1.0, 1, [names[column] for column in known]),
    ]
    title = "Counts" if study.overview.are_counts else "Intensities"
    return plots.plot(title, "assay number", "log10 value", series, whole=True, from_zero=False)


def _components(study: Study, components: assay_comparison.Components, names: list[str]) -> Element:
    groups = study.conditions if len(study.conditions) <= _MOST_CONDITIONS else {"assays": list(range(len(names)))}
    margin = float(np.ptp(components.places[:, 0])) / 10
    series = [
        plots.Series(
            label,
            "points",
            components.places[members, 0],
            components.places[members, 1],
            margin,
            tips=[names[column] for column in members],
        )
        for label, members in zip(_labels(list(groups)), groups.values(), strict=True)
    ]
    x, y = (f"component {number}, {share:.0%}" for number, share in enumerate(components.shares, 1))
    return plots.plot(
        f"Principal components (PCA) of {plural(components.rows, 'protein')}", x, y, series, from_zero=False
    )


def _heat_map(correlations: Floats, names: list[str]) -> Element | None:
    """Each shade is one path, with a stroke for each stretch of cells, which keeps 500 assays light."""
    others = correlations[~np.eye(len(names), dtype=bool)]
    if not len(others := others[~np.isnan(others)]):
        return None
    low = min(np.floor(np.percentile(others, 1) * 50) / 50, 0.98)
    shades = np.nan_to_num(np.clip(np.floor((correlations - low) / (1 - low) * _SHADES), 0, _SHADES - 1), nan=-1)
    strokes: list[list[str]] = [[] for _ in range(_SHADES + 1)]
    for y, row in enumerate(shades.astype(int).tolist()):
        x = 0
        for shade, cells in groupby(row):
            strokes[shade].append(f"M{x} {y}h{(width := sum(1 for _ in cells))}")
            x += width
    paths = (
        part("shade", d="".join(path), opacity=f"{(index + 1) / _SHADES:g}") for index, path in enumerate(strokes[:-1])
    )
    labels = {"low": f"{low:.2f}", "high": "1", "size": len(names)}
    return part("heat-map", *paths, *_tips(correlations, names), title="Correlation of each pair", **labels)


def _tips(correlations: Floats, names: list[str]) -> Iterator[Element]:
    for y, x in np.argwhere(~np.isnan(correlations)).tolist() if len(names) <= _MOST_WITH_TIPS else ():
        yield part("at", f"{names[y]} and {names[x]}: {correlations[y, x]:.3f}", x=x, y=y)


def _assays(study: Study, components: assay_comparison.Components | None, reasons: Reasons) -> Sheet:
    assays = study.overview.assays
    columns: dict[str, list[Cell]] = {
        "No.": list(range(1, len(assays) + 1)),
        "assay": [assay.name for assay in assays],
        "condition": [assay.condition or None for assay in assays],
        "stands out": ["yes" if assay.name in reasons else None for assay in assays],
        "proteins": np.sum(study.values > 0, 0).tolist(),
    }
    numbers = {"missing, %": (100 * study.missing).round(1), "median value": 10 ** study.quartiles[1]}
    numbers["median correlation"] = study.likeness.round(3)
    if components:
        numbers |= {f"component {number}": places.round(2) for number, places in enumerate(components.places.T, 1)}
    columns |= {
        name: [value if value == value else None for value in values.tolist()] for name, values in numbers.items()
    }
    columns = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    return Sheet("Comparison of assays", list(columns), list(map(list, zip(*columns.values(), strict=True))))
