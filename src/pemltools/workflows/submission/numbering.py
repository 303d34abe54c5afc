"""SDRF wants replicates and fractions as whole numbers from 1. What a user has told apart stays apart."""

import re
from collections.abc import Iterable

from pemltools.core.wording import naturally

_NUMBER = re.compile(r"(?i)(?:f|fr|frac|fraction|r|rep|replicate)?[ _-]*([0-9]{1,9})(?:\.0)?")


def number_in(text: str) -> int | None:
    """Of 3, 3.0, F03 or "rep 3"."""
    return int(match[1]) if (match := _NUMBER.fullmatch(text)) else None


def numbers_for(groups: Iterable[Iterable[str]]) -> dict[str, int]:
    """A text has one number in all groups, so that pairs stay pairs. Within a group, no two meanings share one."""
    texts = [set(filter(None, group)) for group in groups]
    numbers = {text: number for group in texts for text in group if (number := number_in(text)) is not None}
    if 0 in numbers.values():
        numbers = {text: number + 1 for text, number in numbers.items()}
    names = sorted({text.casefold() for group in texts for text in group - numbers.keys()}, key=naturally)
    beside_names = [numbers[text] for group in texts if group - numbers.keys() for text in group & numbers.keys()]
    of_names = {name: number for number, name in enumerate(names, max(beside_names, default=0) + 1)}
    return {text: of_names[text.casefold()] for group in texts for text in group - numbers.keys()} | numbers
