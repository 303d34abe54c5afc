"""SDRF: the names of the columns, and their order."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from pemltools.core.wording import closest, quote
from pemltools.formats.experiment.sdrf.templates import Expectation
from pemltools.validation.common.cells import Fault, Place, report_cell
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import Lines, Rewrite
from pemltools.validation.sdrf.sheet import Sheet

BAD_NAME = rules.schema.error(
    "SDRF-010",
    "A column's name is misspelled or missing.",
    "Write it in lower case, with no space at the brackets, as in comment[instrument].",
)
DOUBTFUL_NAME = rules.schema.warning(
    "SDRF-011",
    "A column's name has capitals, is close to a standard name, or is of an unknown kind.",
    "Name it characteristics[...] if it is about the sample, and comment[...] if it is about the run, in lower case.",
)
MISSING_COLUMN = rules.schema.error("SDRF-012", "A required column is missing.", "Add it.")
REPEATED_COLUMN = rules.schema.error("SDRF-013", "A column that may occur only once is repeated.", "Delete one.")
WRONG_ORDER = rules.schema.error(
    "SDRF-014",
    "The columns are in the wrong order.",
    "The order is source name, characteristics, assay name, technology type, comments, factor values.",
)

_ORDER = ("source name", "characteristics[", "assay name", "technology type", "comment[", "factor value[")
_BRACKETED = re.compile(r"(?:characteristics|comment|factor value|parameter value|unit)\[[^\[\]]+\]")
_OF_MAGE_TAB = ("material type", "description", "protocol ref", "performer", "date", "provider", "term source ref")


def check_header(sheet: Sheet, expected: Mapping[str, Expectation], collector: Collector) -> None:
    for position, (typed, name) in enumerate(zip(sheet.typed_names, sheet.names, strict=True)):
        for fault in _name_faults(position, typed, name, expected):
            report_cell(collector, Place(sheet.line, position), typed, fault, name)
    strangers = [name for name in sheet.names if name not in expected]
    for name, expectation in expected.items():
        if expectation.required and name not in sheet.names:
            guess = closest(name, strangers, 0.85) or next(
                (stranger for stranger in strangers if _topic(stranger) == _topic(name)), ""
            )
            hint = _how_to_add(expectation)
            message = f"The column {name} is missing, which the template {expectation.template} requires."
            collector.report(MISSING_COLUMN, sheet.line, message, name, f"Is it {quote(guess)}?" if guess else hint)
        elif expectation.once and sheet.names.count(name) > 1:
            collector.report(REPEATED_COLUMN, sheet.line, f"The column {name} occurs more than once.", name)
    _check_order(sheet, collector)


def _how_to_add(expected: Expectation) -> str:
    example = next(iter((*expected.values, *expected.usual)), expected.example)
    gap = f' Write "{expected.allows[0]}" where necessary.' if expected.allows else ""
    return (f"Add it, with a value such as {example}." if example else "Add it, with a value in each row.") + gap


def _topic(name: str) -> str:
    return name.rpartition("[")[2].rstrip("]")


def _name_faults(position: int, typed: str, name: str, expected: Mapping[str, Expectation]) -> Iterator[Fault]:
    if not name:
        yield Fault(BAD_NAME, f"Column {position + 1} has no name.", "Name it, or delete it.")
    elif typed != name:
        is_required = name in expected and expected[name].required
        rule = DOUBTFUL_NAME if typed.lower() == name and not is_required else BAD_NAME
        yield Fault(rule, f"The column {quote(typed)} {_difference(typed, name)}.", f"Write {name}.", name)
    if not name or name in expected or name in _OF_MAGE_TAB:
        return
    if not _BRACKETED.fullmatch(name):
        rule = BAD_NAME if "[" in name or "]" in name else DOUBTFUL_NAME
        guess = closest(name, expected, 0.85)
        yield Fault(
            rule,
            f"The column {quote(typed)} is not a kind of column that SDRF has.",
            f"Is it {guess}?" if guess else "",
        )
    elif guess := closest(name, expected, 0.96):
        message = f"The column {quote(typed)} is not a standard one, so programs will ignore it."
        yield Fault(DOUBTFUL_NAME, message, f"Did you mean {guess}?", guess if name[:-1] + "s]" == guess else None)


def _difference(typed: str, name: str) -> str:
    if suffix := re.search(r"\.[0-9]+$", typed.strip()):
        return f"has the suffix {suffix[0]}, which pandas adds to a repeated name"
    if typed.lower() == name:
        return "has capitals"
    return "has an extra space" if "".join(typed.lower().split()) == "".join(name.split()) else "is misspelled"


def _rank(name: str) -> int | None:
    if name == "material type":
        return _ORDER.index("characteristics[")
    return next((rank for rank, start in enumerate(_ORDER) if name.startswith(start)), None)


def _check_order(sheet: Sheet, collector: Collector) -> None:
    ranks, misplaced = list[int](), ""
    for name in sheet.names:
        rank = _rank(name)
        if rank is not None and not misplaced and rank < max(ranks, default=0):
            earlier = next(sheet.names[index] for index, other_rank in enumerate(ranks) if other_rank > rank)
            misplaced = f"The column {name} comes after {earlier}, but belongs before it."
        ranks.append(rank if rank is not None else ranks[-1] if ranks else 1)  # any other stays with its neighbour
    if "assay name" in sheet.names and "technology type" in sheet.names:
        between = range(sheet.names.index("assay name") + 1, sheet.names.index("technology type"))
        for stray in (position for position in between if _rank(sheet.names[position]) is None):
            misplaced = misplaced or f"The column {sheet.names[stray]} is between assay name and technology type."
            ranks[stray] = _ORDER.index("comment[")
    if misplaced:
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        collector.report(WRONG_ORDER, sheet.line, misplaced, repairable=True)
        description = "The columns are put in order."
        collector.mend(Rewrite(WRONG_ORDER.code, sheet.line, description, partial(_reordered, sheet.line, order)))


def _reordered(first: int, order: list[int], lines: Lines) -> Iterator[str]:
    for number, line in enumerate(lines(), 1):
        cells = line.split("\t")
        is_row = number >= first and len(cells) >= len(order) and not line.startswith("#")
        yield "\t".join([*(cells[position] for position in order), *cells[len(order) :]]) if is_row else line
