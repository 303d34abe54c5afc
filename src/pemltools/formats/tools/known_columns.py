"""The guard of columns: each column of a tool's table is read, or is listed as harmless, or is named to the user."""

import re
from collections.abc import Iterable
from functools import cache

import pyarrow as pa

from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.tables.blocks import Block, without_empty
from pemltools.formats.tools.amounts import columns_of
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.matches import score_columns
from pemltools.model.amounts import Amounts
from pemltools.model.columns import Flags, Ints, records
from pemltools.model.score_columns import ScoreColumns
from pemltools.vocab.modifications import by_name

_ROW_NUMBERS = ("X", "Unnamed: 0")
"""As R and pandas head them."""
_OF_A_MODIFICATION = ("siteids", "scorediffs")


def _letters(name: str) -> str:
    """What R leaves of a header, whose other signs it turns into dots."""
    return "".join(sign for sign in name.casefold() if sign.isalnum() or sign == "*")


@cache
def _pattern(names: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(re.escape(_letters(name)).replace(r"\*", ".*") for name in names))


def _described(fields: Fields) -> set[int]:
    """The columns that the description names in any role, such as the measures that were not chosen."""
    mapping, headers = fields.mapping, [_letters(name) for name in fields.table.names]
    other_names = (name for names in (*mapping.columns.values(), *mapping.needed) for name in names)
    listed = (*other_names, *mapping.scores, *mapping.group_scores, *mapping.no_amounts, *mapping.cites.values())
    is_known = _pattern((*listed, *mapping.harmless, *_ROW_NUMBERS)).fullmatch
    positions = {at for at, header in enumerate(headers) if is_known(header)} | set(score_columns(fields))
    for patterns in (mapping.group_amounts, mapping.ion_amounts):
        positions |= {own.position for measure in patterns.items() for own in columns_of(fields, *measure)}
    if mapping.tool == "maxquant":  # it counts each modification in a column of that name
        for at, (name, header) in enumerate(zip(fields.table.names, headers, strict=True)):
            if by_name(name) or any(header + ending in headers for ending in _OF_A_MODIFICATION):
                positions.add(at)
    return positions


class UnknownColumns:
    """Those of one table. Make it once its readers have said which columns they use."""

    def __init__(self, fields: Fields, notes: Notes, keeps: bool) -> None:
        described = _described(fields) | fields.used
        left_out = {at: name for at, name in enumerate(fields.table.names) if name and at not in fields.used}
        notes.detail_of("These columns change no result, and were left out", _among(left_out, described))
        others = {at: name for at, name in left_out.items() if at not in described}
        self._headers = dict(others) if keeps else {}
        for pattern, warning in fields.mapping.unread.items():
            if unread := {at for at, name in others.items() if _pattern((pattern,)).fullmatch(_letters(name))}:
                notes.warn_of(warning, _among(others, unread))
                others = {at: name for at, name in others.items() if at not in unread}
        if others:
            names = listing((quote(name, 1000) for name in others.values()), "and", len(others))
            kept = "They are kept as they are." if keeps else "pemltools.tables and Parquet keep them."
            notes.warn(
                f"These columns of {fields.table.source.name} are not known, so no result goes by them: {names}. {kept}"
            )
        fields.only_copied.update(self._headers)

    def of_matches(self, block: Block, scores: ScoreColumns) -> dict[str, pa.Array]:
        cells = {}
        for at, header in self._headers.items():
            scores.unknown[key := f"column {header}"] = header
            cells[key] = without_empty(block.text(at))
        return cells

    def keep_with(self, block: Block, subjects: Ints, rows: Flags, amounts: Amounts) -> None:
        """For a table whose rows are proteins or ions."""
        for at, header in self._headers.items():
            kept = amounts.unknown_cells.setdefault(header, {})
            pairs = pa.table({"subject": subjects, "cell": block.text(at)}).filter(rows & (subjects >= 0))
            for subject, cell in records(pairs.group_by(pairs.column_names, use_threads=False).aggregate([])):
                if cell:
                    kept.setdefault(subject, {})[cell] = None


def _among(headers: dict[int, str], positions: set[int]) -> Iterable[str]:
    return (name for at, name in headers.items() if at in positions)
