"""What a writer of search results is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import IO

from pemltools.core.notes import Notes
from pemltools.model.identifications import Search
from pemltools.model.results import Psm, Results

Embedded = dict[int, tuple[int, str]]
"""For each row: the number of its spectrum in the file, and its fragment ions as XML."""


@dataclass
class ResultWriting:
    file: IO[bytes]
    notes: Notes
    spool: Callable[[], IO[bytes]]
    name: str = "results"
    version: str = "1.2"
    """Of mzIdentML."""
    table: str = "psms"
    embed_spectra: "Callable[[list[Psm], ResultWriting], Embedded] | None" = None
    """Writes the spectra, for a format that holds them too."""
    leading_scores: Mapping[Search, str] = field(default_factory=dict)
    """Those that mzIdentML gives first."""
    method: str = ""
    """How an analysis changed the results, for a format that has no other place for it."""


ResultWriter = Callable[[Results, ResultWriting], None]


def note_losses(results: Results, writing: ResultWriting, title: str, *others: str) -> None:
    """Say what the formats other than mzIdentML have no place for."""
    lost = {
        "fragment annotations": results.count("fragmentation_xml IS NOT NULL"),
        "parameters with units": results.count("params_xml IS NOT NULL"),
        "abundances": results.has_quantities(),
        "protein sequences": any(protein.sequence for protein in results.proteins()),
        **dict.fromkeys([*results.kept, *(tag for search in results.searches for tag in search.kept), *others], True),
    }
    writing.notes.drop(f"{title} has no place for", [what for what, present in lost.items() if present])
