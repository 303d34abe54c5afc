"""Reads the quantities in a table: a column for each assay, or a row for each."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.core.wording import folded, quote
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.passes.fixed import ROUNDED
from pemltools.formats.tables.blocks import Block
from pemltools.formats.tables.cells import plain_name
from pemltools.formats.tools.design import Design
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.ions import IonColumns, IonReader
from pemltools.model.amounts import Ion
from pemltools.model.columns import Flags, Floats, Ints, changes, distinct, first_rows, paired
from pemltools.model.identifications import Peptide, Search
from pemltools.vocab.masses import PROTON

_LABEL, _SIGN_OF_LABELS = "(?: (?P<channel>[LMH])\\b)?", r"(?i)Ratio [HM]/L.*|Labeling state"
"""Without that sign, a sample may well be called H."""


class Column(NamedTuple):
    position: int
    sample: str = ""
    run: str = ""
    channel: str = ""
    condition: str = ""


class Origin(NamedTuple):
    """What a row says of where it was measured. `run` is its number in the intake."""

    sample: str
    run: int | None
    channel: str
    condition: str


def measures_in(fields: Fields, patterns: dict[str, str]) -> dict[str, list[Column]]:
    """The best first. Totals are left out where their parts are there."""
    names, others = fields.table.names, set(map(plain_name, fields.mapping.no_amounts))
    has_labels = any(re.fullmatch(_SIGN_OF_LABELS, name) for name in names)
    free = [
        (at, name)
        for at, name in enumerate(names)
        if at not in fields.columns.values() and plain_name(name) not in others
    ]
    measures = {}
    for measure, pattern in patterns.items():
        form = re.compile(pattern.replace("{label}", _LABEL if has_labels else ""), re.IGNORECASE)
        found = [Column(at, **one.groupdict("")) for at, name in free if (one := form.fullmatch(name))]
        found = [column for column in found if not (column.run and _holds_words(fields, column.position))]
        found = found or [Column(at) for at, name in free if plain_name(name) == plain_name(measure)]
        for part in ("sample", "channel"):
            found = [column for column in found if getattr(column, part)] or found
        if found:
            measures[measure] = found
    return measures


def _holds_words(fields: Fields, position: int) -> bool:
    """Where any column may be a run, one that a user has added must not be taken for one."""
    cells = fields.table.first_cells(position)
    return not any(re.search("[0-9]", cell) for cell in cells) and any(
        map(fields.table.number, filter(str.isalpha, cells))
    )


def chosen_measure(fields: Fields, measures: dict[str, list[Column]], wanted: Collection[str]) -> str | None:
    """Tools write zeros for a measure that was switched off."""

    def has_values(measure: str) -> bool:
        cells = (cell for column in measures[measure] for cell in fields.table.first_cells(column.position))
        return any(re.search("[1-9]", cell) for cell in cells)

    asked = (measure for measure in measures if plain_name(measure) in map(plain_name, wanted))
    return next(asked, None) or next(filter(has_values, measures), None) or next(iter(measures), None)


class AmountReader:
    """For one measure of one level."""

    def __init__(
        self, fields: Fields, reading: ResultReading, design: Design, measure: str, columns: list[Column]
    ) -> None:
        self._fields, self._reading, self._design, self._columns = fields, reading, design, columns
        self._amounts, self._measure = reading.intake.results.amounts, measure
        fields.used.update(column.position for column in columns)

    def read(self, block: Block) -> list[np.ndarray]:
        return [self._fields.numbers_at(block, column.position) for column in self._columns]

    def add(self, values: list[np.ndarray], subjects: Ints, origins: list[Origin], of_rows: Ints, rows: Flags) -> None:
        """Zero is how most tools write a missing value."""
        batches, rows = [], rows & (subjects >= 0)
        runs = list(self._reading.intake.runs)
        for column, own in zip(self._columns, values, strict=True):
            self._reading.notes.detail("A quantity of 0 counts as missing.", int(np.count_nonzero(rows & (own == 0))))
            if not len(ids := np.flatnonzero(rows & (own != 0) & ~np.isnan(own))):
                continue
            if "amounts add up" not in self._fields.mapping.quirks:  # a protein's amount stands on all its rows
                ids = ids[changes(subjects[ids], of_rows[ids], own[ids])]
            used, positions = distinct(of_rows[ids])
            chosen = [origins[number] for number in used.tolist()]
            assays = np.array([self._assay(column, origin) for origin in chosen], np.int32)
            numbers = [None if one.run is None else self._amounts.runs[runs[one.run]] for one in chosen]
            batch = {"subject": subjects[ids], "assay": assays[positions], "value": own[ids]}
            batch["run"] = pa.array(numbers, pa.int32()).take(positions)
            batch["measure"] = np.full(len(ids), self._amounts.measures[self._measure], np.int32)
            batches.append(pa.table(batch))
        if batches:
            self._amounts.stage(pa.concat_tables(batches))

    def declare_assays(self) -> None:
        """Those of the columns, in their order, even if they have no value."""
        for column in self._columns:
            if column.sample or column.run:
                self._assay(column, Origin("", None, "", ""))

    def _assay(self, column: Column, origin: Origin) -> int:
        sample = column.sample or origin.sample
        if column.run:
            sample = self._design.sample("", self._design.run_of_column(column.run))
        return self._design.assay(sample, column.channel or origin.channel, column.condition or origin.condition)


class IonSubjects:
    """Numbers the ions of a data set, for their amounts."""

    def __init__(self, reading: ResultReading, search: Search) -> None:
        self._subjects, self._search = reading.intake.results.amounts.subjects, search
        self._numbers: dict[tuple[Peptide, int], int] = {}
        self._of_pairs: dict[int, int] = {}

    def numbers(
        self, reader: IonReader, ions: IonColumns, rows: Flags, without_labels: bool, groups: Ints | None, q: Floats
    ) -> Ints:
        """An ion gets the group and the q-value of its first row."""
        ids, subjects = np.flatnonzero(rows), np.full(len(rows), -1, np.int32)
        # Sage writes a charge of -1 where it has summed them.
        pairs, positions = distinct(paired(ions.peptidoforms, np.maximum(ions.charges, 0))[ids])
        found = list(map(self._of_pairs.get, keys := pairs.tolist()))
        if None in found:
            firsts = ids[first_rows(positions)]
            places, q_values = ions.places[firsts].tolist(), np.nan_to_num(q[firsts]).tolist()
            owners = [-1] * len(firsts) if groups is None else groups[firsts].tolist()
            for at in (at for at, number in enumerate(found) if number is None):
                form, charge = divmod(keys[at], 1 << 32)
                peptide = (without_labels and reader.unlabelled.get(form)) or reader.peptides[form]
                number = found[at] = self._of_pairs[keys[at]] = self._numbers.setdefault(
                    (peptide, charge), len(self._subjects)
                )
                if number == len(self._subjects):
                    proteins = tuple(reader.places[places[at]].proteins)
                    self._subjects.append(Ion(self._search, peptide, charge, proteins, owners[at], q_values[at]))
        subjects[ids] = np.array(found, np.int32)[positions]
        return subjects


class Scales:
    """Holds each row of a table without matches against the mass that it gives. Matches are weighed later."""

    def __init__(self, fields: Fields, reading: ResultReading, reader: IonReader) -> None:
        self._fields, self._reading, self._reader = fields, reading, reader
        self._lines, self._first = list[int](), ""

    def weigh(self, block: Block, ions: IonColumns) -> None:
        charges = np.maximum(ions.charges, 1)
        mz = self._fields.mz(block, "calculated_", charges)
        if np.isnan(mz).all():
            return
        stated, masses = (mz - PROTON) * charges, self._reader.masses(ions.peptidoforms)
        for row in np.flatnonzero((np.abs(stated - masses) > ROUNDED) & block.is_wanted).tolist():
            name = quote(self._reader.peptides[ions.peptidoforms[row]].proforma)
            contradiction = f"{name} weighs {masses[row]:.4f} Da, but the file calculates {stated[row]:.4f}."
            self._lines.append(int(block.lines[row]))
            self._first = self._first or contradiction
            self._reading.doubt("mass", self._lines[-1], contradiction)

    def report(self) -> None:
        if self._lines:
            where = f"{self._reading.source.name} (lines: {folded(map(str, self._lines))})"
            self._reading.notes.detail(f"The source is wrong, or lacks a modification, in {where}: {self._first}")
