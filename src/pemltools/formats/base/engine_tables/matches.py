"""Makes the columns of matches from the blocks of a table."""

import re
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.description import DIRECTIONS, SPECTRUM_FIELDS
from pemltools.formats.base.engine_tables.fields import Fields, without_zero
from pemltools.formats.base.engine_tables.ions import IonColumns, IonReader
from pemltools.formats.base.results.fixed_modifications import SAME
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.spectrum_ids import is_native_id_in_sql, scan_in_sql
from pemltools.formats.base.terms import takes_number
from pemltools.formats.tabular.blocks import Block, without_empty
from pemltools.model.arrays import Flags, Ints
from pemltools.model.columns import as_numpy, nullable, texts
from pemltools.model.results.identifications import Search
from pemltools.model.results.score_columns import as_numbers
from pemltools.model.results.scores import score_key, term_of
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON
from pemltools.vocab.vocabulary import bundled_vocabulary

Batch = tuple[dict[str, Any], dict[str, pa.Array]]
"""Columns, and scores."""
_SEVERAL_NUMBERS = re.compile(r"-?[0-9]*\.[0-9]+,-?[0-9]*\.[0-9]")
"""Such as a score for each residue."""


def score_columns(fields: Fields) -> dict[int, str]:
    """The key of each score, by the position of its column."""
    description = fields.description
    named: dict[int, str] = {}
    for name, key in description.scores.items():
        if (position := fields.table.position(name)) is not None and key not in named.values():
            named[position] = key
    for position, name in enumerate(fields.table.names):
        is_kept = bool(description.kept and re.fullmatch(description.kept, name, re.IGNORECASE))
        is_kept = is_kept or (description.keeps_all_columns and name.lower() not in ("", "sequence"))
        if (
            is_kept
            and position not in named
            and position not in fields.columns.values()
            and position not in fields.dialect.charge_flags
        ):
            named[position] = name
    return {position: key if term_of(key) else score_key(description.software, key) for position, key in named.items()}


