"""The light records of search results. They have the structure of mzIdentML, with objects in place of ids."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from pemltools.model.params import Param
from pemltools.vocab import cv, masses
from pemltools.vocab.vocabulary import bundled_vocabulary

_WATER = masses.WATER.mass()


class Modification(NamedTuple):
    location: int | None
    """0 is the N-terminus, and the length + 1 the C-terminus."""
    mass: float | None
    accession: str = ""
    """Empty if the modification is unknown."""
    name: str = ""
    params: tuple[Param, ...] = ()

    @property
    def label(self) -> str:
        """As ProForma spells it between brackets."""
        if self.accession.startswith("UNIMOD:"):
            return self.name
        return self.accession or (f"{self.mass:+.10g}" if self.mass is not None else "INFO:unknown")


class Peptide(NamedTuple):
    sequence: str
    modifications: tuple[Modification, ...] = ()
    substitutions: tuple[tuple[int | None, str, str], ...] = ()
    """The location, the protein's residue and the measured one."""
    params: tuple[Param, ...] = ()

    @property
    def measured(self) -> str:
        """The sequence with its substitutions."""
        sequence = self.sequence
        for location, _, replacement in self.substitutions:
            if location and location <= len(sequence):
                sequence = sequence[: location - 1] + replacement + sequence[location:]
        return sequence

    def mass(self, average: bool = False, table: dict[str, float] | None = None) -> float | None:
        """Neutral. None if a residue is ambiguous or a modification has no known mass."""
        table = table or (masses.AVERAGE_MASSES if average else masses.MONO_MASSES)
        try:
            total = sum(map(table.__getitem__, self.measured), masses.WATER.mass(True) if average else _WATER)
        except KeyError:
            return None
        for modification in self.modifications:
            if modification.mass is None:
                return None
            term = bundled_vocabulary().get(modification.accession) if average else None
            total += (term and term.modification and term.modification.average) or modification.mass
        return total

    @property
    def proforma(self) -> str:
        if not self.modifications:
            return self.measured
        places, unplaced = ["", *self.measured, ""], ""
        for modification in self.modifications:
            if modification.location is None:
                unplaced += f"[{modification.label}]"
            else:
                places[modification.location] += f"[{modification.label}]"
        first, *residues, last = places
        return f"{unplaced and unplaced + '?'}{first and first + '-'}{''.join(residues)}{last and '-' + last}"


@dataclass(slots=True, eq=False)
class Protein:
    accession: str
    description: str = ""
    is_decoy: bool = False
    sequence: str = ""
    length: int | None = None
    database: "Database | None" = None
    other_accessions: tuple[str, ...] = ()
    params: tuple[Param, ...] = ()


class Evidence(NamedTuple):
    protein: Protein
    start: int | None = None
    """Counts from 1."""
    end: int | None = None
    pre: str = ""
    post: str = ""
    frame: int | None = None
    params: tuple[Param, ...] = ()


@dataclass(slots=True, eq=False)
class Match:
    """A peptide-spectrum match."""

    peptide: Peptide
    evidence: tuple[Evidence, ...]
    scores: dict[str, str]
    """By accession, or by name where PSI-MS has no term. Numbers keep their spelling."""
    charge: int = 0
    mz: float | None = None
    """As measured."""
    calculated_mz: float | None = None
    rank: int = 1
    passes: bool = True
    line: int | None = None
    kept: "Kept | None" = None

    @property
    def is_decoy(self) -> bool:
        """A peptide that any target protein has is a target."""
        for evidence in self.evidence:
            if not evidence.protein.is_decoy:
                return False
        return bool(self.evidence)


class Kept(NamedTuple):
    """What mzIdentML said of a match that only mzIdentML can hold, ready to be written again."""

    attributes: str = ""
    fragmentation: str = ""
    params: tuple[Param, ...] = ()


@dataclass(slots=True, eq=False)
class SpectraFile:
    location: str
    format: str = ""
    """An accession, like `id_format`."""
    id_format: str = ""

    @property
    def name(self) -> str:
        return base_name(self.location)

    @property
    def stem(self) -> str:
        return run_name(self.name)


@dataclass(slots=True, eq=False)
class Query:
    """One spectrum as the search knew it, and its matches."""

    run: SpectraFile
    matches: list[Match] = field(default_factory=list)
    id: str = ""
    title: str = ""
    scan: int | None = None
    index: int | None = None
    """Its position in the peak list, from 0."""
    seconds: float | None = None
    params: tuple[Param, ...] = ()


class Database(NamedTuple):
    location: str = ""
    name: str = ""
    version: str = ""
    sequences: int | None = None
    params: tuple[Param, ...] = ()


