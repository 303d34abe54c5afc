"""What the checks of tab-separated formats share. Each different value of a column is judged once."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from pemltools.formats.tabular.splitting import split_rows
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit, Lines, Rewrite
from pemltools.validation.engine.rules import Rule

NOT_TABS = rules.schema.error(
    "TEXT-001", "The cells are not separated by tabs alone.", 'Save the sheet as "Text (tab delimited)".'
)
_SEPARATORS = {",": "commas", ";": "semicolons", "|": "bars"}


class Fault(NamedTuple):
    rule: Rule
    message: str
    hint: str = ""
    right: str | None = None
    """What the cell must say, if there is one answer."""
    kind: Hashable = None


class Place(NamedTuple):
    line: int
    cell: int


def report_cell(collector: Collector, place: Place, text: str, fault: Fault, column: Hashable = None) -> None:
    """Faults of one rule and kind in one `column` are folded."""
    is_mendable = fault.right is not None
    collector.report(fault.rule, place.line, fault.message, (column, fault.kind), fault.hint, is_mendable)
    if is_mendable and collector.fix_collector:
        collector.mend(LineEdit(fault.rule.code, place.line, text, fault.right, place.cell))


def report_column(
    collector: Collector,
    lines: Sequence[int],
    position: int,
    cells: Sequence[str],
    faults: Mapping[str, Sequence[Fault]],
) -> None:
    """`faults` has those of each faulty value."""
    for line, cell in zip(lines, cells, strict=True) if faults else ():
        for fault in faults.get(cell, ()):
            report_cell(collector, Place(line, position), cell, fault, position)


def report_separator(collector: Collector, line: int, separator: str, title: str, width: int | None = None) -> None:
    how = f"parted by {_SEPARATORS[separator]}" if separator in _SEPARATORS else "all in quotation marks"
    collector.report(NOT_TABS, line, f"The cells are {how}, but {title} allows only tabs.", repairable=True)
    collector.mend(
        Rewrite(NOT_TABS.code, line, "The cells are now separated by tabs.", partial(_tabbed, separator, width))
    )


def _tabbed(separator: str, width: int | None, lines: Lines) -> Iterator[str]:
    for _, cells in split_rows(enumerate(lines()), separator, width, tidy=False):
        yield "\t".join(cell.replace("\t", " ").replace("\n", " ") for cell in cells)
