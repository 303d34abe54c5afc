"""Search results: one table of matches in the store, and the distinct values that its columns refer to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, first_rows, numbered, paired
from pemltools.model.columns import Lookup, as_numpy, distinct, nullable, records
from pemltools.model.results.amounts import Amounts, Ion, proteins_of
from pemltools.model.results.database import Store
from pemltools.model.results.fetching import fetch_batches, fetch_column, first_equal_rows
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import (
    Evidence,
    Peptide,
    Places,
    Protein,
    Search,
    SpectraFile,
)
from pemltools.model.results.localisations import SITES_IN_SQL, Candidate, candidates_in
from pemltools.model.results.reordering import copy_in_order, copy_with_changes, replace_matches
from pemltools.model.results.score_columns import ScoreColumns
from pemltools.model.results.scores import Scores
from pemltools.vocab import cv

KEPT_XML = ("spectrum_xml", "attributes_xml", "fragmentation_xml", "params_xml")
"""What an mzIdentML source said that only mzIdentML can hold, ready to be written again."""
COLUMNS = {
    "id": "INTEGER",  # the row's position, from 0
    "search": "INTEGER",
    "run": "INTEGER",
    "spectrum": "INTEGER",  # shared by the matches of one spectrum in one search, which are adjacent
    "spectrum_id": "VARCHAR",
    "title": "VARCHAR",
    "scan": "BIGINT",
    "spectrum_index": "BIGINT",  # in the peak list, from 0
    "seconds": "DOUBLE",
    "peptidoform": "INTEGER",
    "places": "INTEGER",
    "charge": "INTEGER",  # 0 if it is not known
    "mz": "DOUBLE",
    "calculated_mz": "DOUBLE",
    "rank": "INTEGER",
    "passes": "BOOLEAN",
    "line": "BIGINT",
    "sites": SITES_IN_SQL,
    **dict.fromkeys(KEPT_XML, "VARCHAR"),
}
OF_THE_SPECTRUM = ("title", "scan", "spectrum_index", "seconds", "spectrum_xml")
_OFTEN_READ = ("peptidoform", "places", "charge")
_ROWS_OF_A_BATCH = 20_480
_MOST_UPDATED_IN_MEMORY = 300_000


class Psm(NamedTuple):
    """A copy of one row, for outputs that describe their matches one by one."""

    id: int
    search: Search
    run: SpectraFile
    peptide: Peptide
    evidence: tuple[Evidence, ...]
    scores: Scores
    spectrum: int
    spectrum_id: str
    title: str
    spectrum_index: int | None
    charge: int
    mz: float | None
    calculated_mz: float | None
    rank: int
    sites: tuple[Candidate, ...]


class Results:
    """The columns search, run, peptidoform and places hold positions in the four lists of those values.

    Each list has just what is used, in the order in which the rows first use it. Rows are in the order of their
    searches, and a set of matches is an array of row ids.
    """

    def __init__(self, memory: int | None = None) -> None:
        self.store, self.size = Store(memory), 0
        self.store.run(f"CREATE TABLE psms ({', '.join(map(' '.join, COLUMNS.items()))})")
        self.scores = ScoreColumns(self.store)
        self.amounts = Amounts(self.store)
        self.searches: list[Search] = []
        self.runs: list[SpectraFile] = []
        self.peptides: list[Peptide] = []
        self.places: list[Places] = []
        self.groups: list[ProteinGroup] = []
        self.reported_groups: list[ProteinGroup] = []
        """As tools list them, with matches or without. They have no members."""
        self.reported_by: list[Search] = []
        """The searches of those groups and of the amounts, with matches or without."""
        self.grouping = Search()
        """The software, parameters and threshold that gave the groups."""
        self.decoy_pattern = ""
        self.vocabularies: dict[str, tuple[str, str, str]] = {}
        self.kept: dict[str, str] = {}
        self._read: dict[str, Ints] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.store.close()
        # A reader that refers to itself may keep this object alive.
        self.peptides = []
        self.places = []
        self.groups = []
        self._read = {}
        self.reported_groups = []
        self.amounts.subjects = []

    def _values(self, column: str) -> list[Any]:
        lists: dict[str, list[Any]] = {
            "search": self.searches,
            "run": self.runs,
            "peptidoform": self.peptides,
            "places": self.places,
        }
        return lists[column]

    def column(self, expression: str) -> NDArray[Any]:
        """Its value in every row, with NaN for null. Copy it before changing it."""
        if expression in self._read:
            return self._read[expression]
        values = fetch_column(self.store, self.size, expression)
        if expression in _OFTEN_READ:
            self._read[expression] = values
        return values

    def ids(self, condition: str = "true") -> Ints:
        return as_numpy(self.store.query(f"SELECT id FROM psms WHERE {condition}")[0])

    def count(self, condition: str) -> int:
        return int(self.store.rows(f"SELECT count(*) FROM psms WHERE {condition}")[0][0])

    def spans(self) -> dict[Search, range]:
        """The rows of each search."""
        ends = self.store.rows("SELECT search, min(id), max(id) FROM psms GROUP BY search ORDER BY search")
        return {self.searches[number]: range(first, last + 1) for number, first, last in ends}

    def ids_of(self, searches: Iterable[Search]) -> Ints:
        spans = self.spans()
        return np.concatenate(
            [np.arange(spans[search].start, spans[search].stop, dtype=np.int32) for search in searches]
        )

    def runs_of_searches(self) -> dict[tuple[Search, SpectraFile], int]:
        """Each pair that occurs, with the number of its matches."""
        counts = self.store.rows("SELECT search, run, count(*) FROM psms GROUP BY search, run ORDER BY min(id)")
        return {(self.searches[search], self.runs[run]): size for search, run, size in counts}

    def accepted(self) -> Ints:
        """The matches that count in every list and analysis: those of the first rank that pass."""
        return self.ids("rank <= 1 AND passes")

    def has_cross_links(self) -> bool:
        """Or loop links."""
        if not {cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR}.isdisjoint(self.score_keys()):
            return True
        may_have_loops = any(rule.is_of_a_link for search in self.searches for rule in search.modifications)
        modifications = (modification for peptide in self.peptides for modification in peptide.modifications)
        return may_have_loops and any(modification.is_link_acceptor for modification in modifications)

    def has_localisations(self) -> bool:
        return self.count("sites IS NOT NULL") > 0

    def tested(self) -> list[Search]:
        """The searches that state a threshold, or reject a best match. In the others, "passes" says nothing."""
        rejecting = {
            search for (search,) in self.store.rows("SELECT DISTINCT search FROM psms WHERE rank <= 1 AND NOT passes")
        }
        return [search for number, search in enumerate(self.searches) if search.threshold or number in rejecting]

    def score_keys(self, searches: Iterable[Search] | None = None) -> list[str]:
        """Those of the scores that some match has."""
        return self.scores.keys_of(None if searches is None else {self.searches.index(search) for search in searches})

    def set_passes(self, ids: Ints) -> None:
        """Only these pass."""
        self.set_column("passes", self.flags(ids))

    def values_of(self, key: str | None) -> Floats:
        """A score of every row, with NaN where it has no number."""
        return self.column(self.scores.number(key))

    def is_decoy(self) -> Flags:
        different, positions = self.different_evidence()
        return np.array([places.is_decoy for places in different], bool)[positions].take(self.column("places"))

    def different_evidence(self) -> tuple[list[Places], Ints]:
        """For what goes by the evidence alone: one of the places with each, and the position of every one among them.

        In a table's results, all peptides of a protein share one tuple of evidence.
        """
        identities = np.fromiter(map(id, map(attrgetter("evidence"), self.places)), np.int64, len(self.places))
        positions = distinct(identities)[1]
        return [self.places[first] for first in first_rows(positions).tolist()], positions

    def flags(self, ids: Ints) -> Flags:
        """For every row, whether it is one of these."""
        flags = np.zeros(self.size, bool)
        flags[ids] = True
        return flags

    def sequence_numbers(self) -> Ints:
        """For every row, a number that peptides share if they differ only in their modifications."""
        return Catalogue[str]().numbers([places.sequence for places in self.places]).take(self.column("places"))

    def peptides_in_places(self) -> tuple[list[tuple[int, int]], Ints]:
        """The different pairs of a peptidoform and its places, and each row's position among them."""
        pairs, positions = distinct(paired(self.column("peptidoform"), self.column("places")))
        return [divmod(pair, 1 << 32) for pair in pairs.tolist()], positions

    def masses(self, average: bool = False) -> Floats:
        """Of each peptidoform."""
        return np.array([peptide.mass(average) for peptide in self.peptides], float)

    def proteins(self) -> list[Protein]:
        return list({place.protein: None for places in self.different_evidence()[0] for place in places.evidence})

    def all_proteins(self) -> list[Protein]:
        """Those without a match too."""
        subjects = (*self.reported_groups, *(self.amounts.subjects if self.amounts.size else ()))
        return list(
            dict.fromkeys([*self.proteins(), *(protein for subject in subjects for protein in proteins_of(subject))])
        )

    def all_runs(self) -> list[SpectraFile]:
        """Those that have only amounts too."""
        assays = self.amounts.assays if self.amounts.size else ()
        matched = {run.stem.lower() for run in self.runs}
        others = (run for assay in assays for run in assay.runs if run.location)
        return [*self.runs, *{run: None for run in others if run.stem.lower() not in matched}]

    @property
    def has_reported_groups(self) -> bool:
        """Whether the groups are still those that a tool made."""
        return bool(self.reported_groups) and self.grouping.software != "pemltools"

    def all_groups(self) -> list[ProteinGroup]:
        """Those without a match too, unless an analysis has grouped the proteins anew."""
        if not self.has_reported_groups:
            return self.groups
        matched = {group.listed for group in self.groups}
        return [*self.groups, *(group for group in self.reported_groups if group.listed not in matched)]

    def places_of(self, ids: Ints) -> list[Places]:
        return [self.places[number] for number in distinct(self.column("places")[ids])[0].tolist()]

    def of_places(self, ids: Ints, value: Callable[[Places], Any]) -> NDArray[Any]:
        """For these rows. It is worked out once for each different value of their places."""
        numbers, positions = distinct(self.column("places")[ids])
        return np.array([value(self.places[number]) for number in numbers.tolist()])[positions]

    def counts(self) -> dict[str, int]:
        spectra = self._count_spectra()
        peptides = len(self.peptides or {ion.peptide for ion in self.amounts.subjects if isinstance(ion, Ion)})
        proteins = len(self.proteins() if self.size else self.all_proteins())
        counts = {"psms": self.size, "peptides": peptides, "proteins": proteins}
        return counts if spectra is None else {"spectra": spectra, **counts}

    def spectra_searched(self) -> int:
        """Each counts once for every search that has matches of it."""
        return int(self.store.rows("SELECT coalesce(max(spectrum) + 1, 0) FROM psms")[0][0])

    def _count_spectra(self) -> int | None:
        """None if searches of one run name its spectra in different ways, so that nothing says which they share."""
        if len(self.searches) < 2:
            return self.spectra_searched()
        stems = Catalogue[str]().numbers([run.stem.lower() for run in self.runs]).tolist()
        namings = defaultdict[int, dict[int, set[object]]](dict)
        for search, run, kind in self.store.rows(
            "SELECT DISTINCT search, run, regexp_extract(spectrum_id, '^(\\w+)=', 1) FROM psms"
        ):
            # A position means another spectrum in each file of a run.
            namings[stems[run]].setdefault(search, set()).add((kind, self.runs[run].name if kind == "index" else ""))
        if any(len(set(map(frozenset, by_search.values()))) > 1 for by_search in namings.values()):
            return None
        return (
            int(np.count_nonzero(self.firsts(f"{stems}[run + 1]", "spectrum_id") == np.arange(self.size)))
            if stems
            else 0
        )

    def firsts(self, *expressions: str) -> Ints:
        """For every row, the first one with the same values."""
        return first_equal_rows(self.store, self.size, ", ".join(expressions))

    def batches(
        self,
        select: str,
        ids: Ints | None = None,
        size: int = _ROWS_OF_A_BATCH,
        is_hurried: bool = False,
        **more: NDArray[Any] | Lookup,
    ) -> Iterator[pa.Table]:
        """These expressions for these rows, in that order. `more` has further columns, with a value for every row.

        If it `is_hurried`, two threads work ahead, so the rows must not change meanwhile.
        """
        return fetch_batches(self.store, self.size, select, ids, size, is_hurried, more)

    def psms(self, ids: Ints | None = None) -> Iterator[Psm]:
        keys = self.score_keys()
        plain = Psm._fields[Psm._fields.index("spectrum") : -1]
        select = ", ".join(["id, search, run, peptidoform, places, sites", *plain, *map(self.scores.column, keys)])
        for batch in self.batches(select, ids):
            for id, search, run, peptide, places, sites, *values in records(batch):
                scores = {
                    key: value for key, value in zip(keys, values[len(plain) :], strict=True) if value is not None
                }
                shared = self.searches[search], self.runs[run], self.peptides[peptide], self.places[places].evidence
                yield Psm._make((id, *shared, scores, *values[: len(plain)], candidates_in(sites)))

    def append(self, columns: Mapping[str, Any], scores: Mapping[str, pa.Array]) -> None:
        """Add a batch. Whoever does must also extend the lists of values."""
        size = len(columns["search"])
        named = {self.scores.admit(key, values): values for key, values in scores.items()}
        batch = pa.table({**columns, **named, "id": np.arange(self.size, self.size + size, dtype=np.int32)})
        self.store.run("INSERT INTO psms BY NAME SELECT * FROM batch", batch=batch)
        self.size += size
        self._forget()

    def set_column(self, name: str, values: str | NDArray[Any]) -> None:
        """From an expression, or from an array with a value for every row."""
        self.store.rewrite("psms", name, COLUMNS[name], values if isinstance(values, str) else nullable(values))
        self._read.pop(name, None)
        if name == "search":
            self.scores.forget()

    def add_sites(self, sites: pa.Array) -> None:
        """With a value for every row. A row keeps those that it has."""
        rows = "SELECT psms.* REPLACE (coalesce(sites, added) AS sites) FROM psms POSITIONAL JOIN given"
        self.store.run(f"CREATE OR REPLACE TABLE psms AS {rows}", given=pa.table({"added": sites}))

    def set_score(self, key: str, ids: Ints, values: Floats) -> None:
        """The other rows then lack it."""
        whole = np.full(self.size, np.nan)
        whole[ids] = values
        self.scores.put(key, nullable(whole))

    def update(self, changed: pa.Table, by: str = "id") -> None:
        """Give the rows that `by` picks the other columns of `changed`."""
        if len(changed) > _MOST_UPDATED_IN_MEMORY:
            self.store.run("CREATE TABLE many_changes AS FROM changed", changed=changed)
            self.update_from("many_changes", by)
            return
        assignments = ", ".join(f"{name} = changed.{name}" for name in changed.column_names if name != by)
        self.store.run(f"UPDATE psms SET {assignments} FROM changed WHERE psms.{by} = changed.{by}", changed=changed)
        self._forget()

    def update_from(self, table: str, by: str) -> None:
        """As `update`, from a table of the store, which is then dropped."""
        copy_with_changes(self.store, "changed_psms", table, by, self.size)
        replace_matches(self.store, "changed_psms")
        self.store.run(f"DROP TABLE {table}")
        self._forget()

    def recode(self, column: str, values: Sequence[Any] | None = None, positions: Ints | None = None) -> None:
        """Replace one of the four lists, or the rows' positions in it. Equal values merge, and unused ones go."""
        old = self.column(column)
        catalogue = Catalogue[Any]()
        positions = old if positions is None else positions
        if values is None:
            merged = self._values(column)
        else:
            positions = catalogue.numbers(values)[positions]
            merged = list(catalogue)
        used, new = distinct(positions)
        self._values(column)[:] = [merged[number] for number in used.tolist()]
        if not np.array_equal(old, new):
            self.set_column(column, new)

    def replace_proteins(self, others: Mapping[Protein, Protein]) -> None:
        def replaced(places: Places) -> Places:
            evidence = (place._replace(protein=others.get(place.protein, place.protein)) for place in places.evidence)
            return Places(places.sequence, tuple(evidence))

        self.recode("places", list(map(replaced, self.places)))
        for member in (member for group in self.groups for member in group.members):
            member.protein = others.get(member.protein, member.protein)
        for group in (*self.groups, *self.reported_groups):
            group.listed = tuple({others.get(protein, protein): None for protein in group.listed})
        self.amounts.subjects = [
            subject._replace(proteins=tuple({others.get(protein, protein): None for protein in subject.proteins}))
            if isinstance(subject, Ion)
            else subject
            for subject in self.amounts.subjects
        ]

    def keep(self, ids: Ints) -> None:
        """Keep only these rows, in this order. Whatever is left without a match goes too."""
        if not np.array_equal(ids, np.arange(self.size)):
            copy_in_order(self.store, "kept", "psms.* REPLACE (new_id AS id)", ids)
            replace_matches(self.store, "kept")
            self.groups = self._moved(self.groups, ids)
            self.size = len(ids)
            self._forget()
        self._tidy()

    def _tidy(self) -> None:
        for column in ("search", "run", "peptidoform", "places"):
            self.recode(column)
        spectra = self.column("spectrum")
        if not np.array_equal(spectra, dense := numbered(self.column("search"), spectra)):
            self.set_column("spectrum", dense)

    def _moved(self, groups: Iterable[ProteinGroup], ids: Ints) -> list[ProteinGroup]:
        """Copies, as they are once only these rows are left."""
        new = np.full(self.size, -1, np.int32)
        copies = []
        new[ids] = np.arange(len(ids))
        for group in groups:
            moved = ((member, new[member.psms]) for member in group.members)
            members = [replace(member, psms=psms[psms >= 0]) for member, psms in moved if psms.max(initial=-1) >= 0]
            if members:
                copies.append(replace(group, members=members))
        return copies

    def absorb(self, other: "Results", ids: Ints | None = None, groups: Iterable[ProteinGroup] = ()) -> None:
        """Add the rows of `other`, or these of them, and some groups of those rows."""
        ids = np.arange(other.size) if ids is None else ids
        for group in other._moved(groups, ids):
            members = [replace(member, psms=member.psms + self.size) for member in group.members]
            self.groups.append(replace(group, members=members))
        shifts = {name: len(self._values(name)) for name in ("search", "run", "peptidoform", "places")}
        keys = other.score_keys() + other.scores.unknown_keys()
        names = [name for name in COLUMNS if name != "id"]
        select = [f"{name} + {shifts[name]} AS {name}" if name in shifts else name for name in names]
        self.scores.declared_orders |= other.scores.declared_orders
        self.scores.headers |= other.scores.headers
        self.scores.unknown |= other.scores.unknown
        for batch in other.batches(", ".join([*select, *map(other.scores.column, keys)]), ids):
            self.append(
                {name: batch[name] for name in names}, dict(zip(keys, batch.columns[len(names) :], strict=True))
            )
        for name in shifts:
            self._values(name).extend(other._values(name))
        if shifts["peptidoform"]:  # both may have one
            self.recode("peptidoform", list(self.peptides))
        self.vocabularies |= other.vocabularies
        self.decoy_pattern = self.decoy_pattern or other.decoy_pattern
        self._tidy()

    def _forget(self) -> None:
        self._read.clear()
        self.scores.forget()
