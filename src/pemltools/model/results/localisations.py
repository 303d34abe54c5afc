"""The places that a match's modifications may have, each with its probability. They are the column `sites`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from pemltools.model.results.identifications import Modification, Peptide
from pemltools.vocab import cv

SITES_IN_SQL = "STRUCT(kind VARCHAR, location SMALLINT, probability DOUBLE, is_placed BOOLEAN)[]"
CANDIDATE = pa.struct(
    {"kind": pa.string(), "location": pa.int16(), "probability": pa.float64(), "is_placed": pa.bool_()}
)
CONFIDENT = 0.75
"""The usual limit, that of class I in Olsen and others, Cell 2006."""
AS_TEXT = "site probabilities"
"""The score that holds them in a format without an encoding of its own, as in "3(Phospho): 0.5; 4(Phospho): 0.5"."""
TEXT_IN_SQL = (
    "array_to_string(list_transform(sites, lambda site: "
    "concat(site.location, '(', site.kind, '): ', coalesce(site.probability::VARCHAR, '?'))), '; ')"
)
_PLACED = pa.struct({"number": pa.string(), "kind": pa.string(), "location": pa.int32(), "text": pa.string()})
OF_A_MODIFICATION = (
    "list_concat(list_filter(sites, lambda site: site.kind = placed.kind AND site.location = placed.location), "
    "list_filter(sites, lambda site: site.kind = placed.kind AND NOT site.is_placed))"
)
"""The candidates of the modification `placed`: its own place, and then those that no other of its kind has."""


class Candidate(NamedTuple):
    kind: str
    """As `Modification.kind`."""
    location: int
    probability: float | None
    """That the residue has such a modification. None if the source only says that it may."""
    is_placed: bool
    """Whether the peptidoform has the modification there."""


def candidates_in(cell: Iterable[Mapping[str, Any]] | None) -> tuple[Candidate, ...]:
    """Of a cell as DuckDB or Arrow gives it."""
    return tuple(Candidate(**candidate) for candidate in cell or ())


def candidate_text(kind: str, location: int, probability: float | str | None) -> str:
    """One item of `AS_TEXT`."""
    return f"{location}({kind}): {'?' if probability is None else probability}"


def placed_modifications(peptides: Iterable[Peptide], texts: Iterable[list[str]] | None = None) -> pa.Array:
    """For a writer's SQL: the modifications of each peptide, numbered from 1, each with a text of the writer's."""

    def of(modifications: tuple[Modification, ...], texts: list[str]) -> list[tuple[object, ...]]:
        return [
            (_index(modification) or str(number), modification.kind, modification.location, text)
            for number, (modification, text) in enumerate(zip(modifications, texts, strict=True), 1)
        ]

    if texts is None:
        lists = [of(peptide.modifications, [""] * len(peptide.modifications)) for peptide in peptides]
    else:
        lists = [of(peptide.modifications, its_texts) for peptide, its_texts in zip(peptides, texts, strict=True)]
    return pa.array(lists, pa.list_(_PLACED))


def _index(modification: Modification) -> str:
    """That of an mzIdentML source, if other scores refer to it."""
    return "".join(param.value for param in modification.params if param.accession == cv.MODIFICATION_INDEX)
