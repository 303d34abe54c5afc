"""Reads the quantities in a table: a column for each assay, or a row for each."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.formats.base.engine_tables.assays import AssayRegister
from pemltools.formats.base.engine_tables.channels import without_labels
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.ions import IonColumns, IonReader
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.formats.tabular.cells import plain_name
from pemltools.model.arrays import Flags, Floats, Ints, changes, first_rows, paired
from pemltools.model.columns import as_numpy, distinct
from pemltools.model.results.amounts import Ion
from pemltools.model.results.assays import Channel
from pemltools.model.results.identifications import Peptide, Search
from pemltools.model.results.q_limits import Level

_LABEL, _SIGN_OF_LABELS = "(?: (?P<channel>[LMH])(?=\\b|___))?", r"(?i)Ratio [HM]/L.*|Labeling state"
"""Without that sign, a sample may well be called H."""


REPORTERS = "Reporter intensity"
"""How the name of each measure of reporter ions begins."""
_FILE_OF_A_RUN = re.compile(r"(?i)\.(?:raw|d|wiff2?|mzml|mzxml|dia|htrms)(?:\.gz)?$")
LARGEST_LOGARITHM = 100
_NO_LOGARITHM = "it has a quantity that is not a log2 value, though those of the first rows are"


class Column(NamedTuple):
    position: int
    sample: str = ""
    run: str = ""
    channel: str = ""
    condition: str = ""
    multiplicity: str = ""


class Origin(NamedTuple):
    """What a row says of where it was measured. `run` is its number in the intake."""

    sample: str
    run: int | None
    channel: str
    condition: str


def columns_of(fields: Fields, measure: str, pattern: str) -> list[Column]:
    """Those of one measure, with its totals."""
    names = fields.table.names
    others = set(map(plain_name, fields.description.no_amounts))
    has_labels = any(re.fullmatch(_SIGN_OF_LABELS, name) for name in names)
    free = [
        (index, name)
        for index, name in enumerate(names)
        if index not in fields.columns.values() and plain_name(name) not in others
    ]
    form = re.compile(pattern.replace("{label}", _LABEL if has_labels else ""), re.IGNORECASE)
    columns = [Column(position, **match.groupdict("")) for position, name in free if (match := form.fullmatch(name))]
    columns = [column for column in columns if not (column.run and _holds_words(fields, column.position))]
    # Where the runs go by the names of their files, a column with another kind of name is none of them.
    files = [column for column in columns if _FILE_OF_A_RUN.search(column.run)]
    columns = files if 2 * len(files) >= len(columns) else columns
    return columns or [Column(position) for position, name in free if plain_name(name) == plain_name(measure)]


def measures_in(fields: Fields, patterns: dict[str, str]) -> dict[str, list[Column]]:
    """The best first. Totals are left out where their parts are there."""
    measures = {}
    if patterns is fields.description.ion_amounts and (reporters := fields.dialect.reporter_columns()):
        measures[REPORTERS] = [Column(position, channel=channel) for position, channel in reporters.items()]
    for measure, pattern in patterns.items():
        columns = columns_of(fields, measure, pattern)
        for part in ("sample", "channel", "multiplicity"):
            columns = [column for column in columns if getattr(column, part)] or columns
        if columns:
            measures[measure] = columns
    return measures


def _beside(fields: Fields, column: Column, ending: str) -> int | None:
    if not column.run:
        return None
    name = fields.table.names[column.position]
    return fields.table.position(f"{name[: name.index(column.run)]}{column.run}.{ending}")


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
        return measures[measure][0].position < 0 or any(re.search("[1-9]", cell) for cell in cells)

    asked = (measure for measure in measures if plain_name(measure) in map(plain_name, wanted))
    return next(asked, None) or next(filter(has_values, measures), None) or next(iter(measures), None)


class AmountReader:
    """For one measure of one level."""

    def __init__(
        self,
        fields: Fields,
        reading: ResultReading,
        design: AssayRegister,
        measure: str,
        columns: list[Column],
        is_of_ions: bool,
    ) -> None:
        self._fields = fields
        self._reading = reading
        self._design = design
        self._columns = columns
        self._amounts, self._measure = reading.intake.results.amounts, measure
        fields.used.update(column.position for column in columns)
        endings = fields.description.beside_amounts if is_of_ions else {}
        self._beside = [{kind: _beside(fields, column, end) for kind, end in endings.items()} for column in columns]
        self._amounts.have_q_values |= any(positions.get("q") is not None for positions in self._beside)
        fields.used.update(
            position for positions in self._beside for position in positions.values() if position is not None
        )

    @property
    def has_reporters(self) -> bool:
        return self._measure.startswith(REPORTERS)

    @property
    def adds_up(self) -> bool:
        """Each spectrum has reporters of its own, whereas all matches of an ion have the same peak."""
        return self._fields.description.amounts_add_up or (self.has_reporters and self._fields.has_matches)

    @property
    def has_isotopic_channels(self) -> bool:
        return any(Channel(column.channel).is_isotopic for column in self._columns)

    def read(self, block: Block) -> list[np.ndarray]:
        return [self._measured(block, *pair) for pair in zip(self._columns, self._beside, strict=True)]

    def _measured(self, block: Block, column: Column, beside: dict[str, int | None]) -> Floats:
        fields, intake = self._fields, self._reading.intake
        values = fields.numbers_at(block, column.position)
        if fields.dialect.has_logarithms:
            block.refuse(np.abs(values) > LARGEST_LOGARITHM, lambda row: ValueError(_NO_LOGARITHM))
            values = 2 ** np.clip(values, -LARGEST_LOGARITHM, LARGEST_LOGARITHM)
        if all(position is None for position in beside.values()):
            return values
        is_measured = intake.limits.admits(
            Level.MATCH, fields.numbers_at(block, beside["q"]), self._design.stated_limits
        )
        is_measured &= ~fields.flags_at(block, "imputed", beside["imputed"])
        intake.unused_quantities += int(np.count_nonzero(~is_measured & (values > 0)))
        return np.where(is_measured, values, np.nan)

    def add(self, values: list[np.ndarray], subjects: Ints, origins: list[Origin], of_rows: Ints, rows: Flags) -> None:
        """Zero is how most tools write a missing value."""
        batches, rows = [], rows & (subjects >= 0)
        for origin in [origins[number] for number in np.unique(of_rows[rows]).tolist()] if self.has_reporters else ():
            for column in self._columns:  # a channel without any value is an assay too
                self._assay(column, origin)
        runs = list(self._reading.intake.runs)
        for column, column_values in zip(self._columns, values, strict=True):
            self._reading.notes.detail(
                "A quantity of 0 counts as missing.", int(np.count_nonzero(rows & (column_values == 0)))
            )
            if not len(ids := np.flatnonzero(rows & (column_values != 0) & ~np.isnan(column_values))):
                continue
            if not self.adds_up:  # a protein's amount stands on all its rows
                ids = ids[changes(subjects[ids], of_rows[ids], column_values[ids])]
            used, positions = distinct(of_rows[ids])
            chosen = [origins[number] for number in used.tolist()]
            assays = np.array([self._assay(column, origin) for origin in chosen], np.int32)
            numbers = [None if origin.run is None else self._amounts.runs[runs[origin.run]] for origin in chosen]
            batch = {"subject": subjects[ids], "assay": assays[positions], "value": column_values[ids]}
            batch["run"] = pa.array(numbers, pa.int32()).take(positions)
            batch["measure"] = np.full(len(ids), self._amounts.measures[self._measure], np.int32)
            batches.append(pa.table(batch))
        if batches:
            self._amounts.stage(pa.concat_tables(batches))

    def localise(self, sites: pa.Array, subjects: Ints, origins: list[Origin], of_rows: Ints, rows: Flags) -> None:
        """Keep how likely the places of each ion's modifications are in each run."""
        if len(ids := np.flatnonzero(rows & (subjects >= 0) & as_numpy(sites.is_valid()))):
            runs = list(self._reading.intake.runs)
            used, positions = distinct(of_rows[ids])
            of_origins = (origins[number].run for number in used.tolist())
            numbers = [None if run is None else self._amounts.runs[runs[run]] for run in of_origins]
            batch = {"subject": subjects[ids], "run": pa.array(numbers, pa.int32()).take(positions)}
            self._amounts.localise(pa.table(batch | {"sites": sites.take(ids)}))

    def declare_assays(self) -> None:
        """Those of the columns, in their order, even if they have no value."""
        for column in self._columns:
            if column.sample or column.run:
                self._assay(column, Origin("", None, "", ""))

    def _assay(self, column: Column, origin: Origin) -> int:
        sample = column.sample or origin.sample
        if column.run:
            sample = self._design.sample("", self._design.run_of_column(column.run, self._reading))
        return self._design.assay(sample, column.channel or origin.channel, column.condition or origin.condition)


