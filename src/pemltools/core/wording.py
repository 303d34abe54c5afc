"""Small helpers for the sentences that users read."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 6


def quote(text: str, limit: int = 80) -> str:
    """Quote a user's text, shortened, with anything unprintable spelled out."""
    return f"'{printable(text if len(text) <= limit else text[: limit - 3] + '...')}'"


def printable(text: str) -> str:
    """Escape control characters, which could otherwise steer a terminal or break an XML report."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def listing(items: Iterable[str], conjunction: str = "or", limit: int = 8) -> str:
    words = list(items)
    if len(words) > limit:
        return f"{', '.join(words[:limit])} {conjunction} {len(words) - limit:,} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def folded(items: Iterable[str]) -> str:
    """A long list becomes its count and three examples."""
    words = list(items)
    if len(words) <= _MOST_LISTED:
        return listing(words, "and")
    return f"{len(words):,} in all, such as {listing(words[:3], 'and')}"


def naturally(text: str) -> list[str]:
    """A key by which run 2 comes before run 10."""
    return [piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", text)]


def closest(word: str, candidates: Iterable[str], likeness: float = 0.75) -> str | None:
    """The candidate that `word` is most likely a misspelling of."""

    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    matches = get_close_matches(word.lower()[:200], by_lower_case, n=1, cutoff=likeness)
    return by_lower_case[matches[0]] if matches else None


def one_line(text: str) -> str:
    """A user's text that cannot start a line of its own. Control and format characters become spaces."""
    if text.isprintable() or not any(map(_is_invisible, text)):
        return text
    return " ".join("".join(" " if _is_invisible(character) else character for character in text).split())


def _is_invisible(character: str) -> bool:
    """One that Unicode has not assigned stays, since this Python may only be too old to know it."""
    category = unicodedata.category(character)
    return character in "\ufffe\uffff" or (category[0] in "CZ" and category != "Cn" and character != " ")
