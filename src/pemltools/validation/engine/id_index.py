"""What a check remembers by id. A file may have millions of ids, and a dictionary takes 130 bytes for each."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
_HELD_AS_THEY_ARE = 50_000
_FIRST_PAGES, _ENTRIES_OF_A_PAGE = 1 << 17, 64


class IdIndex(Generic[T]):
    """The first entries are a dictionary. The others are text, on the page that the hash of their id selects.

    Neither ids nor the texts of values may hold the characters 0 and 1, which XML does not allow.
    """

    def __init__(self, spell: Callable[[T], str], parse: Callable[[str], T], held: int = _HELD_AS_THEY_ARE) -> None:
        self.first: dict[str | None, T] = {}
        self._spell, self._parse, self._held = spell, parse, held
        self._pages: list[str] = []
        self._paged = 0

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
        self._paged += 1
        if self._paged > _ENTRIES_OF_A_PAGE * len(self._pages):
            self._split_pages()
        return None

    def _split_pages(self) -> None:
        """Each look-up reads a page through. Halves are large enough to reuse the memory of the pages before them."""
        count = len(self._pages)
        for number in range(count):
            halves = [""], [""]
            for entry in self._pages[number].split("\0")[1:]:
                halves[hash(entry.partition("\1")[0]) // count % 2].append(entry)
            self._pages[number] = "\0".join(halves[0])
            self._pages.append("\0".join(halves[1]))


def ledger_of_lines() -> IdIndex[int]:
    return IdIndex(str, int, 3 * _HELD_AS_THEY_ARE)  # a line takes little room
