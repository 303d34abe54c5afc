"""Reads a tool's own ratios of isotope labels. They are medians or fits, and not the ratios of its intensities."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pemltools.formats.base.engine_tables.amounts import Origin
from pemltools.formats.base.engine_tables.assays import STATES
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.formats.tabular.cells import plain_name
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.amounts import ReportedRatios


class RatioColumn(NamedTuple):
    position: int
    numerator: str
    denominator: str
    sample: str = ""
    multiplicity: str = ""


def measure_key(name: str) -> str:
    """Ratio H/L normalized means the measure Ratio normalized, of which each pair of labels has columns."""
    return plain_name(re.sub(r"(?i)\b[HM]/[LM]\b", "", name))


def ratios_in(fields: Fields) -> dict[str, list[RatioColumn]]:
    """By measure. Totals are left out where their parts are there."""
    measures = {}
    for measure, pattern in fields.description.ratios.items():
        matches = (re.fullmatch(pattern, name, re.IGNORECASE) for name in fields.table.names)
        columns = [RatioColumn(position, **match.groupdict("")) for position, match in enumerate(matches) if match]
        for part in ("sample", "multiplicity"):
            columns = [column for column in columns if getattr(column, part)] or columns
        if columns:
            measures[measure] = columns
    return measures


class RatioReader:
    """For the measure that the user names, or else the first."""

    def __init__(self, fields: Fields, reading: ResultReading, measures: dict[str, list[RatioColumn]]) -> None:
        self._fields, self._reading = fields, reading
        named = _named(measures, reading.intake.quantity)
        self._measure = named or next(iter(measures))
        self._columns = measures[self._measure]
        reading.intake.results.amounts.are_ratios_named |= bool(named)
        fields.used.update(column.position for column in self._columns)

    def read(self, block: Block) -> list[Floats]:
        return [self._fields.numbers_at(block, column.position) for column in self._columns]

    def by_multiplicity(self, values: list[Floats]) -> dict[int | None, list[Floats]]:
        columns: dict[int | None, list[Floats]] = {}
        for column, ratios in zip(self._columns, values, strict=True):
            columns.setdefault(int(column.multiplicity) if column.multiplicity else None, []).append(ratios)
        return columns

    def add(
        self,
        values: list[Floats],
        subjects: dict[int | None, Ints],
        origins: list[Origin],
        of_rows: Ints,
        rows: Flags,
    ) -> None:
        """`subjects` are those of the rows, by multiplicity."""
        bounds = self._fields.description.ratio_bounds
        for column, ratios in zip(self._columns, values, strict=True):
            if (of_column := subjects.get(int(column.multiplicity) if column.multiplicity else None)) is None:
                continue
            is_known = rows & (of_column >= 0) & (ratios > 0)
            is_bound = is_known & np.isin(ratios, bounds)
            note = "A ratio was left out: it is the tool's largest or smallest value, which marks a missing label."
            self._reading.notes.warn(note, int(is_bound.sum()))
            is_known &= ~is_bound
            states = [STATES.get(name.lower(), name.lower()) for name in (column.numerator, column.denominator)]
            for number in np.unique(of_rows[is_known]).tolist():
                some = is_known & (of_rows == number)
                sample = column.sample or origins[number].sample
                self._reading.intake.results.amounts.ratios.append(
                    ReportedRatios(self._measure, sample, states[0], states[1], of_column[some], ratios[some])
                )


def _named(measures: Collection[str], wanted: Collection[str]) -> str | None:
    return next((measure for measure in measures if measure_key(measure) in map(measure_key, wanted)), None)
