"""What validation returns."""

from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    ERROR = "error"
    """A MUST of the standard is broken, or the data is wrong."""
    WARNING = "warning"
    """Something is doubtful."""
    INFO = "info"


class Layer(StrEnum):
    XML = "xml"
    SCHEMA = "schema"
    VOCABULARY = "vocabulary"
    CONTENT = "content"
    CROSS_FILE = "cross-file"
    CHECKLIST = "checklist"


class Use(StrEnum):
    """Work that an error stops, unless it does not bear on it."""

    SUBMISSION = "submission"
    IMPORT = "import"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One fault, or `count` of the same kind. The message and line are those of the first."""

    code: str
    level: Level
    layer: Layer
    message: str
    line: int | None
    hint: str
    count: int = 1
    other_lines: tuple[int, ...] = ()
    """Where the next few of them are."""
    repairable: bool = False
    unchecked: bool = False
    """Whether it says that the format, or one of its layers, was read but not checked."""
    harmless_to: tuple[Use, ...] = ()
    """The work that an error does not bear on, such as one that a common tool always makes."""

    def stops(self, use: Use) -> bool:
        return self.level is Level.ERROR and use not in self.harmless_to


@dataclass(frozen=True, kw_only=True)
class Report:
    """The findings of one file. `format` is None if the file was not recognised."""

    path: str
    format: str | None
    version: str | None
    findings: tuple[Finding, ...]
    checked: bool = True
    """False if the format, or one of its layers, was only read. Then `valid` says no more than that it could be."""

    @property
    def valid(self) -> bool:
        """Whether there is no error. Warnings do not count."""
        return not any(finding.level is Level.ERROR for finding in self.findings)

    @property
    def verdict(self) -> str:
        return "not valid" if not self.valid else "valid" if self.checked else "read, not checked"

    def allows(self, use: Use) -> bool:
        return not any(finding.stops(use) for finding in self.findings)
