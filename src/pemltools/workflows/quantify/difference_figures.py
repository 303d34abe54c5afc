"""What the page of diffexp draws, and its list of the rows that only one condition has."""

import numpy as np
from numpy.typing import NDArray

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Flags, Floats
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, part
from pemltools.reports.pages.tables import table
from pemltools.workflows.quantify.contrasts import Contrast
from pemltools.workflows.quantify.diffexp import LEVEL, are_switched, title_of
from pemltools.workflows.quantify.protquant_tests import Columns

_MOST_PLOTTED = 6


def figures(by_contrast: dict[Contrast, Columns], level: str) -> list[Element | None]:
    """For each of the first contrasts."""
    drawn, histograms = [], []
    for contrast, columns in list(by_contrast.items())[:_MOST_PLOTTED]:
        suffix = f", {title_of(contrast)}" if len(by_contrast) > 1 else ""
        drawn.append(_volcano_plot(f"Volcano plot{suffix}", contrast, columns))
        drawn.append(_switch_plot(f"Only in one condition{suffix}", contrast, columns))
        histograms.append(
            plots.histogram(f"p-values{suffix}", "p", f"{level}s", {f"{level}s": np.minimum(columns["p"], 0.9999)})
        )
    return [plots.plots(*drawn, *histograms), *_switched(by_contrast)]


def _switched(by_contrast: dict[Contrast, Columns]) -> list[Element]:
    """The rows that only one condition has: significantly, or in all its replicates."""
    rows: list[list[Cell]] = []
    first = next(iter(by_contrast.values()))
    naming = [name for name in ("peptide", "accession", "position", "residue", "genes", "description") if name in first]
    for contrast, columns in by_contrast.items():
        is_complete = np.any([counts == counts.max() for counts in _replicates(columns)], 0)
        switched = np.flatnonzero(are_switched(columns) | (_has_no_fold_change(columns) & is_complete))
        for row in switched[np.argsort(columns["p"][switched], kind="stable")].tolist():
            present = columns["only in"][row]
            verdict = present, contrast[present == contrast[0]], float(columns["adjusted p"][row])
            rows.append([columns[naming[0]][row], *verdict, *(columns[name][row] for name in naming[1:])])
    sheet = Sheet("Only in one condition", [naming[0], "only in", "missing in", "adjusted p", *naming[1:]], rows)
    about = (
        "These have no fold change, so they are not in the volcano plot. Their p is the chance that one of that "
        "intensity goes undetected in all replicates."
    )
    return [part("heading", sheet.name), part("p", about, class_="quiet"), table(sheet)] if rows else []


def _has_no_fold_change(columns: Columns) -> Flags:
    """Of the rows that were tested."""
    is_in_one = np.array(columns["only in"], object).astype(bool)
    return np.asarray(is_in_one & np.isnan(columns["log2 fold change"]) & ~np.isnan(columns["p"]))


def _replicates(columns: Columns) -> list[Floats]:
    """How many have a value, of the control and of the treatment."""
    return [counts for name, counts in columns.items() if name.endswith(" replicates")]


def _tips(columns: Columns) -> NDArray[np.str_]:
    if "position" not in columns:
        return np.array(columns.get("peptide") or columns["accession"])
    sites = zip(columns["accession"], columns["residue"], columns["position"], strict=True)
    return np.array([f"{accession} {residue}{position}" for accession, residue, position in sites])


def _switch_plot(title: str, contrast: Contrast, columns: Columns) -> Element | None:
    """Laid out as the volcano plot is, with the number of values in place of a fold change."""
    control, treatment = _replicates(columns)
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(control))
    series = _points(treatment - control + spread, columns, _has_no_fold_change(columns))
    across = f"replicates in {contrast[1]} (right) or in {contrast[0]} (left)"
    return plots.plot(title, across, "-log10 p", series, whole=True) if series else None


def _points(across: Floats, columns: Columns, is_tested: Flags) -> list[plots.Series]:
    heights, tips = -np.log10(np.maximum(columns["p"], 1e-300)), _tips(columns)
    is_significant = columns["adjusted p"] <= LEVEL
    kinds = {"others": is_tested & ~is_significant, f"adjusted p ≤ {LEVEL}": is_tested & is_significant}
    return [
        plots.Series(name, "points", across[rows], heights[rows], colour=colour, tips=tips[rows].tolist())
        for colour, (name, rows) in enumerate(kinds.items(), 1)
        if rows.any()
    ]


def _volcano_plot(title: str, contrast: Contrast, columns: Columns) -> Element | None:
    fold_changes = columns["log2 fold change"]
    series = _points(fold_changes, columns, ~np.isnan(fold_changes + columns["p"]))
    control, treatment = contrast
    return plots.plot(title, f"log2 ({treatment} / {control})", "-log10 p", series) if series else None
