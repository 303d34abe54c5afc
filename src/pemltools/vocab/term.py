"""A term of a controlled vocabulary."""

from typing import NamedTuple

NUMERIC_TYPES = frozenset({"double", "float", "decimal", "int", "integer", "nonNegativeInteger", "positiveInteger"})


class Specificity(NamedTuple):
    site: str
    """A residue letter, "N-term" or "C-term"."""
    terminus: str
    """"N" or "C" if the site must be at that end of the peptide."""
    is_common: bool
    """Whether Unimod shows it by default, as one that is searched for routinely."""


class Modification(NamedTuple):
    """What a modification term adds to a peptide."""

    mono: float
    average: float | None = None
    sites: frozenset[str] = frozenset()
    """Residue letters, "N-term" and "C-term". Empty if the vocabulary does not say."""
    nitrogens: int = 0
    specificities: tuple[Specificity, ...] = ()
    """Less those of cross-links, and of substitutions of one residue for another."""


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
    order: int = 0
    """For a score: 1 if higher is better, -1 if lower is."""

    def __str__(self) -> str:
        return f"{self.accession} ({self.name})"


class Ontology(NamedTuple):
    release: str
    terms: dict[str, Term]
