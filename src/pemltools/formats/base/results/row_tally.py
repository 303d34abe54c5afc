"""The guard of rows: each record of a source becomes a match, or is counted under a reason."""

from collections import Counter

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import plural

DAMAGED = "damaged"


class CutShort(ValueError):
    """The fault of a last record that shows that its file is truncated."""


class RowTally:
    """Of all the inputs of a job. A reader counts a record when it meets it, before it decides anything."""

    def __init__(self) -> None:
        self.records = 0
        self.without_match: Counter[str] = Counter()
        """By the reason why the records gave none."""

    def balance(self, source: object, matches: int, has_damage: bool) -> None:
        """Once a source is read. A damaged record may have held any number of matches."""
        missing = self.records - matches - self.without_match.total()
        if has_damage and missing > 0:
            self.without_match[DAMAGED] += missing
        elif missing:
            cause = f"pemltools read {plural(self.records, 'record')}, but can account for {self.records - missing:,}."
            raise ReadError(source, cause, "That is a bug in pemltools: please report it.")

    def report(self, notes: Notes) -> None:
        parts = [f"{self.records - self.without_match.total():,} read as matches"]
        parts += [f"{count:,} {reason}" for reason, count in self.without_match.items() if count]
        notes.detail(f"The input has {plural(self.records, 'record')}: {'; '.join(parts)}.")
