"""What validation returns."""

from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    """How serious a finding is. Only an error makes a file not valid."""

    ERROR = "error"
    """A MUST of the standard is broken, or the data is wrong."""
    WARNING = "warning"
    """Something is doubtful."""
    INFO = "info"


class Layer(StrEnum):
    """The kind of check that made a finding, from the well-formedness of the XML to the MIAPE checklist."""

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
    """One fault that `validate` found, or `count` faults of one kind.

    `code` names the rule, such as "MZID-012", and never changes; `level` and `layer` are the rule's. `message` and
    `line` describe the first fault, and `other_lines` has the next few. `hint` says how to fix it, and `repairable`
    whether `repair` can.
    """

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
        """Whether this finding keeps the file out of an import or a submission."""
        return self.level is Level.ERROR and use not in self.harmless_to


@dataclass(frozen=True, kw_only=True)
class Report:
    """The result of `validate`: the `path`, `format`, `version` and `findings` of one file.

    `format` is None if the file was not recognised.
    """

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
        """One of "valid", "not valid" and "read, not checked"."""
        return "not valid" if not self.valid else "valid" if self.checked else "read, not checked"

    def allows(self, use: Use) -> bool:
        """Whether no finding keeps the file out of an import or a submission."""
        return not any(finding.stops(use) for finding in self.findings)
