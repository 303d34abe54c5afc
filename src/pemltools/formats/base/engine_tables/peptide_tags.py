"""What an engine's own notation for a modified peptide is read into: a sequence, and tags on it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from pemltools.core.wording import quote


class Tag(NamedTuple):
    location: int | None
    name: str
    mass: float | None = None


Row = Mapping[str, str]
TaggedSequence = tuple[str, list[tuple[Tag, ...]]]
"""There are several sets of tags where the spelling is ambiguous, and the mass must decide."""


def upper_case(letters: str, modified: list[int | None]) -> str:
    """Some tools put a modified residue in lower case. Any other such letter may be a mark, and not a residue."""
    places = {min(max(location, 1), len(letters)) for location in modified if location is not None}
    odd = [letter for number, letter in enumerate(letters, 1) if letter.islower() and number not in places]
    if odd and not letters.islower():
        raise ValueError(
            f"{quote(letters)} has the lower-case {quote(odd[0])}, but the row names no modification there"
        )
    return letters.upper()


NUMBERED_PEPTIDE = re.compile(r"(?:[^0-9]\.)?([0-9]+)(?:\.[^0-9])?")
"""A peptide of anonymised results."""
