"""Makes the columns of matches from the blocks of a table."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.passes.fixed import SAME
from pemltools.formats.results.passes.naming import is_native_id_in_sql, scan_in_sql
from pemltools.formats.tables.blocks import Block, without_empty
from pemltools.formats.terms import takes_number
from pemltools.formats.tools.fields import Fields, without_zero
from pemltools.formats.tools.ions import IonColumns, IonReader
from pemltools.formats.tools.mapping import DIRECTIONS, SPECTRUM_FIELDS
from pemltools.model.columns import Flags, Floats, Ints, as_numpy, changes, nullable, texts
from pemltools.model.identifications import Search
from pemltools.model.score_columns import as_numbers
from pemltools.model.scores import score_key, term_of
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON
from pemltools.vocab.vocabulary import bundled_vocabulary

Batch = tuple[dict[str, Any], dict[str, pa.Array]]
"""Columns, and scores."""
_SEVERAL_NUMBERS = re.compile(r"-?[0-9]*\.[0-9]+,-?[0-9]*\.[0-9]")
"""Such as a score for each residue."""


def score_columns(fields: Fields) -> dict[int, str]:
    """The key of each score, by the position of its column."""
    mapping, named = fields.mapping, dict[int, str]()
    for name, key in mapping.scores.items():
        if (at := fields.table.position(name)) is not None and key not in named.values():
            named[at] = key
    for at, name in enumerate(fields.table.names):
        is_kept = bool(mapping.kept and re.fullmatch(mapping.kept, name, re.IGNORECASE))
        is_kept = is_kept or ("all columns" in mapping.quirks and name.lower() not in ("", "sequence"))
        if is_kept and at not in named and at not in fields.columns.values() and at not in fields.charge_flags:
            named[at] = name
    return {at: key if term_of(key) else score_key(mapping.software, key) for at, key in named.items()}


class MatchReader:
    def __init__(self, fields: Fields, reading: ResultReading, search: Search, ions: IonReader) -> None:
        self._fields, self._reading, self._intake, self._search, self._ions = (
            fields,
            reading,
            reading.intake,
            search,
            ions,
        )
        self._table, self._quirks = fields.table, fields.mapping.quirks
        self._scores, scores = score_columns(fields), reading.intake.results.scores
        fields.used.update(self._scores)
        scores.headers |= {self._table.names[at].lower(): key for at, key in self._scores.items()}
        for name, direction in fields.mapping.better.items():
            if (at := self._table.position(name)) in self._scores:
                scores.declared_orders[self._scores[at]] = DIRECTIONS[direction]

    @property
    def main_score(self) -> str | None:
        return self._intake.results.scores.main(list(self._scores.values()))

    def columns(self, block: Block, ions: IonColumns, runs: Ints, is_match: Flags) -> Batch:
        """Of all rows. Reading them finds the faults."""
        columns = self._spectra(block, ions, is_match) | self._measured(block, ions)
        columns |= {"run": runs, "peptidoform": ions.peptidoforms, "places": ions.places, "line": block.lines}
        columns["search"] = np.full(block.size, self._intake.searches[self._search], np.int32)
        return columns, {key: self._score(block, at, key) for at, key in self._scores.items()}

    def without_repeats(self, batch: Batch, rows: Flags) -> Flags:
        """Where a table has a row for each fragment, the first one stands for the match."""
        if "row for each fragment" not in self._quirks:
            return rows
        ids, firsts = np.flatnonzero(rows), np.zeros(len(rows), bool)
        firsts[ids[changes(*(batch[0][name][ids] for name in ("run", "peptidoform", "places", "charge")))]] = True
        return firsts

    def chosen(self, batch: Batch, rows: Flags) -> Batch | None:
        columns, scores = batch
        if rows.all():
            return batch
        columns = {name: pc.filter(values, rows) for name, values in columns.items()}
        return (columns, {key: values.filter(rows) for key, values in scores.items()}) if rows.any() else None

    def _spectra(self, block: Block, ions: IonColumns, is_match: Flags) -> dict[str, Any]:
        fields = self._fields
        minutes, seconds = fields.numbers(block, "minutes"), fields.numbers(block, "seconds")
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
        id, title, scan = fields.text(block, "id"), fields.text(block, "title"), fields.whole_numbers(block, "scan")
        if fields.is_anonymised:  # as in Percolator, a scan is a spectrum for each of its precursors
            self._reading.notes.detail_of(
                "The peptides are numbers, so only scores can be judged, in", [self._table.source.name]
            )
            id = pc.binary_join_element_wise(
                "scan=", fields.text(block, "scan"), " mass=", fields.text(block, "mass"), ""
            )
            return columns | {"spectrum_id": id, "title": title, "scan": nullable(scan)}
        is_id = "true" if "own ids" in self._quirks else is_native_id_in_sql("id")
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
        mz, calculated = fields.mz(block, "", charges), fields.mz(block, "calculated_", charges)
        if "mass or MH+" in self._quirks:
            surplus = self._surplus_proton(np.where(np.isnan(calculated), mz, calculated), ions)
            mz, calculated = np.round(mz - surplus, 7), np.round(calculated - surplus, 7)
        if self._ions.unlabelled:  # MaxQuant may calculate without them
            plain, sizes = self._ions.masses(ions.peptidoforms, without_labels=True), without_zero(np.abs(charges))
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

    def _surplus_proton(self, mz: Floats, ions: IonColumns) -> Floats:
        """In m/z. Some engines write MH+ where others write the neutral mass, and the peptides tell which."""
        sizes = without_zero(np.abs(ions.charges))
        gaps = mz * sizes - ions.charges * PROTON - self._ions.masses(ions.peptidoforms)
        is_mh = np.count_nonzero(np.abs(gaps - PROTON) <= SAME) > np.count_nonzero(np.abs(gaps) <= SAME)
        return is_mh * PROTON / sizes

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
