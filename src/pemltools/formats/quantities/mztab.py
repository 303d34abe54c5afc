"""Writes mzTab 1.0 of the type Quantification and the mode Summary."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.formats.results.mztab.writer import MzTab, Row, engine, spell, spell_modification
from pemltools.formats.terms import kind_named, term
from pemltools.model.params import Param, free
from pemltools.model.quantities import Channel, Floats, Quantities
from pemltools.vocab import cv


def write(quantities: Quantities, method: str, file: IO[bytes]) -> None:
    table = MzTab(quantities.results, "Quantities", Notes())
    conditions = quantities.conditions or {assay.name: [at] for at, assay in enumerate(quantities.assays)}
    metadata = [*table.metadata("Quantification"), *_metadata(quantities, table, conditions, method)]
    sections = _proteins(quantities, table, conditions), _peptides(quantities, conditions)
    table.write(file, metadata, *sections)


def _reagent(channel: Channel) -> Param:
    if not channel.name:
        return term(cv.LABEL_FREE_SAMPLE)
    kits = (kind_named(cv.SAMPLE_LABEL, f"{kit} reagent {channel.name}") for kit in ("TMT", "iTRAQ"))
    return next(filter(None, kits), None) or free(channel.name)


def _metadata(quantities: Quantities, table: MzTab, conditions: dict[str, list[int]], method: str) -> Iterator[Row]:
    number = len(set(map(engine, quantities.results.searches))) + 1
    unit = spell(Param(cv.PRIDE_RELATIVE_QUANTITY, "Relative quantification unit"))
    fields = {
        f"software[{number}]": spell(free("pemltools", __version__)),
        f"software[{number}]-setting[1]": method,
        "peptide_search_engine_score[1]": spell(term(cv.ENGINE_SCORE)),
        "quantification_method": spell(term(quantities.measure.analysis)),
        "protein-quantification_unit": unit,
        "peptide-quantification_unit": unit,
    }
    for n, assay in enumerate(quantities.assays, 1):
        fields[f"assay[{n}]-quantification_reagent"] = spell(_reagent(assay.channel))
        for m, label in enumerate(assay.channel.labels, 1):
            key = f"assay[{n}]-quantification_mod[{m}]"
            fields[key] = spell(Param(label.accession or f"CHEMMOD:{label.mass:+}", label.name))
            fields[f"{key}-site"] = label.residues or f"{label.terminus}-term"
        fields[f"assay[{n}]-ms_run_ref"] = f"ms_run[{table.runs[assay.run]}]"
    for n, (name, assays) in enumerate(conditions.items(), 1):
        fields[f"study_variable[{n}]-assay_refs"] = ",".join(f"assay[{at + 1}]" for at in assays)
        fields[f"study_variable[{n}]-description"] = name
    return (("MTD", key, value) for key, value in fields.items())


def _abundances(level: str, values: Floats, conditions: dict[str, list[int]]) -> dict[str, Floats]:
    columns = {f"{level}_abundance_assay[{n}]": column for n, column in enumerate(values.T, 1)}
    for n, assays in enumerate(conditions.values(), 1):
        own = np.ma.masked_invalid(values[:, assays])
        deviation = np.where(own.count(1) > 1, own.std(1).filled(0) ** 2 * own.count(1), np.nan)
        deviation = np.sqrt(deviation / np.maximum(own.count(1) - 1, 1))
        columns[f"{level}_abundance_study_variable[{n}]"] = own.mean(1).filled(np.nan)
        columns[f"{level}_abundance_stdev_study_variable[{n}]"] = deviation
        columns[f"{level}_abundance_std_error_study_variable[{n}]"] = deviation / np.sqrt(np.maximum(own.count(1), 1))
    return columns


def _cells(columns: dict[str, Floats]) -> Iterator[list[str | None]]:
    for row in np.column_stack(list(columns.values())).tolist():
        yield [f"{value:.8g}" if value == value else None for value in row]


def _proteins(quantities: Quantities, table: MzTab, conditions: dict[str, list[int]]) -> Iterator[Row]:
    columns = _abundances("protein", quantities.of_groups, conditions)
    for ratios in quantities.ratios:
        name = f"opt_assay[{ratios.numerator + 1}]_"
        columns |= {f"{name}ratio": ratios.of_groups, f"{name}ratio_relative_error": ratios.group_errors}
        columns |= {f"{name}normalised_ratio": ratios.normalised, f"{name}p_value": ratios.p}
    yield [*table.protein_header(), *columns]
    for (first, *others), cells in zip(quantities.groups, _cells(columns), strict=True):
        yield [*table.protein_row(first, (other.accession for other in others), {}), *cells]


def _peptides(quantities: Quantities, conditions: dict[str, list[int]]) -> Iterator[Row]:
    columns, search = _abundances("peptide", quantities.of_forms, conditions), quantities.results.searches[0]
    columns |= {f"opt_assay[{ratios.numerator + 1}]_ratio": ratios.of_forms for ratios in quantities.ratios}
    origin = [search.database.name or search.database.location, search.database.version, engine(search), None]
    yield [
        *("PEH", "sequence", "accession", "unique", "database", "database_version", "search_engine"),
        *("best_search_engine_score[1]", "modifications", "retention_time", "retention_time_window", "charge"),
        *("mass_to_charge", *columns),
    ]
    firsts = quantities.results.psms(np.array([form.psms[0] for form in quantities.forms]))
    for form, match, cells in zip(quantities.forms, firsts, _cells(columns), strict=True):
        listed = ",".join(map(spell_modification, form.peptide.modifications))
        protein = quantities.groups[form.group][0] if form.group >= 0 else match.evidence[0].protein
        is_unique = int(len({place.protein for place in match.evidence}) == 1)
        measured = [listed, None, None, match.charge or None, match.mz]
        yield ["PEP", form.peptide.measured, protein.accession, is_unique, *origin, *measured, *cells]
