"""The tables and figures of a quantification."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, compress
from operator import attrgetter
from typing import IO, Any

import numpy as np

from pemltools.algorithms.normalise import geometric_means
from pemltools.algorithms.peaks import Array, smooth
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.mentions import mention
from pemltools.formats.standards.mzquantml import writer
from pemltools.formats.standards.mztab import quantification
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Flags
from pemltools.model.results.groups import NAMES
from pemltools.model.results.quantities import Quantities, Ratios
from pemltools.reports.outputs import View
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, part
from pemltools.workflows.analysis.measurements import Measurement, plexes, replicates
from pemltools.workflows.quantify.annotated import Annotated
from pemltools.workflows.quantify.areas import MeasuredRun
from pemltools.workflows.quantify.label_ratios import name_of
from pemltools.workflows.quantify.levels import PEPTIDE, SITE, least_probabilities
from pemltools.workflows.quantify.quantify import Quantified

_MOST_CHROMATOGRAMS, _MOST_POINTS = 48, 4000
_ROWS_AT_ONCE = 1000
_FURTHER_COLUMNS = {
    "area": ("status", "start", "end", "error", "background"),
    "reporter intensity": ("spectrum", "purity", "status"),
}


def refusals(quantified: Quantified) -> dict[str, PemlError]:
    remedy = f"Write .tsv, .xlsx or .html. {mention('--level')} peptide gives the peptides, with their probabilities."
    refusal = UsageError("--level", "mzTab and mzQuantML have no place for the quantities of sites.", remedy)
    if quantified.is_imputed is not None:
        refusal = UsageError(
            "--impute", "mzTab and mzQuantML cannot mark an imputed value.", "Write a table, or leave it out."
        )
    has_no_place = quantified.level == SITE or quantified.is_imputed is not None
    return dict.fromkeys((".mztab", ".mzq"), refusal) if has_no_place else {}


def writers(quantities: Quantities, method: str) -> dict[str, Callable[[IO[bytes]], object]]:
    return {
        ".mztab": partial(quantification.write, quantities, method),
        ".mzq": partial(writer.write, quantities, method),
    }


def sheet_of(name: str, columns: Mapping[str, Any]) -> Sheet:
    rows = zip(*map(_cells, columns.values()), strict=True)
    return Sheet(name, list(columns), ([cell if cell == cell else None for cell in row] for row in rows))


def _cells(column: Any) -> Iterable[Cell]:
    """An array is converted a part at a time, since Python's numbers take four times its memory."""
    if not isinstance(column, np.ndarray):
        return list(column)
    starts = range(0, len(column), _ROWS_AT_ONCE)
    return chain.from_iterable(column[start : start + _ROWS_AT_ONCE].tolist() for start in starts)


def named(quantities: Quantities) -> dict[str, list[Cell]]:
    counts = Counter(group for group, _ in {(form.group, form.peptide.sequence) for form in quantities.forms})
    columns: dict[str, list[Cell]] = {"accession": [group[0].accession for group in quantities.groups]}
    for key in NAMES:
        if any(name.get(key) for name in quantities.names):
            columns[key] = [name.get(key) for name in quantities.names]
    columns["description"] = [group[0].description for group in quantities.groups]
    columns["same peptides"] = [";".join(other.accession for other in group[1:]) for group in quantities.groups]
    if any(group[0].is_contaminant for group in quantities.groups):
        columns["contaminant"] = [group[0].is_contaminant for group in quantities.groups]
    if quantities.forms:
        columns["peptides"] = [counts[number] for number in range(len(quantities.groups))]
    return columns


def sheets(quantified: Quantified) -> dict[str, Callable[[], Sheet]]:
    quantities = quantified.quantities
    name = _name_of_the_main_sheet(quantified)
    makers: dict[str, Callable[[], Sheet]] = {name: partial(_main_sheet, name.capitalize(), quantified)}
    if quantified.ratios:
        ratios = {"ratios": partial(_ratios, quantified)}
        makers = {**ratios, **makers} if quantities.results.amounts.are_ratios_named else {**makers, **ratios}
    if any(len(columns) > 1 for columns in replicates(quantified.measurements).values()):
        makers["samples"] = partial(_samples, quantified)
    if quantities.forms:
        makers["peptides"] = partial(_peptides, quantities)
    if not quantities.is_reported:
        makers["features"] = partial(_features, quantities)
    if quantified.measurements[0].sample:
        makers["assays"] = partial(_assays, quantified.measurements)
    return makers


