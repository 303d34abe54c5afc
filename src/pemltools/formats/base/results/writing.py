"""What a writer of search results is given."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.model.results.identifications import Peptide, Search, SearchModification
from pemltools.model.results.localisations import AS_TEXT, TEXT_IN_SQL
from pemltools.model.results.store import Psm, Results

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


def note_losses(results: Results, writing: ResultWriting, title: str, *others: str, has_amounts: bool = False) -> None:
    """Say what the formats other than mzIdentML have no place for."""
    if results.amounts.size and not has_amounts:
        writing.notes.warn(f"{title} has no place for quantities. Write mzTab or mzQuantML to keep them.")
    lost = {
        "fragment annotations": results.count("fragmentation_xml IS NOT NULL"),
        "parameters with units": results.count("params_xml IS NOT NULL"),
        "protein sequences": any(protein.sequence for protein in results.proteins()),
        **dict.fromkeys([*results.kept, *(tag for search in results.searches for tag in search.kept), *others], True),
    }
    writing.notes.detail_of(f"{title} has no place for", [what for what, present in lost.items() if present])


def refuse_cross_links(results: Results, title: str) -> None:
    if results.has_cross_links():
        cause = f"These are cross-links, and {title} has no place for a pair of peptides."
        raise ReadError(results.searches[0].source, cause, "Write mzIdentML, or a table: .tsv, .xlsx or .parquet.")


@contextmanager
def sites_as_a_score(results: Results) -> Iterator[None]:
    """For a format without an encoding of localisations."""
    if results.has_localisations():
        results.scores.put(AS_TEXT, results.store.query(f"SELECT {TEXT_IN_SQL} FROM psms")[0].combine_chunks())
    try:
        yield
    finally:
        results.scores.drop(AS_TEXT)


def modifications_in_use(
    searched: Iterable[SearchModification], peptides: Sequence[Peptide], notes: Notes
) -> list[SearchModification]:
    """For a format whose readers take a fixed modification to be on each of its sites, and want all declared."""
    declared = []
    for modification in dict.fromkeys(searched):
        if (
            modification.is_fixed
            and not modification.terminus.startswith("protein")
            and any(_lacks(modification, candidate) for candidate in peptides)
        ):
            notes.detail_of(
                "Some peptides lack these fixed modifications, so they are declared as variable", [modification.name]
            )
            modification = modification._replace(is_fixed=False)
        declared.append(modification)
    kinds = {(rule.accession, round(rule.mass)) for rule in declared}
    undeclared: dict[SearchModification, None] = {}
    for peptide in peptides:
        for location, mass, accession, name, _ in peptide.modifications:
            if mass and (accession, round(mass)) not in kinds:
                residue = peptide.measured[location - 1 : location] if location else ""
                end = "" if residue or location is None else "C" if location else "N"
                undeclared[SearchModification(mass, accession, name, residue, end, False)] = None
    return list(dict.fromkeys([*declared, *undeclared]))


def _lacks(fixed: SearchModification, peptide: Peptide) -> bool:
    sequence = peptide.measured
    if fixed.residues and not any(map(sequence.__contains__, fixed.residues)):
        return False
    taken = {modification.location for modification in peptide.modifications}
    return None not in taken and not taken.issuperset(fixed.locations(sequence))
