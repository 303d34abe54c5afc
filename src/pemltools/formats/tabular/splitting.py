"""Parts the lines of a table into cells. A stray quotation mark stays text, so it never takes in the rows after it."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice

TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2212", "  -")
_LINES_OF_A_CELL = 100


def split_rows(
    lines: Iterable[tuple[int, str]], separator: str, width: int | None, tidy: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """All rows that are not empty. Without the `width` of a header, no cell goes on over a line's end or a tab.

    `tidy` trims the cells, and makes their spaces and minus signs plain ones.
    """
    coming = ((line, text if text.isascii() or not tidy else text.translate(TYPOGRAPHY)) for line, text in lines)
    ahead: deque[tuple[int, str]] = deque()
    while row := ahead.popleft() if ahead else next(coming, None):
        line, text = row
        cells = text.split(separator)
        if '"' in text:
            quoted, is_open = _quoted_cells(text, separator)
            if is_open and width:
                ahead.extend(islice(coming, _LINES_OF_A_CELL - len(ahead)))
                quoted = _continued(text, ahead, separator, width) or quoted
            is_stray = len(cells) == width != len(quoted) if width else separator == "\t"
            cells = [_quoted_cells(cell, separator)[0][0] for cell in cells] if is_stray else quoted
        if any(map(str.strip, cells)):
            yield line, [cell.strip() for cell in cells] if tidy else cells


@cache
def _cell(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf' *"((?:[^"]++|"")*+)" *(?:{mark}|\Z)|([^{mark}]*)(?:{mark}|\Z)')


def _quoted_cells(text: str, separator: str) -> tuple[list[str], bool]:
    """And whether one begins with a quotation mark that is not closed."""
    cells, is_open = [], False
    for match in _cell(separator).finditer(text):
        cells.append(match[1].replace('""', '"') if match[2] is None else match[2])
        is_open = is_open or (match[2] or "").lstrip().startswith('"')
        if not match[0].endswith(separator):
            break
    return cells, is_open


def _continued(text: str, ahead: deque[tuple[int, str]], separator: str, width: int) -> list[str] | None:
    """The row, if a cell goes on over further lines. Those are then taken from `ahead`."""
    whole_rows = int(text.count(separator) + 1 >= width)
    for taken, (_, more) in enumerate(ahead, 1):
        text += f"\n{more}"
        whole_rows += more.count(separator) + 1 >= width
        if whole_rows > 1:
            return None
        if '"' in more:
            cells, is_open = _quoted_cells(text, separator)
            if not is_open and len(cells) >= width and not any(cells[width:]):
                for _ in range(taken):
                    ahead.popleft()
                return cells
    return None
