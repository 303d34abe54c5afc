"""What a check remembers by id. A file may have millions of ids, and a dictionary takes 130 bytes for each."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
_HELD_AS_THEY_ARE = 50_000
_FIRST_PAGES, _MOST_PAGES, _LONG_PAGE = 1 << 17, 1 << 20, 1500


class IdIndex(Generic[T]):
    """The first entries are a dictionary. The others are text, on the page that the hash of their id selects.

    Neither ids nor the texts of values may hold the characters 0 and 1, which XML does not allow.
    """

    def __init__(self, spell: Callable[[T], str], parse: Callable[[str], T], held: int = _HELD_AS_THEY_ARE) -> None:
        self.first: dict[str | None, T] = {}
        self._spell, self._parse, self._held = spell, parse, held
        self._pages: list[str] = []

    def has(self, id: str) -> bool:
        return id in self.first or (bool(self._pages) and f"\0{id}\1" in self._pages[hash(id) % len(self._pages)])

    def get(self, id: str | None) -> T | None:
        if (value := self.first.get(id)) is not None or not self._pages:
            return value
        _, separator, rest = self._pages[hash(id) % len(self._pages)].partition(f"\0{id}\1")
        return self._parse(rest.partition("\0")[0]) if separator else None

    def add(self, id: str | None, value: T) -> T | None:
        """If the id has a value already, that stays, and is returned."""
        if id in self.first:
            return self.first[id]
        if not self._pages:
            self.first[id] = value
            if len(self.first) == self._held:
                self._pages = [""] * _FIRST_PAGES
            return None
        page, key = hash(id) % len(self._pages), f"\0{id}\1"
        if key in (text := self._pages[page]):
            return self.get(id)
        self._pages[page] = f"{text}{key}{self._spell(value)}"
        if len(text) > _LONG_PAGE and len(self._pages) < _MOST_PAGES:
            self._spread()
        return None

    def _spread(self) -> None:
        """Over more pages, since each look-up reads one through."""
        pages = [""] * _MOST_PAGES
        while self._pages:
            for entry in self._pages.pop().split("\0")[1:]:
                pages[hash(entry.partition("\1")[0]) % _MOST_PAGES] += f"\0{entry}"
        self._pages = pages


def ledger_of_lines() -> IdIndex[int]:
    return IdIndex(str, int, 3 * _HELD_AS_THEY_ARE)  # a line takes little room
