"""The quantities that a tool reported: a long table in the store, and the values that its columns refer to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.model.arrays import Catalogue, Flags, Floats, Ints
from pemltools.model.columns import as_numpy
from pemltools.model.results.assays import Assay
from pemltools.model.results.database import Store
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Peptide, Protein, Search, SpectraFile

_KEY = "subject, assay, run, measure"
_COLUMNS = "subject INTEGER, assay INTEGER, run INTEGER, measure INTEGER, value DOUBLE"
_OF_SITES = "subject INTEGER, run INTEGER, kind VARCHAR, location SMALLINT, probability DOUBLE"


SHARED = -2
"""Stands for the group of an ion that the tool counts for none, since several have it."""


class Ion(NamedTuple):
    search: Search
    peptide: Peptide
    charge: int
    """0 if the amount is that of all charges."""
    proteins: tuple[Protein, ...]
    group: int = -1
    """The subject that is its protein group, if its row says so; or SHARED."""
    passes: bool = True
    """By the q-value of its peak, or of its precursor across all runs."""
    spelling: str = ""
    """Of its peptide, by the tool."""


class Site(NamedTuple):
    """A row of a tool's table of modified sites, or that part of it which is of one multiplicity."""

    proteins: tuple[Protein, ...]
    """The one that stands for it first."""
    positions: tuple[int, ...]
    """In each of them, from 1."""
    residue: str
    modification: str
    """Empty if the table does not say."""
    probability: float | None
    multiplicity: int | None
    """How many such modifications its peptides have."""
    window: str = ""
    genes: str = ""
    passes: bool = True


Subject = Ion | Site | ProteinGroup


class ReportedRatios(NamedTuple):
    """Some of a tool's own ratios of two isotope labels in one sample. A subject may have several."""

    measure: str
    sample: str
    numerator: str
    denominator: str
    subjects: Ints
    values: Floats


class Amounts:
    """A row is the amount of a subject in an assay. Its run is null unless the source gives the amount by run."""

    def __init__(self, store: Store) -> None:
        self._store, self._is_begun = store, False
        self.subjects: list[Subject] = []
        self.assays: list[Assay] = []
        self.runs = Catalogue[SpectraFile]()
        self.measures = Catalogue[str]()
        """As the source calls them."""
        self.unknown_cells: dict[str, dict[int, dict[str, None]]] = {}
        """By the header of a column that we do not know, and by subject: the different cells of its rows."""
        self.ratios: list[ReportedRatios] = []
        self.are_ratios_named = False
        """Whether the user chose their measure."""
        self.are_joined = self.are_normalised = False
        """Whether the tool has joined their plexes, and whether they need no further normalisation."""
        self.size = 0
        self.has_localisations = False
        self.have_q_values = False
        """Whether the ions were held against a limit when they were read."""
        self.are_proteins_named = False
        """Whether the user named a table of proteins, and the others only lay beside it."""

    def stage(self, batch: pa.Table) -> None:
        """Rows that may repeat each other. They count once `commit` is called."""
        if not self._is_begun:
            self._store.run(f"CREATE TABLE amounts ({_COLUMNS}); CREATE TABLE staged ({_COLUMNS})")
            self._is_begun = True
        self._store.run("INSERT INTO staged BY NAME SELECT * FROM batch", batch=batch)

    def localise(self, batch: pa.Table) -> None:
        """Rows with the subject and the run of an ion, and the column `sites` of its match."""
        if not self.has_localisations:
            self._store.run(f"CREATE TABLE ion_sites ({_OF_SITES})")
            self.has_localisations = True
        sites = "SELECT subject, run, unnest(sites, recursive := true) FROM batch"
        placed = f"SELECT subject, run, kind, location, probability FROM ({sites}) WHERE is_placed"
        self._store.run(f"INSERT INTO ion_sites {placed}", batch=batch)

    def commit(self, adds_up: bool = False, must_agree: bool = False) -> tuple[int, int] | None:
        """Repeats are parts of one amount if it `adds_up`. Otherwise the largest counts.

        If they `must_agree`, this gives a subject and an assay whose repeats do not.
        """
        if not self._is_begun:
            return None
        value = "fsum(value)" if adds_up else "max(value)"
        if must_agree:
            value = "if(max(value) - min(value) > 1e-4 * abs(max(value)), NULL, max(value))"
        self.size += self._store.rows(f"INSERT INTO amounts SELECT {_KEY}, {value} FROM staged GROUP BY {_KEY}")[0][0]
        self._store.run(f"CREATE OR REPLACE TABLE staged ({_COLUMNS})")
        conflicts = self._store.rows("SELECT subject, assay FROM amounts WHERE value IS NULL ORDER BY 1, 2 LIMIT 1")
        return conflicts[0] if conflicts else None

    def accepted(self) -> Flags:
        """For each subject, whether it passes. An ion does only if its protein group does."""
        group_of = GroupFinder(self)
        passes = [subject.passes for subject in self.subjects]
        if not all(subject.passes for subject in self.subjects if isinstance(subject, ProteinGroup)):
            for number, ion in enumerate(self.subjects):
                if isinstance(ion, Ion) and (group := group_of(ion)) >= 0:
                    passes[number] &= passes[group]
        return np.array(passes, bool)

    def rows(self) -> pa.Table:
        if not self.size:
            return self._store.query(f"SELECT {', '.join(f'0 AS {name}' for name in _KEY.split(', '))}, 0e0 AS value")[
                :0
            ]
        return self._store.query(f"SELECT * FROM amounts ORDER BY {_KEY}")

    def measured(self, column: str = "subject") -> Ints:
        """The subjects, or the assays, that have an amount."""
        statement = f"SELECT DISTINCT {column} FROM amounts ORDER BY 1" if self.size else "SELECT 0 WHERE false"
        return as_numpy(self._store.query(statement)[0])

    def measures_of(self, kind: type) -> list[str]:
        """Those that subjects of this kind have."""
        rows = (
            self._store.rows("SELECT measure, min(subject), max(subject) FROM amounts GROUP BY 1") if self.size else []
        )
        numbers = {measure for measure, *ends in rows if any(isinstance(self.subjects[end], kind) for end in ends)}
        return [name for name, number in self.measures.items() if number in numbers]

    def batches(self, size: int = 1 << 19) -> Iterator[pa.Table]:
        """In no order."""
        for start in range(0, self.size, size):
            yield self._store.query(f"SELECT * FROM amounts WHERE rowid >= {start} AND rowid < {start + size}")

    def counts(self) -> dict[str, int]:
        return {"assays": len(self.assays), "quantities": self.size} if self.size else {}


class GroupFinder:
    """Gives the number of the subject that is an ion's protein group, or -1."""

    def __init__(self, amounts: Amounts) -> None:
        groups = {
            group.listed: index for index, group in enumerate(amounts.subjects) if isinstance(group, ProteinGroup)
        }
        self._groups = groups
        self._led_by = {proteins[0]: number for proteins, number in reversed(groups.items())}

    def __call__(self, ion: Ion) -> int:
        if ion.group != -1 or not ion.proteins:
            return max(ion.group, -1)
        return self._groups.get(ion.proteins, self._led_by.get(ion.proteins[0], -1))


def proteins_of(subject: Subject) -> tuple[Protein, ...]:
    return subject.listed if isinstance(subject, ProteinGroup) else subject.proteins


def level_of(subject: Subject) -> str:
    if isinstance(subject, Ion):
        return "ion" if subject.charge else "peptide"
    return "site" if isinstance(subject, Site) else "group"