class IonSubjects:
    """Numbers the ions of a data set, for their amounts."""

    def __init__(self, reading: ResultReading, search: Search) -> None:
        self._subjects, self._search = reading.intake.results.amounts.subjects, search
        self._numbers: dict[tuple[Peptide, int], int] = {}
        self._of_pairs: dict[int, int] = {}

    def numbers(
        self,
        reader: IonReader,
        ions: IonColumns,
        rows: Flags,
        has_labels: Flags,
        group_of: Callable[[int, Peptide], int],
        passes: Flags,
    ) -> Ints:
        """An ion gets the group and the verdict of its first row. Its light and its heavy form are one ion."""
        ids = np.flatnonzero(rows)
        subjects = np.full(len(rows), -1, np.int32)
        # Sage writes a charge of -1 where it has summed them.
        pairs, positions = distinct(paired(ions.peptidoforms, np.maximum(ions.charges, 0))[ids])
        numbers = list(map(self._of_pairs.get, keys := pairs.tolist()))
        if None in numbers:
            firsts = ids[first_rows(positions)].tolist()
            for missing in (index for index, number in enumerate(numbers) if number is None):
                row = firsts[missing]
                (form, charge) = divmod(keys[missing], 1 << 32)
                peptide = reader.peptides[form]
                if has_labels[row]:
                    peptide = reader.unlabelled.get(form) or without_labels(peptide)
                number = self._numbers.setdefault((peptide, charge), len(self._subjects))
                numbers[missing] = self._of_pairs[keys[missing]] = number
                if number == len(self._subjects):
                    proteins = tuple(reader.places[ions.places[row]].proteins)
                    group = group_of(row, peptide)
                    spelling = reader.spellings.get(form, "") if peptide == reader.peptides[form] else ""
                    ion = Ion(self._search, peptide, charge, proteins, group, bool(passes[row]), spelling)
                    self._subjects.append(ion)
        subjects[ids] = np.array(numbers, np.int32)[positions]
        return subjects
