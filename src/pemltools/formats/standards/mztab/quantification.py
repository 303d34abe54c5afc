"""Writes mzTab 1.0 of the type Quantification and the mode Summary."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.formats.base.locations import as_url
from pemltools.formats.base.results.reported_quantities import mz_of, reported_quantities
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.formats.base.terms import kind_named, term
from pemltools.formats.standards.mztab.sections import FormattedCells, MzTab, Row, engine, spell, spell_modifications
from pemltools.model.arrays import Floats
from pemltools.model.columns import nullable
from pemltools.model.params import Param, free
from pemltools.model.results.assays import Channel
from pemltools.model.results.form_sites import best_sites
from pemltools.model.results.identifications import Protein
from pemltools.model.results.quantities import Quantities
from pemltools.model.results.store import Results
from pemltools.vocab import cv

Conditions = dict[str, list[int]]
_CELLS_AT_ONCE = 500_000


def write(quantities: Quantities, method: str, file: IO[bytes]) -> None:
    _write(quantities, MzTab(quantities.results, "Quantities", Notes(), is_of_an_analysis=True), method, file)


def write_reported(results: Results, table: MzTab, writing: ResultWriting) -> None:
    quantities = reported_quantities(results, writing.notes, table.has_only_accepted)
    several = (assay.name for assay in quantities.assays if assay.further_runs)
    writing.notes.detail_of(
        "mzTab allows one run for each assay, so only the first run is named for these assays", several
    )
    _write(quantities, table, f"quantities as reported: {quantities.measure.name}", writing.file)


def _write(quantities: Quantities, table: MzTab, method: str, file: IO[bytes]) -> None:
    conditions = dict(quantities.conditions)
    for index, assay in enumerate(() if conditions else quantities.assays):
        conditions[f"{assay.name} ({index + 1})" if assay.name in conditions else assay.name] = [index]
    metadata = [*table.metadata("Quantification"), *_metadata(quantities, table, conditions, method)]
    is_as_reported = quantities.is_reported and not quantities.has_our_proteins
    proteins = (_reported_proteins if is_as_reported else _proteins)(quantities, table, conditions)
    table.write(file, metadata, proteins, *([_peptides(quantities, conditions)] if quantities.forms else []))


def _reagent(channel: Channel) -> Param:
    if not channel.name:
        return term(cv.LABEL_FREE_SAMPLE)
    kits = (kind_named(cv.SAMPLE_LABEL, f"{kit} reagent {channel.name}") for kit in ("TMT", "iTRAQ"))
    return next(filter(None, kits), None) or free(channel.name)


def _metadata(quantities: Quantities, table: MzTab, conditions: Conditions, method: str) -> Iterator[Row]:
    number = len(set(map(engine, table.searches))) + 1
    unit = spell(Param(cv.PRIDE_RELATIVE_QUANTITY, "Relative quantification unit"))
    fields = {
        f"software[{number}]": spell(free("pemltools", __version__)),
        f"software[{number}]-setting[1]": method,
        "peptide_search_engine_score[1]": spell(term(cv.ENGINE_SCORE)),
        "quantification_method": spell(term(quantities.measure.analysis)),
        "protein-quantification_unit": unit,
        "peptide-quantification_unit": unit,
    }
    runs = {run.stem.lower(): n for run, n in table.runs.items()} if quantities.is_reported else {}
    last_run = len(table.runs)
    for n, assay in enumerate(quantities.assays, 1):
        for run in assay.runs[::-1]:
            key = run.stem.lower() or f" {assay.title}"
            if not (run_number := table.runs.get(run) or runs.get(key)):
                run_number = runs[key] = last_run = last_run + 1
                fields[f"ms_run[{run_number}]-location"] = as_url(run.location) if run.location else "null"
        fields[f"assay[{n}]-quantification_reagent"] = spell(_reagent(assay.channel))
        for m, label in enumerate(assay.channel.labels, 1):
            key = f"assay[{n}]-quantification_mod[{m}]"
            fields[key] = spell(Param(label.accession or f"CHEMMOD:{label.mass:+}", label.name))
            fields[f"{key}-site"] = label.residues or f"{label.terminus}-term"
        fields[f"assay[{n}]-ms_run_ref"] = f"ms_run[{run_number}]"
    for n, (name, assays) in enumerate(conditions.items(), 1):
        fields[f"study_variable[{n}]-assay_refs"] = ",".join(f"assay[{index + 1}]" for index in assays)
        fields[f"study_variable[{n}]-description"] = name
    return (("MTD", key, value) for key, value in fields.items() if quantities.forms or not key.startswith("peptide"))


def _abundances(level: str, values: Floats, conditions: Conditions) -> dict[str, Floats]:
    columns = {f"{level}_abundance_assay[{n}]": column for n, column in enumerate(values.T, 1)}
    none = np.full(len(values), np.nan)
    for n, assays in enumerate(conditions.values(), 1):
        mean = values[:, assays[0]]
        deviation = none
        error = none
        if len(assays) > 1:
            of_condition = np.ma.masked_invalid(values[:, assays])
            deviation = np.where(
                of_condition.count(1) > 1, of_condition.std(1).filled(0) ** 2 * of_condition.count(1), np.nan
            )
            mean = of_condition.mean(1).filled(np.nan)
            deviation = np.sqrt(deviation / np.maximum(of_condition.count(1) - 1, 1))
            error = deviation / np.sqrt(np.maximum(of_condition.count(1), 1))
        columns[f"{level}_abundance_study_variable[{n}]"] = mean
        columns[f"{level}_abundance_stdev_study_variable[{n}]"] = deviation
        columns[f"{level}_abundance_std_error_study_variable[{n}]"] = error
    return columns


def _cells(columns: dict[str, Floats], is_exact: bool) -> Iterator[FormattedCells]:
    """Of each row. A tool's values keep all their digits, and ours get eight."""
    size = len(next(iter(columns.values())))
    step = max(1, _CELLS_AT_ONCE // len(columns))
    for start in range(0, size, step):
        some = np.column_stack([column[start : start + step] for column in columns.values()])
        if is_exact:
            texts = pc.fill_null(pc.cast(nullable(some.ravel()), pa.string()), "null")
        else:
            texts = pa.array([f"{value:.8g}" if value == value else "null" for value in some.ravel().tolist()])
        rows = pa.ListArray.from_arrays(pa.array(range(0, some.size + 1, len(columns)), pa.int32()), texts)
        yield from map(FormattedCells, pc.binary_join(rows, "\t").to_pylist())


def _proteins(quantities: Quantities, table: MzTab, conditions: Conditions) -> Iterator[Row]:
    columns = _abundances("protein", quantities.of_groups, conditions)
    for ratios in quantities.ratios:
        name = f"opt_assay[{ratios.numerator + 1}]_"
        columns |= {f"{name}ratio": ratios.of_groups, f"{name}ratio_relative_error": ratios.group_errors}
        columns |= {f"{name}normalised_ratio": ratios.normalised, f"{name}p_value": ratios.p}
    yield [*table.protein_header(), *columns]
    for group, head, cells in zip(quantities.groups, _heads(quantities.groups), _cells(columns, False), strict=True):
        yield [*table.protein_row(head, (other.accession for other in group if other is not head), {}), cells]


def _heads(groups: list[list[Protein]]) -> list[Protein]:
    """An accession has one row, but may lead several of DIA-NN's groups. One with none left goes by all of its own."""
    heads, taken = {}, set[str]()
    for position in sorted(range(len(groups)), key=lambda group: len(groups[group])):
        free = next((protein for protein in groups[position] if protein.accession not in taken), None)
        heads[position] = free or replace(
            groups[position][0], accession=";".join(protein.accession for protein in groups[position])
        )
        taken.add(heads[position].accession)
    return [heads[index] for index in range(len(groups))]


def _reported_proteins(quantities: Quantities, table: MzTab, conditions: Conditions) -> Iterator[Row]:
    """All rows that an identification would have, with abundances where the tool gave some."""
    rows = list(table.protein_rows())
    numbers = {frozenset(proteins): n for n, proteins in enumerate(quantities.groups)}
    values = np.vstack([quantities.of_groups, np.full(len(quantities.assays), np.nan)])
    columns = _abundances("protein", values[[numbers.get(frozenset(proteins), -1) for proteins, _ in rows]], conditions)
    fixed = len(table.protein_header())
    yield [*table.protein_header(), *columns, *table.protein_flags]
    for (_, row), cells in zip(rows, _cells(columns, True), strict=True):
        yield [*row[:fixed], cells, *row[fixed:]]


def _peptides(quantities: Quantities, conditions: Conditions) -> Iterator[Row]:
    columns = _abundances("peptide", quantities.of_forms, conditions)
    search = quantities.search
    columns |= {f"opt_assay[{ratios.numerator + 1}]_ratio": ratios.of_forms for ratios in quantities.ratios}
    origin = FormattedCells.of(
        search.database.name or search.database.location, search.database.version, engine(search), None
    )
    yield [
        *("PEH", "sequence", "accession", "unique", "database", "database_version", "search_engine"),
        *("best_search_engine_score[1]", "modifications", "retention_time", "retention_time_window", "charge"),
        *("mass_to_charge", *columns),
    ]
    rows = zip(quantities.forms, _identities(quantities), _cells(columns, quantities.is_reported), strict=True)
    sites = best_sites(quantities)
    for number, (form, (proteins, charge, mz), cells) in enumerate(rows):
        listed = spell_modifications(form.peptide, sites.get(number, ()))
        protein = quantities.groups[form.group][0] if form.group >= 0 else next(iter(proteins), None)
        place = protein and protein.accession, int(len(set(proteins)) == 1) if proteins else None
        yield ["PEP", form.peptide.measured, *place, origin, listed, None, None, charge or None, mz, cells]


def _identities(quantities: Quantities) -> Iterable[tuple[Sequence[Protein], int, float | None]]:
    """The proteins, charge and m/z of each form."""
    if quantities.is_reported:
        return ((form.proteins, max(form.charges, default=0), mz_of(form)) for form in quantities.forms)
    firsts = quantities.results.psms(np.array([form.psms[0] for form in quantities.forms]))
    return (([place.protein for place in match.evidence], match.charge, match.mz) for match in firsts)
