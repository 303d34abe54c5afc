"""What a dialect makes of a row of a table of cross-links."""

from collections.abc import Sequence
from typing import NamedTuple

from pemltools.formats.base.engine_tables.peptide_tags import Tag
from pemltools.formats.base.results.reading import optional_whole_number


class LinkedPeptide(NamedTuple):
    sequence: str
    tags: Sequence[Tag]
    links: Sequence[int]
    """The locations of the linker's ends: one, two for a loop link, or none."""
    proteins: Sequence[tuple[str, int | None]]
    """Each with the peptide's start in it."""
    is_decoy: bool = False
    description: str = ""
    mass: float | None = None
    """As the row gives it: with the modifications, and without a linker to another peptide."""


class LinkCells(NamedTuple):
    """A single peptide with one link is a mono-link."""

    peptides: Sequence[LinkedPeptide]
    linker: str = ""
    linker_mass: float | None = None
    mass: float | None = None
    """As the tool calculated it, of all together."""
    is_noncovalent: bool = False
    """Whether its two peptides only stick together."""


def with_starts(names: str, positions: str, separator: str, offset: int = 0) -> list[tuple[str, int | None]]:
    """Of two cells with an item for each protein, or one for all. A position is `offset` beyond the peptide's start."""
    accessions = [name.strip() for name in names.split(separator)]
    numbers = list(map(optional_whole_number, positions.split(separator)))
    if len(accessions) == 1 or len(numbers) == 1:
        accessions, numbers = accessions * len(numbers), numbers * len(accessions)
    elif len(accessions) != len(numbers):
        numbers = [None] * len(accessions)
    return [
        (name, number - offset if number and number > offset else None)
        for name, number in zip(accessions, numbers, strict=True)
        if name
    ]
