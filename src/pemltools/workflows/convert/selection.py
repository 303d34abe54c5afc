"""Which spectra to keep."""

import math
import re
from dataclasses import dataclass

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.schema.simple_types import DECIMAL

Ranges = tuple[tuple[float, float], ...]
Wanted = str | float | tuple[float | None, float | None] | None
"""One number, a pair of inclusive bounds, or text such as "1,3-5,9-"."""

_RANGE = re.compile(rf"\s*((?=[0-9.]){DECIMAL})?\s*(?:([-:])\s*({DECIMAL})?)?\s*")


def parse_ranges(option: str, wanted: Wanted, scale: float = 1) -> Ranges:
    if wanted is None:
        return ()
    if isinstance(wanted, str):
        matches = [_RANGE.fullmatch(part) for part in wanted.split(",")]
        if not all(match and (match[1] or match[3]) for match in matches):
            raise UsageError(
                option, f"{quote(wanted)} is not a number or a range.", "Write it as 2, 100-200, 100- or 1,3-5."
            )
        pairs = [(m[1], m[3] if m[2] else m[1]) for m in matches if m]
    else:
        pairs = [wanted if isinstance(wanted, tuple) else (wanted, wanted)]
    ranges = tuple(
        (-math.inf if low is None else float(low) * scale, math.inf if high is None else float(high) * scale)
        for low, high in pairs
    )
    if any(low > high for low, high in ranges):
        raise UsageError(option, f"The range {wanted} ends before it starts.", "Put the lower bound first.")
    return ranges


@dataclass(frozen=True)
class Selection:
    levels: Ranges = ()
    scans: Ranges = ()
    seconds: Ranges = ()

    def __bool__(self) -> bool:
        return bool(self.levels or self.scans or self.seconds)

    def keeps(self, spectrum: Spectrum, notes: Notes) -> bool:
        for ranges, name, what in (
            (self.levels, "ms_level", "an MS level"),
            (self.scans, "scan_number", "a scan number"),
            (self.seconds, "retention_time", "a time"),
        ):
            if not ranges:
                continue
            if (value := getattr(spectrum, name)) is None:
                notes.warn(f"A spectrum without {what} was left out by the selection.")
                return False
            if not any(low <= value <= high for low, high in ranges):
                return False
        return True
