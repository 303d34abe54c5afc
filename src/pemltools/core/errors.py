"""Exceptions, for work that cannot go on. What is merely wrong with a file is a finding instead."""

from collections.abc import Callable

from pemltools.core.mentions import mention


class PemlError(Exception):
    """The base of all errors of pemltools. It says what went wrong, and what to do about it.

    Attributes:
        path: The file at fault or, if there is none, the option or the thing that the message begins with.
        line: The line in that file, if it is known.
        cause: What went wrong, in one or more sentences.
        remedy: What to do about it.
        option: The option at fault, as the command line spells it, such as "--fasta". None if it is a file.
        kind: The sort of fault, such as "truncated", or "".
    """

    def __init__(self, path: object, cause: str, remedy: str, line: int | None = None, kind: str = "") -> None:
        # All arguments go to Exception so that the error survives pickling between processes.
        super().__init__(str(path), cause, remedy, line, kind)
        self.option = path if isinstance(path, str) and path.startswith("--") else None
        self.path = mention(self.option) if self.option else str(path)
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
