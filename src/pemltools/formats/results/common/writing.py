"""What a writer of search results is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from pemltools.core.notes import Notes
from pemltools.io.source import Source
from pemltools.model.identifications import Identifications


@dataclass
class ResultWriting:
    file: IO[bytes]
    notes: Notes
    spool: Callable[[], IO[bytes]]
    name: str = "results"
    version: str = "1.2"
    """Of mzIdentML."""
    table: str = "psms"
    spectra: tuple[Source, ...] = ()
    """The peak lists that the results are linked to."""


ResultWriter = Callable[[Identifications, ResultWriting], None]


def note_losses(results: Identifications, writing: ResultWriting, title: str, *others: str) -> None:
    """Say what the formats other than mzIdentML have no place for."""
    kept = [match.kept for match in results.matches() if match.kept]
    lost = {
        "fragment annotations": any(item.fragmentation for item in kept),
        "parameters with units": any(item.params for item in kept),
        "protein sequences": any(protein.sequence for protein in results.proteins()),
        **dict.fromkeys([*results.kept, *(tag for search in results.searches for tag in search.kept), *others], True),
    }
    writing.notes.drop(f"{title} has no place for", [what for what, present in lost.items() if present])