def _name_of_the_main_sheet(quantified: Quantified) -> str:
    return {SITE: "sites", PEPTIDE: "peptidoforms"}.get(quantified.level, "proteins")


def views(quantified: Quantified) -> dict[str, list[View]]:
    """Tools list contaminants first, by their names."""
    columns = _names(quantified) | _details(quantified)
    is_contaminant = np.array(columns.get("contaminant", [False] * len(quantified.values)), bool)
    order = np.lexsort((-np.nansum(quantified.values, axis=1), is_contaminant))
    about = f"The most abundant come first{', and contaminants last' * bool(is_contaminant.any())}."
    by_table = {name: [View("", about, order.tolist())] for name in (_name_of_the_main_sheet(quantified), "samples")}
    if quantified.ratios:
        has_a_ratio = _have_a_ratio(quantified)
        by_table["ratios"] = [View("", about, (np.cumsum(has_a_ratio) - 1)[order[has_a_ratio[order]]].tolist())]
    return by_table


def _have_a_ratio(quantified: Quantified) -> Flags:
    return np.asarray(np.any([values > 0 for values in _ratio_columns(quantified).values()], 0))


def _samples(quantified: Quantified) -> Sheet:
    """Technical replicates are averaged."""
    columns = _names(quantified)
    for key, indices in replicates(quantified.measurements).items():
        columns[" ".join(key).strip()] = geometric_means(quantified.values[:, indices])
    return sheet_of("Samples", columns | _details(quantified))


def _names(quantified: Quantified) -> dict[str, Any]:
    """The columns before the assays."""
    return dict(quantified.rows.names) if quantified.rows else named(quantified.quantities)


def _details(quantified: Quantified) -> dict[str, Any]:
    """Those after them. Counts say what they are, since they must not be tested as intensities."""
    columns = dict(quantified.rows.details) if quantified.rows else {}
    if quantified.is_imputed is not None:
        columns["imputed"] = marks_of(quantified.is_imputed, list(_by_assay(quantified.quantities, quantified.values)))
    if quantified.are_counts:
        columns["measure"] = [quantified.quantities.measure.name] * len(quantified.values)
    return columns


def marks_of(is_imputed: Flags, assays: list[str]) -> list[str]:
    return [";".join(compress(assays, row)) for row in is_imputed.tolist()]


def _ratio_columns(quantified: Quantified) -> dict[str, Any]:
    of_pairs = {name_of(pair, quantified.measurements): values for pair, values in quantified.ratios.items()}
    return of_pairs | quantified.further_ratios


def _ratios(quantified: Quantified) -> Sheet:
    ratios = _ratio_columns(quantified)
    sheet = sheet_of("Ratios", _names(quantified) | ratios | (quantified.rows.details if quantified.rows else {}))
    return sheet._replace(rows=compress(sheet.rows, _have_a_ratio(quantified)))


def annotated(quantified: Quantified) -> Annotated:
    measurements = quantified.measurements
    numbers = {index: str(number) for number, plex in enumerate(plexes(measurements), 1) for index in plex}
    samples = [measurement.sample for measurement in measurements]
    of_assays: dict[str, list[Cell]] = {
        "condition": [measurement.assay.condition for measurement in measurements],
        "replicate": [sample and (sample.typed.replicate or sample.replicate) for sample in samples],
        "sample": [sample and f"{sample.condition} {sample.replicate}".strip() for sample in samples],
        "batch": [measurement.batch for measurement in measurements],
        "plex": [(sample and sample.typed.plex) or numbers.get(index) for index, sample in enumerate(samples)],
        "label": [measurement.label for measurement in measurements],
        "reference": [measurement.is_reference for measurement in measurements],
        "runs": [";".join(run.stem for run in measurement.assay.runs) for measurement in measurements],
    }
    return Annotated(
        quantified.values,
        list(_by_assay(quantified.quantities, quantified.values)),
        {name: cells for name, cells in of_assays.items() if any(cells)},
        _names(quantified) | _ratio_columns(quantified) | _details(quantified),
        quantified.is_imputed,
    )


