"""The quantities that a tool reported: a long table in the store, and the values that its columns refer to."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from pemltools.model.columns import Catalogue, Ints, as_numpy
from pemltools.model.groups import ProteinGroup
from pemltools.model.identifications import Peptide, Protein, Search, SearchModification, SpectraFile
from pemltools.model.store import Store

_KEY = "subject, assay, run, measure"
_COLUMNS = "subject INTEGER, assay INTEGER, run INTEGER, measure INTEGER, value DOUBLE"


class Channel(NamedTuple):
    name: str = ""
    """Empty if the run is label-free."""
    labels: tuple[SearchModification, ...] = ()


class Assay(NamedTuple):
    """One sample in one run, or in the fractions of one."""

    run: SpectraFile
    """Its location is empty if the source names none."""
    channel: Channel = Channel()
    title: str = ""
    further_runs: tuple[SpectraFile, ...] = ()
    condition: str = ""
    sample: str = ""
    """What a tool calls the sample that it is a part of."""
    id: str = ""
    """As in assay[1], if its source numbers them."""

    @property
    def name(self) -> str:
        return f"{self.title or self.run.stem} {self.channel.name}".strip()


class Ion(NamedTuple):
    search: Search
    peptide: Peptide
    charge: int
    """0 if the amount is that of all charges."""
    proteins: tuple[Protein, ...]
    group: int = -1
    """The subject that is its protein group, if its row says so."""
    q_value: float = 0.0
    """Of its peak, where a tool tests those apart from the matches."""


class Amounts:
    """A row is the amount of a subject in an assay. Its run is null unless the source gives the amount by run."""

    def __init__(self, store: Store) -> None:
        self._store, self._is_begun = store, False
        self.subjects: list[Ion | ProteinGroup] = []
        self.assays: list[Assay] = []
        self.runs = Catalogue[SpectraFile]()
        self.measures = Catalogue[str]()
        """As the source calls them. The empty one is an amount that conversions do not write again."""
        self.size = 0
        self.are_proteins_named = False
        """Whether the user named a table of proteins, and the others only lay beside it."""

    @property
    def can_be_written(self) -> bool:
        return self.size > 0 and "" not in self.measures

    def stage(self, batch: pa.Table) -> None:
        """Rows that may repeat each other. They count once `commit` is called."""
        if not self._is_begun:
            self._store.run(f"CREATE TABLE amounts ({_COLUMNS}); CREATE TABLE staged ({_COLUMNS})")
            self._is_begun = True
        self._store.run("INSERT INTO staged BY NAME SELECT * FROM batch", batch=batch)

    def commit(self, adds_up: bool = False) -> None:
        """Repeats are parts of one amount if it `adds_up`, and else say the same."""
        if self._is_begun:
            merged = f"SELECT {_KEY}, {'fsum' if adds_up else 'max'}(value) FROM staged GROUP BY {_KEY}"
            self.size += self._store.rows(f"INSERT INTO amounts {merged}")[0][0]
            self._store.run(f"CREATE OR REPLACE TABLE staged ({_COLUMNS})")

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
        """Those that ions have, or protein groups."""
        rows = (
            self._store.rows("SELECT measure, min(subject), max(subject) FROM amounts GROUP BY 1") if self.size else []
        )
        numbers = {measure for measure, *ends in rows if any(isinstance(self.subjects[at], kind) for at in ends)}
        return [name for name, number in self.measures.items() if number in numbers]

    def batches(self, size: int = 1 << 19) -> Iterator[pa.Table]:
        """In no order."""
        for start in range(0, self.size, size):
            yield self._store.query(f"SELECT * FROM amounts WHERE rowid >= {start} AND rowid < {start + size}")

    def counts(self) -> dict[str, int]:
        return {"assays": len(self.assays), "quantities": self.size} if self.size else {}


def proteins_of(subject: Ion | ProteinGroup) -> tuple[Protein, ...]:
    return subject.proteins if isinstance(subject, Ion) else subject.listed


def level_of(subject: Ion | ProteinGroup) -> str:
    return "group" if isinstance(subject, ProteinGroup) else "ion" if subject.charge else "peptide"
