"""A term of a controlled vocabulary."""

from typing import NamedTuple

NUMERIC_TYPES = frozenset({"double", "float", "decimal", "int", "integer", "nonNegativeInteger", "positiveInteger"})


class Modification(NamedTuple):
    """What a modification term adds to a peptide."""

    mono: float
    average: float | None = None
    sites: frozenset[str] = frozenset()
    """Residue letters, "N-term" and "C-term". Empty if the vocabulary does not say."""
    nitrogens: int = 0


class Term(NamedTuple):
    accession: str
    name: str
    parents: tuple[str, ...] = ()
    """By is_a and by part_of, as the standards' rules count them."""
    synonyms: tuple[str, ...] = ()
    obsolete: bool = False
    successors: tuple[str, ...] = ()
    value_types: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    id_fields: tuple[tuple[str, str], ...] = ()
    """For a native id format: each key and its XSD type."""
    modification: Modification | None = None

    def __str__(self) -> str:
        return f"{self.accession} ({self.name})"


class Ontology(NamedTuple):
    release: str
    terms: dict[str, Term]