def _assays(measurements: list[Measurement]) -> Sheet:
    """How the design was understood."""
    rows: list[list[Cell]] = []
    for assay, _, _, sample, batch, is_reference, _ in measurements:
        runs = "; ".join(run.stem for run in assay.runs)
        rows.append([assay.name, assay.condition, sample and sample.replicate, batch, is_reference, runs])
    return Sheet("Assays", ["assay", "condition", "replicate", "batch", "reference", "runs"], rows)


def _by_assay(quantities: Quantities, values: Array) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for number, (assay, column) in enumerate(zip(quantities.assays, values.T, strict=True), 1):
        columns[f"{assay.name} ({number})" if assay.name in columns else assay.name] = column
    return columns


def _main_sheet(name: str, quantified: Quantified) -> Sheet:
    quantities = quantified.quantities
    columns = _names(quantified) | _by_assay(quantities, quantified.values)
    has_errors = bool(quantities.ratios) and not quantified.rows
    columns |= {} if has_errors else _ratio_columns(quantified)
    for ratios in quantities.ratios if has_errors else ():
        columns |= {ratios.name: ratios.of_groups, f"{ratios.name} relative error": ratios.group_errors}
        columns |= {f"{ratios.name} normalised": ratios.normalised, f"{ratios.name} p": ratios.p}
    return sheet_of(name, columns | _details(quantified))


def _peptides(quantities: Quantities) -> Sheet:
    forms = quantities.forms
    columns: dict[str, Any] = {
        "peptide": [form.peptide.proforma for form in forms],
        "accession": [quantities.groups[form.group][0].accession if form.group >= 0 else None for form in forms],
        "shared": [form.group < 0 for form in forms],
    }
    if quantities.is_reported:
        columns["charge"] = [max(form.charges, default=None) for form in forms]
    else:
        columns["PSMs"] = [len(form.psms) for form in forms]
    if not np.isnan(probabilities := least_probabilities(quantities)).all():
        columns["site probability"] = probabilities
    columns |= _by_assay(quantities, quantities.of_forms)
    for ratios in quantities.ratios:
        columns |= {ratios.name: ratios.of_forms, f"{ratios.name} relative error": ratios.form_errors}
        columns[f"{ratios.name} outlier"] = ratios.is_outlier
    return sheet_of("Peptides", columns)


def _features(quantities: Quantities) -> Sheet:
    """Those of peak areas have the columns of a borders file."""
    names = [form.peptide.proforma for form in quantities.forms]
    assays = [(assay.run.stem, assay.channel.name) for assay in quantities.assays]
    header = ["peptide", "run", "label", "charge", "m/z", "seconds", quantities.measure.name]
    further = _FURTHER_COLUMNS.get(quantities.measure.name, ())
    values = attrgetter("charge", "mz", "seconds", "value", *further)
    rows = (
        [
            names[feature.form],
            feature.run or assays[feature.assay][0],
            assays[feature.assay][1],
            *(v if v == v else None for v in values(feature)),
        ]
        for feature in quantities.features
    )
    return Sheet("Features", [*header, *further], rows)


def summary(quantified: Quantified) -> dict[str, object]:
    quantities, rows = quantified.quantities, quantified.rows
    noun = {SITE: "rows of sites", PEPTIDE: "peptidoforms"}.get(quantified.level, "protein groups")
    counts: dict[str, object] = {
        "assays": len(quantities.assays),
        f"{noun} with a value": int(np.sum(~np.isnan(quantified.values).all(1))),
    }
    if rows and quantified.level == SITE:
        sites = set(zip(rows.proteins.tolist(), rows.names["position"], rows.names["residue"], strict=True))
        residues = Counter(residue for _, _, residue in sites).most_common()
        counts |= {"sites": len(sites), "proteins with a site": len(set(rows.proteins.tolist()))}
        return counts | {"residues": ", ".join(f"{count:,} {residue}" for residue, count in residues)}
    if quantities.forms:
        what = "ions" if quantities.is_reported and quantities.forms[0].charges else "peptides"
        counts[f"{what} with a value"] = int(np.sum(~np.isnan(quantities.of_forms).all(1)))
        counts[f"{what} without"] = int(np.sum(np.isnan(quantities.of_forms).all(1)))
    for ratios in () if rows else quantities.ratios:
        known = ratios.of_groups[~np.isnan(ratios.of_groups)]
        counts[f"median protein ratio, {ratios.name}"] = f"{np.median(known):.4g}" if len(known) else "none"
    return counts


