"""SDRF: whether a cell says what its column may."""

import re
from collections.abc import Callable, Iterator

from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.numbers import with_decimal_point
from pemltools.formats.experiment.sdrf.columns import name_in
from pemltools.formats.experiment.sdrf.templates import NOT_APPLICABLE, NOT_AVAILABLE, Expectation
from pemltools.validation.common.cells import Fault, report_column
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.sheet import Sheet

STRAY_SPACE = rules.schema.error(
    "SDRF-020", "A value begins or ends with white space, or has a line break.", "Delete the white space."
)
NO_VALUE = rules.schema.error(
    "SDRF-021", "A cell that needs a value is empty, or says that there is none.", "Fill it in."
)
VAGUE_GAP = rules.schema.warning(
    "SDRF-022",
    "A cell is empty, or does not use the standard's words for a missing value.",
    'Write "not available" if the value is not known, and "not applicable" if there cannot be one.',
)
WRONG_VALUE = rules.schema.error("SDRF-023", "A value is not allowed in its column.", "Correct it.")
DOUBTFUL_VALUE = rules.schema.warning("SDRF-024", "A value is not what a template recommends.", "Correct it.")

Judge = Callable[[str], list[Fault]]
GAPS = ("", NOT_AVAILABLE, NOT_APPLICABLE)
_OTHER_GAPS = {"na": None, "n/a": None, "#n/a": None, "nan": NOT_AVAILABLE, "null": NOT_AVAILABLE}
_OTHER_GAPS |= {gap.replace(" ", sign): gap for gap in GAPS[1:] for sign in ("_", "-", "")}
_SHORT_FORMS = {"m": "male", "f": "female", "dia": "Data-independent acquisition"}


def check_column(sheet: Sheet, position: int, expected: Expectation, judge: Judge | None, collector: Collector) -> None:
    """`judge` is for the terms. The column is left with what its cells mean."""
    name = sheet.names[position]
    cells = sheet.columns[position]
    suspects = set(cells)
    if not (judge or expected.values or expected.pattern or expected.units):
        gaps = {*GAPS, *_OTHER_GAPS}
        suspects = {cell for cell in suspects if cell.lower() in gaps or cell != cell.strip() or "\n" in cell}
    faults, meanings = {}, {}
    for cell in suspects:
        if cell_faults := list(_faults(name, cell, expected, judge)):
            faults[cell] = cell_faults
        meaning = next((fault.right for fault in reversed(cell_faults) if fault.right), cell.strip())
        if (meaning := meaning.lower() if meaning.lower() in GAPS else meaning) != cell:
            meanings[cell] = meaning
    report_column(collector, sheet.lines, position, cells, faults)
    if meanings:
        sheet.columns[position] = cells = [meanings.get(cell, cell) for cell in cells]
    sound = [cell for cell in dict.fromkeys(cells) if cell not in faults] if expected.same else []
    if other := next((cell for cell in sound if name_in(cell).lower() != name_in(sound[0]).lower()), None):
        message = f"{name} is {quote(other)} here, but {quote(sound[0])} above."
        collector.report(
            WRONG_VALUE, sheet.lines[cells.index(other)], message, name, "All rows of a sheet must have the same value."
        )


def _faults(name: str, cell: str, expected: Expectation, judge: Judge | None) -> Iterator[Fault]:
    text = cell.strip()
    if text and (text != cell or "\n" in text):
        what = "has a line break" if "\n" in text else f"{'ends' if cell != cell.rstrip() else 'begins'} with a space"
        yield Fault(STRAY_SPACE, f"In {name}, {quote(cell)} {what}.", right=None if "\n" in cell else text)
    if text.lower() in GAPS or text.lower() in _OTHER_GAPS:
        yield from _gap_faults(name, text, expected)
    elif fault := _form_fault(name, text, expected):
        yield fault
    elif judge:
        yield from judge(text)


def _gap_faults(name: str, text: str, expected: Expectation) -> Iterator[Fault]:
    if text.lower() in expected.allows:
        return
    meant = NOT_AVAILABLE if not text else _OTHER_GAPS.get(text.lower(), text.lower())
    right = meant if meant in expected.allows else None
    message = f"{name} is {quote(text) if text else 'empty'}."
    is_needed = (expected.required and not text) or text.lower() in GAPS[1:] or not expected.allows
    is_misshapen = text and not expected.lenient and _form_fault(name, text, expected)
    if is_needed or is_misshapen:
        hint = f"Give a value, or write {listing(map(quote, expected.allows))}." if expected.allows else ""
        yield Fault(NO_VALUE, message, hint or "This column needs a real value in every row.", right, text.lower())
    else:
        yield Fault(VAGUE_GAP, message, right=right)


def _form_fault(name: str, text: str, expected: Expectation) -> Fault | None:
    rule = DOUBTFUL_VALUE if expected.lenient else WRONG_VALUE
    if expected.values:
        by_letters = {_letters(value): value for value in expected.values}
        if (said := name_in(text) if expected.terms else text).lower() in map(str.lower, expected.values):
            return None
        right = by_letters.get(_letters(_SHORT_FORMS.get(said.lower(), said)))
        guess = right or closest(said, expected.values, 0.6)
        hint = f'Did you mean "{guess}"?' if guess else f"Write {listing(map(quote, expected.values))}."
        message = f"{name} is {quote(text)}, which the template {expected.template} does not allow."
        return Fault(rule, message, hint, right and text.replace(said, right, 1))
    units = "|".join(map(re.escape, expected.units))
    pattern = re.compile(rf"[0-9]+(?:\.[0-9]+)? *(?:{units})" if units else expected.pattern or "(?s).*", re.IGNORECASE)
    if pattern.fullmatch(text):
        return None
    hint = f"Write a number and {listing(expected.units)}." if units else f"Write it like this: {expected.example}"
    right = next(filter(pattern.fullmatch, _respellings(text)), None)
    return Fault(rule, f"{name} is {quote(text)}, which does not have the required form.", hint, right)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _respellings(text: str) -> Iterator[str]:
    """Each says the same."""
    yield re.sub(r"\.0+$", "", text)
    yield re.sub(r"[0-9]+,[0-9]+", lambda number: with_decimal_point(number[0]) or number[0], text)
    yield re.sub(r"(?i) *\b(?:([ymwd])(?:ears?|onths?|eeks?|ays?)?)\b(?: old)? *", lambda unit: unit[1].upper(), text)
    yield re.sub(r"(?i) *daltons?$", " Da", " ".join(text.split()))
    yield ";".join(sorted(text.split(";"), key=lambda pair: not pair.upper().startswith(("CT=", "NT="))))
    yield f"v{text}"
