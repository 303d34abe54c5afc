"""What a job dropped or assumed."""

from collections import Counter
from collections.abc import Iterable

from pemltools.core.wording import folded


class Notes:
    """Each is said once, with a count or a list of names."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._dropped: dict[str, dict[str, None]] = {}

    def add(self, message: str, times: int = 1) -> None:
        if times:
            self._counts[message] += times

    def drop(self, heading: str, names: Iterable[str]) -> None:
        self._dropped.setdefault(heading, {}).update(dict.fromkeys(names))

    def forget(self, heading: str) -> None:
        self._dropped.pop(heading, None)

    def absorb(self, other: "Notes") -> None:
        self._counts += other._counts
        for heading, names in other._dropped.items():
            self.drop(heading, names)

    def sentences(self) -> list[str]:
        counted = [message + (f" ({count:,} times)" if count > 1 else "") for message, count in self._counts.items()]
        return counted + [f"{heading}: {folded(names)}." for heading, names in self._dropped.items() if names]
