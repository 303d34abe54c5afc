"""The values that the columns of search results refer to: peptides, proteins, runs and settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from pemltools.model.params import Param, free
from pemltools.vocab import cv, masses
from pemltools.vocab.glycans import glycan
from pemltools.vocab.vocabulary import bundled_vocabulary

_WATER = masses.WATER.mass()
CONTAMINANT = free("contaminant", "true")
"""Of a protein."""
DIA = free("acquisition", "data-independent")
ELUTION_PEAKS = free("matches are", "elution peaks")
"""Of a search by a DIA tool, in runs that are not DIA."""
WIDE_WINDOW = free("wide-window search", "true")
"""Of a search in which the measured m/z is only the middle of the isolation window."""
_ISOTOPE_LABELS = ("Label:", "Dimethyl:", "ICPL:", "ICAT-C:", "ICAT-D:", "mTRAQ:")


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
        if self.is_link_acceptor:
            return "#XL1"
        if self.accession.startswith("UNIMOD:"):
            text = self.name
        elif self.name and not self.accession and (composition := glycan(self.name)):
            text = composition.proforma
        else:
            text = self.accession or (f"{self.mass:+.10g}" if self.mass is not None else "INFO:unknown")
        return f"{text}#XL1" if self.is_link_donor else text

    @property
    def kind(self) -> str:
        """What it has in common with the same modification elsewhere."""
        return self.name or self.accession or f"{self.mass or 0:+.4f}"

    @property
    def is_link_donor(self) -> bool:
        """Whether it is the end of a cross-link that carries the linker's mass."""
        return bool(self.params) and any(param.accession == cv.CROSSLINK_DONOR for param in self.params)

    @property
    def is_link_acceptor(self) -> bool:
        return bool(self.params) and any(param.accession == cv.CROSSLINK_ACCEPTOR for param in self.params)

    @property
    def is_heavy_label(self) -> bool:
        return self.name.startswith(_ISOTOPE_LABELS)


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
        places = ["", *self.measured, ""]
        unplaced = ""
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

    @property
    def is_contaminant(self) -> bool:
        return CONTAMINANT in self.params


class Evidence(NamedTuple):
    protein: Protein
    start: int | None = None
    """Counts from 1."""
    end: int | None = None
    pre: str = ""
    post: str = ""
    frame: int | None = None
    params: tuple[Param, ...] = ()


class Places(NamedTuple):
    """Where a sequence lies in the proteins that a match names."""

    sequence: str
    evidence: tuple[Evidence, ...]

    @property
    def is_decoy(self) -> bool:
        """A peptide that any target protein has is a target."""
        for place in self.evidence:
            if not place.protein.is_decoy:
                return False
        return bool(self.evidence)

    @property
    def proteins(self) -> list[Protein]:
        if len(self.evidence) == 1:
            return [self.evidence[0].protein]
        return list({place.protein: None for place in self.evidence})

    def within(self, protein: Protein) -> Sequence[Evidence]:
        """Asking for each of thousands of proteins does not go through all of them each time."""
        if len(self.evidence) < _MANY_PLACES:
            return [place for place in self.evidence if place.protein is protein]
        return _by_protein(_Itself(self.evidence)).get(protein, ())


_MANY_PLACES = 100


class _Itself:
    """As a key, without the hashing of all its items."""

    def __init__(self, evidence: tuple[Evidence, ...]) -> None:
        self.evidence = evidence

    def __hash__(self) -> int:
        return id(self.evidence)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Itself) and other.evidence is self.evidence


@lru_cache(maxsize=256)
def _by_protein(key: _Itself) -> dict[Protein, list[Evidence]]:
    by_protein: dict[Protein, list[Evidence]] = {}
    for place in key.evidence:
        by_protein.setdefault(place.protein, []).append(place)
    return by_protein


@dataclass(slots=True, eq=False)
class SpectraFile:
    location: str
    format: str = ""
    """An accession, like `id_format`."""
    id_format: str = ""
    alias: str = ""
    """The name that it had, if it got another to be told from a namesake."""

    @property
    def name(self) -> str:
        return base_name(self.location)

    @property
    def stem(self) -> str:
        return run_name(self.name)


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

    @property
    def is_of_a_link(self) -> bool:
        """Whether it is an end of a cross-linker."""
        return any(param.accession in (cv.CROSSLINK_DONOR, cv.CROSSLINK_ACCEPTOR) for param in self.params)

    def locations(self, sequence: str) -> list[int]:
        """Where it can be on a peptide, taking that for a protein's end."""
        if not self.terminus:
            return [number for number, residue in enumerate(sequence, 1) if residue in self.residues]
        location, beyond = (1, 0) if self.terminus.endswith("N") else (len(sequence), len(sequence) + 1)
        if not self.residues:
            return [beyond]
        return [location] if sequence[location - 1] in self.residues else []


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
    hides_fixed_modifications: bool = False
    """Whether neither its peptides, its masses nor its settings show them."""
    only_decoys: bool = False
    """Whether this is the decoy half of two separate searches."""
    is_raw_output: bool = False
    """Whether it is as an engine wrote it, with the best guess for every spectrum however poor."""
    localiser: str = ""
    """The term for its probabilities of sites, if PSI-MS has one."""
    kept: dict[str, str] = field(default_factory=dict)
    """By tag, the elements of an mzIdentML source that nothing else can hold."""

    @property
    def is_dia(self) -> bool:
        return DIA in self.params

    @property
    def lacks_fixed_modifications(self) -> bool:
        """Whether they are hidden, and the user has named none."""
        return self.hides_fixed_modifications and not any(rule.is_fixed for rule in self.modifications)

    @property
    def lists_peaks(self) -> bool:
        """Whether its matches are elution peaks. Several of them may well share a spectrum."""
        return self.is_dia or ELUTION_PEAKS in self.params


def base_name(location: str) -> str:
    """The last part of a path or URI from any system. Only this is used: the rest is never followed."""
    return re.split(r"[\\/]", unquote(location).strip().rstrip("\\/"))[-1]


def names_no_file(location: str) -> bool:
    """Whether it is what a program writes when it does not know the file."""
    return base_name(location).lower() in ("", "unknown", "null", "none")


def run_key(name: str) -> str:
    """What all spellings of a run's file have in common."""
    return run_name(base_name(name)).casefold()


def run_name(file_name: str) -> str:
    """The name without the suffixes of formats. A run's own name may have dots in it."""
    suffixes = "mzml|mzxml|mzdata|mgf|pkl|dta|ms2|raw|wiff|d|xml|pep|pepxml|t|dat|sqt|mzid|mztab|omx|txt|tsv|csv"
    return re.sub(rf"(?i)(?<=.)(?:\.(?:{suffixes}|gz|zip|tar|tgz|wiff2|comet|pout|ssv|spo|fasta))+$", "", file_name)


def is_of_a_link(modification: Modification) -> bool:
    return modification.is_link_donor or modification.is_link_acceptor
