"""Exceptions, for work that cannot go on. What is merely wrong with a file is a finding instead."""

from collections.abc import Callable


class PemlError(Exception):
    """Says which file, which line, what went wrong and what to do about it."""

    def __init__(self, path: object, cause: str, remedy: str, line: int | None = None, kind: str = "") -> None:
        # All arguments go to Exception so that the error survives pickling between processes.
        super().__init__(str(path), cause, remedy, line, kind)
        self.path = str(path)
        self.cause = cause
        self.remedy = remedy
        self.line = line
        self.kind = kind

    def __str__(self) -> str:
        place = f"{self.path}, line {self.line}" if self.line else self.path
        return f"{place}: {self.cause} {self.remedy}"


class ReadError(PemlError):
    """A file cannot be read as what it claims to be. `kind` names the sort of fault, such as "truncated"."""


class WriteError(PemlError):
    """A document cannot be written. No partial output is left."""


class UsageError(PemlError):
    """A path does not exist, an output already does, or an option makes no sense."""


FaultHandler = Callable[[ReadError], None]
"""Hears of each fault that a reader can get past. It may raise to stop the reader."""


def raise_fault(fault: ReadError) -> None:
    raise fault


def ignore_fault(fault: ReadError) -> None:
    pass