class Enzyme(NamedTuple):
    name: str
    accession: str = ""
    sites: str = ""
    """A regular expression that matches between the two residues."""
    missed_cleavages: int | None = None
    is_semi_specific: bool | None = None


class Tolerance(NamedTuple):
    minus: float
    plus: float
    unit: str


class SearchModification(NamedTuple):
    mass: float
    accession: str
    name: str
    residues: str
    """Empty for any residue."""
    terminus: str
    """Empty, "N", "C", "protein N" or "protein C"."""
    is_fixed: bool
    params: tuple[Param, ...] = ()

    def locations(self, sequence: str) -> list[int]:
        """Where it can be on a peptide, taking that for a protein's end."""
        if not self.terminus:
            return [at for at, residue in enumerate(sequence, 1) if residue in self.residues]
        at, beyond = (1, 0) if self.terminus.endswith("N") else (len(sequence), len(sequence) + 1)
        return [beyond] if not self.residues else [at] * (sequence[at - 1] in self.residues)


@dataclass(eq=False)
class Search:
    software: str = ""
    version: str = ""
    source: str = ""
    """The file that the results came from."""
    source_format: str = ""
    title: str = ""
    kind: str = cv.MS_MS_SEARCH
    database: Database = field(default_factory=Database)
    enzymes: list[Enzyme] = field(default_factory=list)
    parent_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    is_average: bool | None = None
    has_average_fragments: bool | None = None
    modifications: list[SearchModification] = field(default_factory=list)
    params: list[Param] = field(default_factory=list)
    threshold: list[Param] = field(default_factory=list)
    statistics: list[Param] = field(default_factory=list)
    mass_tables: list[dict[str, float]] = field(default_factory=list)
    only_decoys: bool = False
    """Whether this is the decoy half of two separate searches."""
    kept: dict[str, str] = field(default_factory=dict)
    """By tag, the elements of an mzIdentML source that nothing else can hold."""
    queries: list[Query] = field(default_factory=list)

    def matches(self) -> Iterator[Match]:
        for query in self.queries:
            yield from query.matches


@dataclass(slots=True, eq=False)
class Member:
    protein: Protein
    matches: list[Match]
    scores: dict[str, str] = field(default_factory=dict)
    passes: bool = True


@dataclass(slots=True, eq=False)
class ProteinGroup:
    members: list[Member]
    scores: dict[str, str] = field(default_factory=dict)
    passes: bool = True


@dataclass(eq=False)
class Identifications:
    searches: list[Search] = field(default_factory=list)
    groups: list[ProteinGroup] = field(default_factory=list)
    grouping: Search = field(default_factory=Search)
    """The software, parameters and threshold that gave the groups."""
    decoy_pattern: str = ""
    vocabularies: dict[str, tuple[str, str, str]] = field(default_factory=dict)
    kept: dict[str, str] = field(default_factory=dict)

    def queries(self) -> Iterator[Query]:
        for search in self.searches:
            yield from search.queries

    def matches(self) -> Iterator[Match]:
        for search in self.searches:
            for query in search.queries:
                yield from query.matches

    def proteins(self) -> list[Protein]:
        return list({evidence.protein: None for match in self.matches() for evidence in match.evidence})

    def runs(self) -> list[SpectraFile]:
        return list({query.run: None for query in self.queries()})

    def keep_matches(self, kept: Container[Match]) -> None:
        """Drop the others, and whatever is left without any."""
        for search in self.searches:
            for query in search.queries:
                query.matches = [match for match in query.matches if match in kept]
            search.queries = [query for query in search.queries if query.matches]
        for group in self.groups:
            for member in group.members:
                member.matches = [match for match in member.matches if match in kept]
            group.members = [member for member in group.members if member.matches]
        self.searches = [search for search in self.searches if search.queries]
        self.groups = [group for group in self.groups if group.members]

    def counts(self) -> dict[str, int]:
        return {
            "spectra": len({(query.run, query.id) for query in self.queries()}),
            "psms": sum(len(query.matches) for query in self.queries()),
            "peptides": len({match.peptide for match in self.matches()}),
            "proteins": len(self.proteins()),
        }


def base_name(location: str) -> str:
    """The last part of a path or URI from any system. Only this is used: the rest is never followed."""
    return re.split(r"[\\/]", unquote(location).strip().rstrip("\\/"))[-1]


def run_name(file_name: str) -> str:
    """The name without the suffixes of formats. A run's own name may have dots in it."""
    suffixes = "mzml|mzxml|mzdata|mgf|pkl|dta|ms2|raw|wiff|d|xml|pep|pepxml|t|dat|sqt|mzid|mztab|omx|txt|tsv|csv|gz|zip"
    return re.sub(rf"(?i)(?<=.)(?:\.(?:{suffixes}|comet|pout|ssv|spo|fasta))+$", "", file_name)