def ratio_figures(quantified: Quantified) -> list[Element | None]:
    logs = {name: np.log2(values) for name, values in list(_ratio_columns(quantified).items())[:4]}
    title = "Ratios" + ", the first four" * (len(quantified.ratios) > 4)
    is_drawn = logs and not quantified.quantities.ratios
    return [plots.plots(plots.histogram(title, "log2 ratio", f"{quantified.level}s", logs))] if is_drawn else []


def figures(quantities: Quantities, runs: list[MeasuredRun]) -> list[Element | None]:
    drawn = [figure for ratios in quantities.ratios[:12] for figure in _of_ratios(quantities, ratios)]
    logs = {
        name: np.log10(values[values > 0])
        for name, values in list(_by_assay(quantities, quantities.of_forms).items())[:4]
    }
    drawn.append(
        plots.histogram(
            "Peptide values" + (", first four assays" if len(quantities.assays) > 4 else ""),
            "log10 value",
            "peptides",
            logs,
        )
    )
    traces = [
        figure for run in runs for figure in _chromatograms(quantities, run, -(-_MOST_CHROMATOGRAMS // len(runs)))
    ]
    about = (
        "Outliers and peaks whose borders you set come first, then the largest peaks. Vertical lines are the borders."
    )
    heading = [part("heading", "Chromatograms"), part("p", about, class_="quiet")] if traces else []
    return [plots.plots(*drawn), *heading, plots.plots(*traces)]


def _of_ratios(quantities: Quantities, ratios: Ratios) -> Iterator[Element | None]:
    known = np.flatnonzero(~np.isnan(ratios.of_forms) & ~ratios.is_outlier)
    if len(known) > 1:
        x, y = quantities.of_forms[known][:, [ratios.denominator, ratios.numerator]].T
        x, y = x[x + y > 0], y[x + y > 0]
        slope = np.nansum(x * y) / np.nansum(x * x)
        ends = np.array([0, x.max()])
        step = len(x) // _MOST_POINTS + 1
        series = [
            plots.Series("peptides", "points", x[::step], y[::step]),
            plots.Series(f"slope {slope:.3g}", "line", ends, slope * ends),
        ]
        light, heavy = (quantities.assays[assay].channel.name for assay in (ratios.denominator, ratios.numerator))
        yield plots.plot(ratios.name, f"{light} area", f"{heavy} area", series)
    logs = {"peptides": np.log2(ratios.of_forms), "proteins": np.log2(ratios.of_groups)}
    yield plots.histogram(f"Ratios, {ratios.name}", "log2 ratio", "count", logs)


def _chromatograms(quantities: Quantities, run: MeasuredRun, most: int) -> Iterator[Element]:
    targets, peaks = run.targets, run.peaks
    channels = [channel.name for channel in run.channels]
    assays = {index for index, assay in enumerate(quantities.assays) if run.run in assay.runs}
    outliers = [ratios.is_outlier[targets.forms] for ratios in quantities.ratios if ratios.numerator in assays]
    is_notable = np.any([(peaks.verdict == 1).any(1), *outliers], 0)
    order = np.lexsort((-np.nansum(peaks.area, 1), ~is_notable))
    for row in order[targets.sought.lead[order] == order][:most].tolist():
        times, heights, lengths = run.traces(targets.forms[row])[1]
        margin = np.max(peaks.end[row] - peaks.start[row]) + 5
        shown = np.flatnonzero(
            (times[0] > peaks.start[row].min() - margin) & (times[0] < peaks.end[row].max() + margin)
        )
        if len(shown := shown[shown < lengths[0]]) < 2:
            continue
        raw, series = heights[0].sum(2).T, []
        for colour, (name, trace, smoothed) in enumerate(zip(channels, raw, smooth(raw), strict=True), 1):
            start = peaks.start[row, colour - 1]
            end = peaks.end[row, colour - 1]
            top = trace[shown].max()
            series += [
                plots.Series(name, "line", times[0, shown], np.maximum(smoothed[shown], 0), colour=colour),
                plots.Series("", "dots", times[0, shown], trace[shown], colour=colour),
                plots.Series("", "border", [start, start, end, end], [top, 0, 0, top], colour=colour),
            ]
        title = f"{quantities.forms[targets.forms[row]].peptide.proforma}, {targets.charges[row]:.0f}+, {run.run.stem}"
        yield plots.plot(title, "seconds", "intensity", series)
