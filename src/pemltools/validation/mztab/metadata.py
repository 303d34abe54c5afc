"""mzTab: the metadata as a whole. Which fields it has, how they are numbered, and what they refer to."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pemltools.core.wording import closest, quote
from pemltools.formats.standards.mztab.syntax import Parameter, parameter
from pemltools.validation.common.cells import Fault, Place, report_cell
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.mztab.fields import FIELDS, MODES, TYPES
from pemltools.validation.mztab.params import Params

BAD_LINE = rules.schema.error(
    "MZTAB-010", "A metadata line is not a known field with one value.", "Write MTD, a field and its value."
)
REPEATED = rules.schema.error("MZTAB-011", "A field, or an item in a list of references, occurs twice.", "Delete one.")
MISSING = rules.schema.error("MZTAB-012", "A field that is mandatory here is missing.", "Add it to the metadata.")
BAD_NUMBERING = rules.schema.error(
    "MZTAB-017", "The numbers in brackets do not run 1, 2, 3.", "Renumber them, here and wherever they are referred to."
)
UNDECLARED = rules.schema.error(
    "MZTAB-018",
    "A run, sample, assay, study variable or score is referred to, but not declared in the metadata.",
    "Declare it in the metadata, or correct the number.",
)
DECLARED_LATER = rules.schema.warning(
    "MZTAB-019",
    "A field refers to something that is declared only further down.",
    "Move this line below the declaration: jmzTab, which PRIDE uses, reads the metadata in one pass.",
)

_INDEX = re.compile(r"\[([0-9]{1,9})\]")
_REFERENCE = re.compile(r"(\w+)\[([0-9]{1,9})\]")
_BY_LETTERS = {re.sub(r"[^a-z\[]", "", key.lower()): key for key in FIELDS}


class Field(NamedTuple):
    line: int
    value: str


class Metadata:
    def __init__(self, params: Params, collector: Collector) -> None:
        self._params, self._collector = params, collector
        self.fields: dict[str, Field] = {}
        """With the right value, where a wrong one has only one meaning."""
        self.units: list[tuple[str, Field]] = []
        self._first_lines: defaultdict[str, dict[int, int]] = defaultdict(dict)
        """By list, such as "ms_run" or "sample[1]-species", and by number."""

    def value(self, key: str) -> str:
        return self.fields[key].value if key in self.fields else ""

    def param(self, key: str) -> Parameter:
        return parameter(self.value(key)) or Parameter("", "", "", "")

    def numbers(self, name: str) -> list[int]:
        return sorted(self._first_lines.get(name, ()))

    def declares(self, name: str, number: int) -> bool:
        return number in self._first_lines.get(name, ())

    @property
    def is_complete(self) -> bool:
        return self.value("mzTab-mode") == "Complete"

    @property
    def is_quantification(self) -> bool:
        return self.value("mzTab-type") == "Quantification"

    @property
    def description(self) -> str:
        """Of the mode and type, as far as they are known."""
        words = (self.value("mzTab-mode"), self.value("mzTab-type"))
        return " ".join(["mzTab", *(word for word in words if word in MODES + TYPES)])

    def add(self, line: int, cells: list[str]) -> None:
        typed, value, *further = (cell.strip() for cell in [*cells[1:], "", ""])
        if (key := self._key(line, typed)) is None:
            return
        general = _INDEX.sub("[]", key)
        if any(further) or not value:
            message = f"{key} has {'a tab in its value' if value else 'no value'}."
            self._collector.report(BAD_LINE, line, message, "value", "Give it one value, or delete the line.")
        if len(value) > 1 and value[0] == value[-1] == '"':  # as a spreadsheet saves a cell with a comma
            value = value[1:-1].replace('""', '"')
        faults = FIELDS[general](self._params, key, value) if value else []
        for fault in faults:
            is_as_typed = value in cells[2]
            report_cell(self._collector, Place(line, 2), value, fault if is_as_typed else fault._replace(right=None))
        field = Field(line, next((fault.right for fault in faults if fault.right), value))
        if key.startswith("colunit"):
            self.units.append((key, field))
        elif (earlier := self.fields.setdefault(key, field)) is not field:
            is_same = earlier.value == field.value
            self._collector.report(REPEATED, line, f"{key} is given on line {earlier.line} too.", key, "", is_same)
            if is_same:
                self._collector.mend(LineEdit(REPEATED.code, line, "", None))
        for index in _INDEX.finditer(key):
            self._first_lines[key[: index.start()]].setdefault(int(index[1]), line)

    def _key(self, line: int, typed: str) -> str | None:
        """As the standard spells it."""
        if _INDEX.sub("[]", typed) in FIELDS and "[]" not in typed:
            return typed
        numbers = re.findall(r"\[\s*([0-9]{1,9})\s*\]", typed)
        general = _BY_LETTERS.get(re.sub(r"[^a-z\[]", "", typed.lower()), "")
        right = general.replace("[]", "[{}]").format(*numbers) if general.count("[]") == len(numbers) else ""
        guess = right or closest(_INDEX.sub("[]", typed), FIELDS)
        hint = (
            f"Did you mean {guess.replace('[]', '[n]')}?"
            if guess
            else "Make it custom[n], or a comment that begins with COM."
        )
        fault = Fault(BAD_LINE, f"mzTab has no field {quote(typed)}.", hint, right or None, _INDEX.sub("", typed))
        report_cell(self._collector, Place(line, 1), typed, fault)
        return right or None

    def finish(self) -> None:
        for name in self._first_lines:
            for expected, number in enumerate(self.numbers(name), 1):
                if number != expected:
                    what = f"There is a {name}[{number}], but no {name}[{expected}]." if number else ""
                    message = what or f"There is a {name}[0], but numbers count from 1."
                    is_uncited = name.endswith(("setting", "custom"))
                    line = self._first_lines[name][number]
                    self._collector.report(BAD_NUMBERING, line, message, name, repairable=is_uncited)
                    if is_uncited:
                        self._renumber(name)
                    break
        for key, field in self.fields.items():
            if key.endswith(("_ref", "_refs")):
                self._references(key, field)
            elif key.startswith("software"):
                self._collector.software.add(field.value)
        for key, why in self._mandatory():
            self.require(key, why)

    def _renumber(self, name: str) -> None:
        for right, number in enumerate(self.numbers(name), 1):
            if number != right:
                line = self._first_lines[name][number]
                self._collector.mend(LineEdit(BAD_NUMBERING.code, line, f"{name}[{number}]", f"{name}[{right}]", 1))

    def require(self, key: str, why: str, line: int | None = None) -> None:
        if key not in self.fields:
            holder = _REFERENCE.match(key)
            line = line or (self._first_lines.get(holder[1], {}).get(int(holder[2])) if holder else None)
            line = line or min((field.line for field in self.fields.values()), default=None)
            hint = _HINTS.get(key, f"Add a line with MTD, {key} and its value.")
            self._collector.report(MISSING, line, f"The metadata lacks {key}, {why}.", _INDEX.sub("", key), hint)

    def _mandatory(self) -> Iterator[tuple[str, str]]:
        always = "which every mzTab file needs"
        by_kind = f"which {self.description} needs"
        for key in ("mzTab-version", "mzTab-mode", "mzTab-type", "description", "fixed_mod[1]", "variable_mod[1]"):
            yield key, always
        for number in self.numbers("ms_run") or [1]:
            yield f"ms_run[{number}]-location", always
            for given, needed in (("format", "id_format"), ("hash", "hash_method")):
                if f"ms_run[{number}]-{given}" in self.fields:
                    yield f"ms_run[{number}]-{needed}", f"which goes with its {given}"
        for key in self.fields:
            if re.fullmatch(r"(?:(?:software|.*_mod)\[\d+\])-(?:setting|site|position).*", key):
                yield key.rpartition("-")[0], f"which {key} refers to"
        is_in_full = self.is_complete and self.is_quantification
        if self.is_complete:
            yield "software[1]", by_kind
        if is_in_full:
            yield "quantification_method", by_kind
        for number in self.numbers("assay") or ([1] if is_in_full else []):
            yield f"assay[{number}]-ms_run_ref", "which every assay needs"
            if is_in_full:
                yield f"assay[{number}]-quantification_reagent", by_kind
        for number in self.numbers("study_variable") or ([1] if self.is_quantification else []):
            yield f"study_variable[{number}]-description", by_kind if self.is_quantification else "which each one needs"
            if is_in_full:
                yield f"study_variable[{number}]-assay_refs", by_kind

    def _references(self, key: str, field: Field) -> None:
        seen, general = set(), _INDEX.sub("", key)
        for match in _REFERENCE.finditer(field.value):
            if (declared := self._first_lines.get(match[1], {}).get(int(match[2]))) is None:
                message = f"{key} refers to {match[0]}, which the metadata does not declare."
                self._collector.report(UNDECLARED, field.line, message, general)
            elif declared > field.line:
                message = f"{key} refers to {match[0]}, which is declared only on line {declared}."
                self._collector.report(DECLARED_LATER, field.line, message, general)
            if match[0] in seen:
                self._collector.report(REPEATED, field.line, f"{key} lists {match[0]} twice.", general)
            seen.add(match[0])


_HINTS = {
    "mzTab-mode": "Add it: Summary for final results, or Complete if there are values for each run and assay.",
    "mzTab-type": "Add it: Identification, or Quantification if there are abundances.",
    "fixed_mod[1]": "If there were none, write [MS, MS:1002453, No fixed modifications searched, ].",
    "variable_mod[1]": "If there were none, write [MS, MS:1002454, No variable modifications searched, ].",
}
