"""What a job tells its user besides the result.

A warning is a choice of ours that bears on the result, such as a filter, and is always shown. A detail changes no
result, and is shown with --verbose. What would make the result wrong is neither: it is an error, and stops the job.
"""

from collections import Counter
from collections.abc import Iterable

from pemltools.core.wording import folded


class WarningText(str):
    """The sentence of a warning. Details are plain strings."""


def warnings_among(sentences: Iterable[str]) -> tuple[str, ...]:
    return tuple(sentence for sentence in sentences if isinstance(sentence, WarningText))


def with_warnings(sentences: Iterable[str], warnings: Iterable[str]) -> tuple[str, ...]:
    """Marks the warnings again, among sentences that were stored as plain text."""
    marked = set(warnings)
    return tuple(WarningText(sentence) if sentence in marked else sentence for sentence in sentences)


def reworded(sentence: str, text: str) -> str:
    """`text`, at the level of `sentence`."""
    return WarningText(text) if isinstance(sentence, WarningText) else text


class Notes:
    """Collects warnings and details. Each is said once, with a count or a list of names."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._names: dict[str, dict[str, None]] = {}

    def warn(self, message: str, times: int = 1) -> None:
        self.repeat(WarningText(message), times)

    def detail(self, message: str, times: int = 1) -> None:
        self.repeat(str(message), times)

    def warn_of(self, heading: str, names: Iterable[str]) -> None:
        self._list(WarningText(heading), names)

    def detail_of(self, heading: str, names: Iterable[str]) -> None:
        self._list(str(heading), names)

    def repeat(self, sentence: str, times: int = 1) -> None:
        """Take over a sentence of another job, at the level that it had there."""
        if times:
            self._counts[sentence] += times

    def _list(self, heading: str, names: Iterable[str]) -> None:
        self._names.setdefault(heading, {}).update(dict.fromkeys(names))

    def forget(self, heading: str) -> None:
        self._names.pop(heading, None)

    def absorb(self, other: "Notes") -> None:
        self._counts += other._counts
        for heading, names in other._names.items():
            self._list(heading, names)

    def sentences(self) -> list[str]:
        """The warnings, and then the details."""
        sentences = [
            reworded(message, f"{message} ({count:,} times)") if count > 1 else message
            for message, count in self._counts.items()
        ]
        sentences += [
            reworded(heading, f"{heading}: {folded(names)}.") for heading, names in self._names.items() if names
        ]
        return sorted(sentences, key=lambda sentence: not isinstance(sentence, WarningText))
