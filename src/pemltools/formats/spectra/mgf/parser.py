"""Splits MGF into its blocks of parameters and peaks between BEGIN IONS and END IONS."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.numbers import mass_with_decimal_point, parse_charges, parse_number, with_decimal_point
from pemltools.formats.tabular.cells import explain_number
from pemltools.io.source import Source
from pemltools.io.text import words_and_numbers
from pemltools.schema.simple_types import NUMBER

_TIMES = re.compile(rf"({NUMBER})(?:\s*-\s*({NUMBER}))?(?:(?>\s*,\s*{NUMBER}(?:\s*-\s*{NUMBER})?))*+")
_SCANS = re.compile(r"([0-9]{1,18})(?:(?>\s*[-,]\s*[0-9]+))*+")
_KEY = re.compile(r"[A-Za-z_][\w .\[\]/()-]{0,100}")
_ONCE = frozenset({"TITLE", "CHARGE", "RTINSECONDS", "SCANS"})


@dataclass(slots=True)
class Block:
    """One spectrum, with the file's defaults filled in and its peaks still as text."""

    line: int
    title: str = ""
    precursors: list[tuple[float, float | None, tuple[int, ...]]] = field(default_factory=list)
    """The m/z, intensity and charges of each PEPMASS line."""
    charges: tuple[int, ...] = ()
    seconds: float | None = None
    scan: int | None = None
    fields: dict[str, tuple[str, int]] = field(default_factory=dict)
    """The text and line of each of the block's own parameters."""
    peaks: list[tuple[int, str]] = field(default_factory=list)


class MgfParser:
    def __init__(self, source: Source, on_fault: FaultHandler) -> None:
        self._source, self._on_fault = source, on_fault
        self.defaults = Block(0)
        self.last_parameter = "", ""
        self.with_points = ""
        """The value of the last parameter that had decimal commas, as it was read."""

    def __iter__(self) -> Iterator[Block]:
        block: Block | None = None
        line = 0
        for line, text, is_numbers in words_and_numbers(self._source):
            if is_numbers or (block and text[:1] in "+-." and text):
                if block:
                    block.peaks.append((line, text))
                else:
                    self._outside(line, text)
            elif not text or text[0] in "#;!/":
                continue
            elif "=" in text:
                self._parameter(block or self.defaults, line, text)
            elif (words := text.upper().split()) == ["BEGIN", "IONS"]:
                if block:
                    cause = f"The spectrum that begins on line {block.line} has no END IONS before the next begins."
                    self._fault("structure", cause, "Add END IONS, after checking that no peaks are lost.", line)
                    yield block
                block = Block(line, charges=self.defaults.charges)
            elif words == ["END", "IONS"]:
                if block:
                    yield block
                else:
                    self._fault("structure", "END IONS has no BEGIN IONS.", "Add the missing BEGIN IONS.", line)
                block = None
            elif block:
                block.peaks.append((line, text))  # the peak parser says what is wrong with it
            else:
                self._outside(line, text)
        if block:
            cause = f"The file is truncated: the spectrum that begins on line {block.line} has no END IONS."
            self._fault("truncated", cause, "Copy or export the file again.", line)

    def _outside(self, line: int, text: str) -> None:
        blank = text[: len(text) - len(text.lstrip())]
        first = text.strip().partition("\n")[0]
        if all(parse_number(word) is not None for word in first.split()):
            cause = f"The peak {quote(first)} stands outside BEGIN IONS and END IONS."
            remedy = (
                "Mascot reads such lines as a mass fingerprint. If they are a spectrum, add BEGIN IONS and END IONS."
            )
            self._fault("fingerprint", cause, remedy, line + blank.count("\n"))
        else:
            cause = f"The line {quote(first)} is neither a parameter nor a comment."
            self._fault("stray-text", cause, "Delete it, or start it with #.", line + blank.count("\n"))

    def _parameter(self, block: Block, line: int, text: str) -> None:
        key, _, value = text.partition("=")
        key = key.strip().upper()
        value = value.strip()
        if key in _ONCE and key in block.fields and block.line and block.fields[key][0] != value:
            cause = f"{key} is given twice in one spectrum, here and on line {block.fields[key][1]}; the last is used."
            self._fault("repeated", cause, "Delete the one that is wrong.", line)
        self.last_parameter = key, value
        if "," in value and (mended := self._with_decimal_points(key, value)):
            self.with_points = mended
            self._fault("comma", f"In {key}, {quote(value)} has a decimal comma.", f"Write it as {mended}.", line)
            value = mended
        block.fields[key] = value, line
        if key == "TITLE":
            block.title = value
        elif key == "PEPMASS":
            self._precursor(block, line, value)
        elif key == "CHARGE":
            if (charges := parse_charges(value)) is None and value.upper() != "MR":
                self._bad_value(key, f"{quote(value)} is not a charge", "2+, 2- or 2+ and 3+", line)
            block.charges = charges or ()
        elif key == "RTINSECONDS" and value:
            block.seconds = parse_number(value)
            # 610,5 is more likely a decimal comma than two times.
            if block.seconds is None and (times := _TIMES.fullmatch(value)) and not re.fullmatch(r"\d+,\d+", value):
                block.seconds = parse_number(times[1])
            if block.seconds is None:
                self._bad_value(key, explain_number(value), "601.5, or a range such as 601.5-603", line)
        elif key == "SCANS" and value:
            if scans := _SCANS.fullmatch(value):
                block.scan = int(scans[1])
            else:
                cause = f"SCANS is {quote(value)}, which is not a scan number or range."
                self._fault("scans", cause, "Write it as 1201 or 1201-1204, or use RAWSCANS.", line)
        elif not _KEY.fullmatch(key):
            self._fault("stray-text", f"{quote(key)} is not the name of a parameter.", "Start the line with #.", line)

    def _with_decimal_points(self, key: str, value: str) -> str | None:
        if key == "PEPMASS":
            mz, *others = value.split()
            words = [mass_with_decimal_point(mz) or mz, *(with_decimal_point(word) or word for word in others)]
            return None if any("," in word for word in words) else " ".join(words)
        if key == "RTINSECONDS" and (parts := re.fullmatch("([0-9]{1,9}),([0-9]{1,20})", value)):
            # It may also be two times, of which the second would be the later.
            return value.replace(",", ".") if self.with_points or int(parts[2]) < int(parts[1]) else None
        return None

    def _precursor(self, block: Block, line: int, value: str) -> None:
        words = value.split(maxsplit=2) or [""]
        if len(words) == 2 and words[1].endswith(("+", "-")):
            words.insert(1, "0")
        numbers = [parse_number(word) for word in words[:2]]
        charges = parse_charges("".join(words[2:]))
        example = "510.76, perhaps followed by an intensity and a charge"
        if numbers[0] is None or None in numbers:
            self._bad_value("PEPMASS", explain_number(words[numbers.index(None)]), example, line)
        elif charges is None:
            self._bad_value("PEPMASS", f"{quote(words[2])} is not a charge", example, line)
        else:
            block.precursors.append((numbers[0], numbers[1] if len(numbers) > 1 else None, charges))

    def _bad_value(self, key: str, why: str, example: str, line: int) -> None:
        self._fault("value", f"In {key}, {why}.", f"Write it as {example}.", line)

    def _fault(self, kind: str, cause: str, remedy: str, line: int) -> None:
        self._on_fault(ReadError(self._source, cause, remedy, line, kind))
