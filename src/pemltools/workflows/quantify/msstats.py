"""The input of MSstats, MSstatsTMT or MSstatsPTM: a row for each feature in each run or channel."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.notes import Notes
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Floats
from pemltools.workflows.analysis.measurements import Measurement, plexes
from pemltools.workflows.quantify.levels import SITE
from pemltools.workflows.quantify.proteins import references_of
from pemltools.workflows.quantify.quantify import Quantified

_LABEL_FREE = (
    *("ProteinName", "PeptideSequence", "PrecursorCharge", "FragmentIon", "ProductCharge", "IsotopeLabelType"),
    *("Condition", "BioReplicate", "Run", "Fraction", "Intensity"),
)
_LABELLED = (
    *("ProteinName", "PeptideSequence", "Charge", "PSM", "Mixture", "TechRepMixture", "Run", "Channel"),
    *("BioReplicate", "Condition", "Intensity"),
)
_MISSING, _FEWEST_VALUES = "NA", 3
"""Their own converters remove a feature with fewer values: in the study or, with labels, in a run."""


class _Feature(NamedTuple):
    protein: str
    peptide: str
    charge: Cell
    values: Floats


def msstats_sheet(quantified: Quantified, notes: Notes) -> tuple[Sheet, int]:
    """And the number of its proteins or sites."""
    if quantified.are_counts:
        raise Unanswerable("These are spectral counts, and MSstats tests intensities.", "Quantify by peak areas first.")
    measurements, blocks = quantified.measurements, plexes(quantified.measurements)
    features = list(_of_sites(quantified, notes) if quantified.level == SITE else _of_proteins(quantified, notes))
    kept = []
    for feature in features:
        values = feature.values.copy()
        for columns in blocks or [list(range(len(values)))]:
            if 0 < np.sum(values[columns] > 0) < min(_FEWEST_VALUES, len(columns)):
                notes.warn("A feature has only one or two values, and is left out, as MSstats's own converters do.")
                values[columns] = np.nan
        kept += [feature._replace(values=values)] * bool(np.any(values > 0))
    if not kept:
        raise Unanswerable(
            "No peptide that is unique to a protein has three values.", "Name the results of the whole study."
        )
    program = "MSstatsPTM" if quantified.level == SITE else "MSstatsTMT" if blocks else "MSstats"
    notes.warn(
        "MSstatsPTM takes this as its table of sites. For its table of proteins, convert the unenriched proteome too.",
        program == "MSstatsPTM",
    )
    notes.detail(f"The table is ready for {program}.")
    rows = _labelled(kept, measurements, blocks) if blocks else _label_free(kept, measurements)
    return Sheet(program, _LABELLED if blocks else _LABEL_FREE, rows), len({feature.protein for feature in kept})


def _spellings(quantified: Quantified) -> list[str]:
    """The tool's own if they tell the peptidoforms apart, and have no label. Otherwise ProForma."""
    forms = quantified.quantities.forms
    spelled = {form.spelling.strip("_"): form.peptide for form in forms}
    if "" in spelled or quantified.ratios or any(spelled[form.spelling.strip("_")] != form.peptide for form in forms):
        return [form.peptide.proforma for form in forms]
    return [form.spelling.strip("_") for form in forms]


def _of_proteins(quantified: Quantified, notes: Notes) -> Iterator[_Feature]:
    quantities = quantified.quantities
    if not quantities.forms:
        raise Unanswerable("MSstats needs the quantities of peptides.", "Name the tool's table of ions, or its folder.")
    for form, text, values in zip(quantities.forms, _spellings(quantified), quantities.of_forms, strict=True):
        if form.group < 0 or quantities.groups[form.group][0].is_contaminant:
            notes.warn("An ion is shared by proteins or belongs to a contaminant, and is left out.")
        else:
            name = ";".join(protein.accession for protein in quantities.groups[form.group])
            yield _Feature(name, text, max(form.charges, default=_MISSING), values)


