"""The guard of columns: each column of a tool's table is read, or is listed as harmless, or is named to the user."""

import re
from collections.abc import Iterable
from functools import cache

import pyarrow as pa

from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.base.engine_tables.amounts import columns_of
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.matches import score_columns
from pemltools.formats.base.engine_tables.ratios import ratios_in
from pemltools.formats.tabular.blocks import Block, without_empty
from pemltools.formats.tabular.cells import header_letters
from pemltools.model.arrays import Flags, Ints
from pemltools.model.columns import records
from pemltools.model.results.amounts import Amounts
from pemltools.model.results.score_columns import ScoreColumns

_ROW_NUMBERS = ("X", "Unnamed: 0")
"""As R and pandas head them."""


@cache
def _pattern(names: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(re.escape(header_letters(name)).replace(r"\*", ".*") for name in names))


def _described(fields: Fields) -> set[int]:
    """The columns that the description names in any role, such as the measures that were not chosen."""
    description = fields.description
    headers = [header_letters(name) for name in fields.table.names]
    other_names = (name for names in (*description.columns.values(), *description.needed) for name in names)
    listed = (
        *other_names,
        *description.scores,
        *description.group_scores,
        *description.no_amounts,
        *description.cites.values(),
    )
    is_known = _pattern((*listed, *description.harmless, *_ROW_NUMBERS)).fullmatch
    positions = {index for index, header in enumerate(headers) if is_known(header)} | set(score_columns(fields))
    for patterns in (description.group_amounts, description.ion_amounts, description.site_amounts):
        positions |= {column.position for measure in patterns.items() for column in columns_of(fields, *measure)}
    positions |= {column.position for columns in ratios_in(fields).values() for column in columns}
    return positions | fields.dialect.further_harmless_columns() | set(fields.dialect.localisers())


class UnknownColumns:
    """Those of one table. Make it once its readers have said which columns they use."""

    def __init__(self, fields: Fields, notes: Notes, keeps: bool) -> None:
        described = _described(fields) | fields.used
        left_out = {index: name for index, name in enumerate(fields.table.names) if name and index not in fields.used}
        notes.detail_of("These columns do not affect any result, and were left out", _among(left_out, described))
        others = {position: name for position, name in left_out.items() if position not in described}
        self._headers = dict(others) if keeps else {}
        for pattern, warning in fields.description.unread.items():
            if unread := {
                position for position, name in others.items() if _pattern((pattern,)).fullmatch(header_letters(name))
            }:
                notes.warn_of(warning, _among(others, unread))
                others = {position: name for position, name in others.items() if position not in unread}
        if others:
            names = listing((quote(name, 1000) for name in others.values()), "and", len(others))
            kept = "They are kept as they are." if keeps else "pemltools.tables and Parquet keep them."
            notes.warn(
                f"These columns of {fields.table.source.name} are not known, so they were not used: {names}. {kept}"
            )
        fields.only_copied.update(self._headers)

    def of_matches(self, block: Block, scores: ScoreColumns) -> dict[str, pa.Array]:
        cells = {}
        for position, header in self._headers.items():
            scores.unknown[key := f"column {header}"] = header
            cells[key] = without_empty(block.text(position))
        return cells

    def keep_with(self, block: Block, subjects: Ints, rows: Flags, amounts: Amounts) -> None:
        """For a table whose rows are proteins, ions or sites."""
        for position, header in self._headers.items():
            kept = amounts.unknown_cells.setdefault(header, {})
            pairs = pa.table({"subject": subjects, "cell": block.text(position)}).filter(rows & (subjects >= 0))
            for subject, cell in records(pairs.group_by(pairs.column_names, use_threads=False).aggregate([])):
                if cell:
                    kept.setdefault(subject, {})[cell] = None


def _among(headers: dict[int, str], positions: set[int]) -> Iterable[str]:
    return (name for position, name in headers.items() if position in positions)
