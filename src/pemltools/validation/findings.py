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


@dataclass(frozen=True, kw_only=True)
class Report:
    """The findings of one file. `format` is None if the file was not recognised."""

    path: str
    format: str | None
    version: str | None
    findings: tuple[Finding, ...]

    @property
    def valid(self) -> bool:
        """Whether there is no error. Warnings do not count."""
        return not any(finding.level is Level.ERROR for finding in self.findings)