class MatchReader:
    def __init__(self, fields: Fields, reading: ResultReading, search: Search, ions: IonReader) -> None:
        self._fields = fields
        self._reading = reading
        self._intake = reading.intake
        self._search = search
        self._ions = ions
        self._table = fields.table
        self._scores = score_columns(fields)
        scores = reading.intake.results.scores
        fields.used.update(self._scores)
        scores.headers |= {self._table.names[position].lower(): key for position, key in self._scores.items()}
        for name, direction in fields.description.better.items():
            if (position := self._table.position(name)) in self._scores:
                scores.declared_orders[self._scores[position]] = DIRECTIONS[direction]

    @property
    def main_score(self) -> str | None:
        return self._intake.results.scores.main(list(self._scores.values()))

    def columns(self, block: Block, ions: IonColumns, runs: Ints, is_match: Flags) -> Batch:
        """Of all rows. Reading them finds the faults."""
        columns = self._spectra(block, ions, is_match) | self._measured(block, ions)
        columns |= {"run": runs, "peptidoform": ions.peptidoforms, "places": ions.places, "line": block.lines}
        columns["search"] = np.full(block.size, self._intake.searches[self._search], np.int32)
        return columns, {key: self._score(block, position, key) for position, key in self._scores.items()}

    def chosen(self, batch: Batch, rows: Flags) -> Batch | None:
        columns, scores = batch
        if rows.all():
            return batch
        columns = {name: pc.filter(values, rows) for name, values in columns.items()}
        return (columns, {key: values.filter(rows) for key, values in scores.items()}) if rows.any() else None

    def _spectra(self, block: Block, ions: IonColumns, is_match: Flags) -> dict[str, Any]:
        fields = self._fields
        minutes = fields.numbers(block, "minutes")
        seconds = fields.numbers(block, "seconds")
        columns = {
            "spectrum_index": nullable(fields.whole_numbers(block, "index")),
            "seconds": nullable(np.where(np.isnan(minutes), seconds, np.round(minutes * 60, 6))),
        }
        if self._search.lists_peaks:
            return columns | {
                "spectrum_id": self._peak_names(block, ions, columns["spectrum_index"]),
                "title": block.cells(None),
            }
        is_named = sum(as_numpy(pc.binary_length(fields.cells(block, key))) for key in SPECTRUM_FIELDS)
        block.refuse(np.equal(is_named, 0) & is_match, lambda row: ValueError("it names no spectrum"))
        id = fields.text(block, "id")
        title = fields.text(block, "title")
        scan = fields.whole_numbers(block, "scan")
        if fields.dialect.is_anonymised:  # as in Percolator, a scan is a spectrum for each of its precursors
            self._reading.notes.detail_of(
                "Only the scores can be used, because the peptides are numbers instead of sequences in",
                [self._table.source.name],
            )
            id = pc.binary_join_element_wise(
                "scan=", fields.text(block, "scan"), " mass=", fields.text(block, "mass"), ""
            )
            return columns | {"spectrum_id": id, "title": title, "scan": nullable(scan)}
        is_id = "true" if fields.description.has_native_ids else is_native_id_in_sql("id")
        named = self._intake.results.store.query(
            f"SELECT spectrum_id, title, coalesce(nullif(scan, 0), {scan_in_sql('title')})::BIGINT AS scan FROM ("
            f"SELECT if({is_id}, id, '') AS spectrum_id, if(title = '' AND spectrum_id = '', id, title) AS title, scan "
            "FROM given)",
            given=pa.table({"id": id, "title": title, "scan": nullable(scan)}),
        )
        return columns | dict(zip(named.column_names, named.columns, strict=True))

    def _peak_names(self, block: Block, ions: IonColumns, indices: pa.Array) -> pa.Array:
        """An elution peak goes by the place of its apex among the fragment spectra, or else by its precursor."""
        names = pc.binary_join_element_wise("ms2_index=", pc.cast(pc.cast(indices, pa.int64()), pa.string()), "")
        if not names.null_count:
            return names
        charges = pc.cast(pa.array(ions.charges), pa.string())
        return pc.coalesce(names, pc.binary_join_element_wise(self._fields.text(block, "peptide"), charges, "/"))

    def _measured(self, block: Block, ions: IonColumns) -> dict[str, Any]:
        fields, charges = self._fields, ions.charges
        mz = fields.mz(block, "", charges)
        calculated = fields.mz(block, "calculated_", charges)
        peptide_masses = partial(self._ions.masses, ions.peptidoforms)
        excess = fields.dialect.mz_excess(np.where(np.isnan(calculated), mz, calculated), charges, peptide_masses)
        if excess is not None:
            mz = np.round(mz - excess, 7)
            calculated = np.round(calculated - excess, 7)
        if self._ions.unlabelled:  # MaxQuant may calculate without them
            plain = self._ions.masses(ions.peptidoforms, without_labels=True)
            sizes = without_zero(np.abs(charges))
            labelled = np.round(calculated + (self._ions.masses(ions.peptidoforms) - plain) / sizes, 7)
            calculated = np.where(np.abs(calculated * sizes - charges * PROTON - plain) <= SAME, labelled, calculated)
        # Without a peak in the survey scans, there is only what the instrument selected.
        for key in ("error_ppm", "selected_error_ppm"):
            if key in fields:
                mz = np.where(np.isnan(mz), np.round(calculated * (1 + fields.numbers(block, key) * 1e-6), 7), mz)
        if "selected_mz" in fields:
            mz = np.where(np.isnan(mz), fields.numbers(block, "selected_mz"), mz)
        ranks = np.ones(block.size) if self._search.lists_peaks else without_zero(fields.whole_numbers(block, "rank"))
        masses = {"mz": nullable(mz), "calculated_mz": nullable(calculated)}
        return {"charge": charges, "same": charges, "rank": nullable(ranks), **masses}

    def _score(self, block: Block, position: int, key: str) -> pa.Array:
        term = term_of(key) or bundled_vocabulary().named(key, "MS")
        is_text = term and "string" in term.value_types  # such as a list of sites with their scores
        is_text = is_text or any(map(_SEVERAL_NUMBERS.match, self._table.first_cells(position)))
        if takes_number(key) or (self._intake.results.scores.order(key) and not is_text):
            return nullable(self._fields.numbers_at(block, position))
        if (numbers := as_numbers(without_empty(block.cells(position)))) is not None:
            return numbers
        cells = block.text(position)
        if pc.any(pc.match_substring(cells, ",")).as_py():
            values, positions = block.each(self._with_decimal_point, cells)
            cells = texts(value or "" for value in values).take(positions)
        return without_empty(cells)

    def _with_decimal_point(self, cell: str) -> str:
        try:
            return cell if to_float(cell.replace(",", ".")) is None else self._table.number(cell)
        except ValueError:
            return cell
