"""Peak lists that are nothing but numbers: PKL, DTA and mass fingerprints."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pemltools.core.wording import quote
from pemltools.formats.base.numbers import parse_charges, parse_number, plain_columns
from pemltools.formats.base.spectra.peak_lists import Runs
from pemltools.formats.base.streams import Reading
from pemltools.io.prolog import Head
from pemltools.io.text import words_and_numbers

_HIGHEST_CHARGE = 60
_COMMENT_MARKS = "#;!/"
_TITLE_LINES = 6
_BLANK_LINES = re.compile(r"\n(?:[ \t,;]*\n)+")
_SCANS_IN_NAME = re.compile(r"\.(\d{1,9})\.(\d{1,9})\.\d{1,2}\.(?:dta|pkl)$", re.IGNORECASE)


class Paragraph(NamedTuple):
    """Lines of numbers between blank lines."""

    first: list[str]
    """The columns of its first line."""
    runs: Runs

    @property
    def line(self) -> int:
        return self.runs[0][0]

    @property
    def after_first(self) -> Runs:
        rest = self.runs[0][1].partition("\n")[2]
        return ([(self.line + 1, rest)] if rest else []) + self.runs[1:]


def paragraphs(reading: Reading) -> Iterator[Paragraph]:
    runs: Runs = []
    next_line, has_begun = 0, False
    for line, text, is_numbers in words_and_numbers(reading.source):
        if not is_numbers and not text.strip(",;"):
            continue
        if not is_numbers and (text[0] in _COMMENT_MARKS or not (has_begun or text[0] in '+-."')):
            if text[0] not in _COMMENT_MARKS:
                reading.notes.detail_of("Lines before the first number were left out", [quote(text, 40)])
            next_line += line == next_line
            continue
        has_begun = True
        for first_line, part in _split_at_blank_lines(line, text):
            if runs and first_line > next_line:
                yield _paragraph(runs)
                runs = []
            runs.append((first_line, part))
            next_line = first_line + part.count("\n") + 1
    if runs:
        yield _paragraph(runs)


def _split_at_blank_lines(line: int, text: str) -> Iterator[tuple[int, str]]:
    text = f"\n{text}\n"
    position = 0
    line = line - 1
    for blank in [*_BLANK_LINES.finditer(text), None]:
        part = text[position : blank.start() if blank else len(text)]
        if part.strip():
            yield line + part.startswith("\n"), part.strip("\n")
        if blank:
            line += text.count("\n", position, blank.end())
            position = blank.end()


def _paragraph(runs: Runs) -> Paragraph:
    text = runs[0][1]
    return Paragraph(plain_columns(text[:2000])[0].partition("\n")[0].split(), runs)


def charge_in(text: str) -> int | None:
    """The charge, 0 for unknown, or None if `text` is not one."""
    charges = parse_charges(text)
    return None if charges is None or len(charges) > 1 or abs(sum(charges)) > _HIGHEST_CHARGE else sum(charges)


def first_rows(head: Head) -> list[list[str]]:
    """The columns of the first lines, if the file is nothing but numbers after a title or comments."""
    if head.root or "\0" in head.text[:2000]:
        return []
    return _first_rows(head.text[:4000], len(head.text) > 4000)


@lru_cache(maxsize=1)
def _first_rows(text: str, is_cut: bool) -> list[list[str]]:
    """Three formats ask in turn."""
    lines = [line.strip() for line in text.splitlines()[: -1 if is_cut else None]]
    lines = [line for line in lines if line.strip(",;") and line[0] not in _COMMENT_MARKS]
    start = next((index for index, line in enumerate(lines[:_TITLE_LINES]) if re.match(r'"?[0-9]', line)), len(lines))
    if any(re.match(r"(?i)BEGIN IONS|[HS]\s+\d", line) for line in lines[:start]):
        return []
    rows = [line.split() for line in plain_columns("\n".join(lines[start : start + 12]))[0].split("\n") if line.strip()]
    numeric = [row for row in rows if 1 <= len(row) <= 4 and None not in map(parse_number, row[:2])]
    # One damaged line must not hide what the file is.
    return rows if rows and rows[0] in numeric and len(rows) - len(numeric) <= 1 else []


def bare_kind(head: Head) -> str | None:
    """ "pkl", "dta" or "pmf". The suffix decides only where the numbers could be either."""
    if not (rows := first_rows(head)):
        return None
    first = rows[0]
    rest = rows[1:]
    name = head.name.lower()
    starts_again = bool(rest) and (parse_number(rest[0][0]) or 0) < (parse_number(first[0]) or 0)
    if len(first) == 3 and charge_in(first[2]) is not None:
        return "pkl" if name.endswith(".pkl") or starts_again or (rest and len(rest[0]) == 2) else "pmf"
    if name.endswith((".dta", ".pkl")) and not (len(first) == 2 and charge_in(first[1]) is not None):
        return name[-3:] if name.endswith(".dta") or len(first) > 2 else "pmf"
    if len(first) == 2 and charge_in(first[1]) is not None and (name.endswith(".dta") or starts_again):
        return "dta"
    return "pmf" if len(first) <= 3 and (rest or name.endswith((".txt", ".pmf"))) else None


def scans_in_name(name: str) -> str:
    """The scan or range of scans in a name such as run.120.124.2.dta."""
    match = _SCANS_IN_NAME.search(name)
    return "" if not match else "-".join(dict.fromkeys(str(int(number)) for number in match.groups()))