def _of_sites(quantified: Quantified, notes: Notes) -> Iterator[_Feature]:
    """MSstatsPTM names a feature by its protein and all its sites, as in P12345_S14_T17. Each must be localised."""
    parts, forms = quantified.parts, quantified.quantities.forms
    assert parts
    columns = parts.rows.columns
    labels = [f"{residue}{position}" for residue, position in zip(columns["residue"], columns["position"], strict=True)]
    counts = columns.get("multiplicity") or [None] * len(labels)
    is_contaminant = columns.get("contaminant") or [False] * len(labels)
    by_form = defaultdict[int, list[int]](list)
    for part, row in enumerate(parts.owners.tolist()):
        if is_contaminant[row]:
            notes.warn("A site belongs to a contaminant, and is left out.")
        elif parts.forms is not None:
            by_form[int(parts.forms[part])].append(part)
        else:  # a tool's table of sites, whose rows are the features
            name = f"{columns['accession'][row]}_{labels[row]}"
            yield _Feature(name, f"{name}___{counts[row]}" if counts[row] else name, _MISSING, parts.values[part])
    spellings = _spellings(quantified)
    for form, some in by_form.items():
        ordered = np.array(sorted(some, key=lambda part: columns["position"][parts.owners[part]]))
        patterns, of_assays = np.unique(parts.values[ordered] > 0, axis=1, return_inverse=True)
        for number, is_localised in enumerate(patterns.T):
            rows = parts.owners[ordered[is_localised]].tolist()
            if rows and len(rows) == counts[rows[0]]:
                name = "_".join([columns["accession"][rows[0]], *(labels[row] for row in rows)])
                values = np.where(of_assays.ravel() == number, parts.values[ordered[is_localised][0]], np.nan)
                yield _Feature(name, spellings[form], max(forms[form].charges, default=_MISSING), values)
            elif rows:
                notes.warn("A peptide has a site that is not localised in some runs, and is left out of those runs.")


def _replicates(measurements: list[Measurement]) -> list[str]:
    """To MSstats, one name in two conditions is one subject, so it stays only if the design meant that."""
    samples = [measurement.sample for measurement in measurements if measurement.sample]
    names = [sample.typed.replicate or sample.replicate for sample in samples]
    if samples[0].typed.names_subjects or len(set(names)) == len({(s.condition, s.replicate) for s in samples}):
        return names
    return [f"{sample.condition}_{name}" for sample, name in zip(samples, names, strict=True)]


def _run(measurement: Measurement) -> str:
    """Empty if it is the sum of several."""
    return measurement.sample.typed.file if measurement.sample and len(measurement.columns) == 1 else ""


def _number(value: float) -> Cell:
    return value if value > 0 else _MISSING


def _label_free(features: list[_Feature], measurements: list[Measurement]) -> Iterator[list[Cell]]:
    of_runs = [
        (measurement.assay.condition, replicate, _run(measurement) or measurement.assay.name, 1)
        for measurement, replicate in zip(measurements, _replicates(measurements), strict=True)
    ]
    for protein, peptide, charge, values in features:
        for of_run, value in zip(of_runs, values.tolist(), strict=True):
            yield [protein, peptide, charge, _MISSING, _MISSING, "L", *of_run, _number(value)]


def _labelled(
    features: list[_Feature], measurements: list[Measurement], blocks: list[list[int]]
) -> Iterator[list[Cell]]:
    references = {index for of_a_plex in references_of(measurements) for index in of_a_plex}
    replicates, of_channels = _replicates(measurements), {}
    for number, plex in enumerate(blocks, 1):
        runs = {_run(measurements[index]) for index in plex}
        for index in plex:
            measurement = measurements[index]
            assert measurement.sample
            typed = measurement.sample.typed
            mixture, repeat = typed.plex or f"Mixture{number}", typed.repeat or measurement.sample.repeat or "1"
            run = (len(runs) == 1 and min(runs)) or f"{mixture}_{repeat}"
            condition = "Norm" if index in references else measurement.assay.condition
            of_channels[index] = mixture, repeat, run, typed.label or measurement.label, replicates[index], condition
    for protein, peptide, charge, values in features:
        cells = values.tolist()
        for plex in (plex for plex in blocks if np.any(values[plex] > 0)):
            for index in plex:
                yield [protein, peptide, charge, f"{peptide}_{charge}", *of_channels[index], _number(cells[index])]
