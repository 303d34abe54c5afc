"""What a filter leaves: documents, their searches, and the conditions on their matches and proteins."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sql

from pemltools.formats.experiment.wells import plain_label
from pemltools.io.xml_text import without_forbidden
from pemltools.repository.access import Access
from pemltools.repository.counting import count_once
from pemltools.repository.database import among
from pemltools.repository.graph import Graph
from pemltools.repository.indexing import key
from pemltools.repository.tables import fact, modification, peptide, place, protein, protein_name, psm, search
from pemltools.validation.submission.terms import UnknownName, resolve

Condition = sql.ColumnElement[bool]
ByDocument = Mapping[int, Collection[int]]
_MOST_WORDS = 10


@dataclass
class Filter:
    protein: str | None = None
    peptide: str | None = None
    modification: str | None = None
    organism: str | None = None
    instrument: str | None = None
    gel: str | None = None
    spot: str | None = None
    engine: str | None = None
    score: float | None = None
    """The worst that counts: the lowest score, or the highest e-value."""
    q: float | None = None
    passing: bool = False
    """Best matches to targets that a filter has let pass."""
    project: str | None = None
    """As `Access.project` takes it."""
    documents: Sequence[int] = ()
    text: str | None = None
    """Words of a protein's accession and description, or a part of a peptide."""
    unrejected: bool = False
    """Like `passing`, but with the matches that nothing has tested."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, str):
                setattr(self, name, without_forbidden(value).strip() or None)


def same(first: sql.Table, other: sql.Table, column: str) -> Condition:
    return (first.c.document_id == other.c.document_id) & (first.c[column] == other.c.number)


def proteins_named(access: Access, name: str) -> list[Any]:
    """All that have the name, or the sequence of one that has. Only visible documents lend their names."""
    visible = {row.id for row in access.documents()}
    rows = access.database.rows
    query = sql.select(protein).join(protein_name, same(protein_name, protein, "protein"))
    named = [row for row in rows(query.where(protein_name.c.name == key(name))) if row.document_id in visible]
    alike = rows(sql.select(protein).where(protein.c.digest.in_({row.digest for row in named if row.digest})))
    return list(dict.fromkeys(row for row in (*named, *alike) if row.document_id in visible))


class Selection:
    """A condition is for one document, where it goes by the database's indexes, or else for all at once."""

    def __init__(self, access: Access, wanted: Filter) -> None:
        self._access = access
        self._wanted = wanted
        visible = access.documents()
        self._peptides = self._named_peptides()
        self._species = {key(wanted.organism), _species(wanted.organism)} if wanted.organism else set()
        self._of_species = self._described("organism", self._species, visible)[0] if self._species else set()
        self.graph = Graph(access, visible)
        self.project = access.project(wanted.project) if wanted.project else None
        self.chosen = [row for row in visible if not self.project or row.project_id == self.project.id]
        self.chosen = [row for row in self.chosen if not wanted.documents or row.series in wanted.documents]
        with_matches = [row for row in self.chosen if row.counts.get("psms")]
        self.out_of_date = [row for row in with_matches if self.graph.changes(row)]
        """They count only if they were asked for by their numbers."""
        current = [row for row in with_matches if wanted.documents or not self.graph.changes(row)]
        counted = count_once(self.graph, current) if any(row.lineage for row in current) else {}
        able = {row.id: row for row in current if self._peptides is None or row.id in self._peptides}
        machine = self._described("instrument", {key(wanted.instrument)}, visible) if wanted.instrument else None
        self.searches = defaultdict[int, dict[int, Any]](dict)
        left_out = set()
        for search_row in access.database.rows(sql.select(search).where(among(search.c.document_id, able))):
            row = able[search_row.document_id]
            is_measured = not machine or row.id in machine[0] or (row.project_id, key(search_row.run)) in machine[1]
            counts = not counted or key(search_row.run) in counted[row.series].runs
            if counts and is_measured and _fits(search_row, wanted):
                self.searches[row.id][search_row.number] = search_row
            else:
                left_out.add(row.id)
        self.documents = {id: row for id, row in able.items() if id in self.searches}
        self._leaves_out_searches = not left_out.isdisjoint(self.documents)

    def runs_searched_twice(self) -> list[str]:
        """Their spectra may have a match from each of several searches."""
        runs = Counter(
            (self.documents[id].project_id, run)
            for id in self.documents
            for run in {search_row.run for search_row in self.searches[id].values()}
        )
        return [run for (_, run), count in runs.items() if count > 1 and run]

    def _named_peptides(self) -> ByDocument | None:
        """The numbers of those that the protein and peptide asked for leave."""
        fetch = self._access.database.rows
        wanted = self._wanted
        sets: list[set[tuple[int, int]]] = []
        if wanted.protein:
            of = sql.select(place.c.document_id, place.c.peptide)
            named_proteins = proteins_named(self._access, wanted.protein)
            of_protein = (
                of.where(place.c.document_id == row.document_id, place.c.protein == row.number)
                for row in named_proteins
            )
            sets.append({tuple(pair) for query in of_protein for pair in fetch(query)})
        if wanted.peptide:
            named = sql.select(peptide.c.document_id, peptide.c.number)
            sets.append(set(map(tuple, fetch(named.where(peptide.c.sequence == wanted.peptide.upper())))))
        by_document = defaultdict[int, set[int]](set)
        for id, number in set.intersection(*sets) if sets else ():
            by_document[id].add(number)
        return by_document if sets else None

    def _described(self, kind: str, texts: set[str], rows: Sequence[Any]) -> tuple[set[int], set[tuple[int, str]]]:
        """The documents that say so or that such an experiment refers to, and the runs of those, by project."""
        known = {row.id: row for row in rows}
        fetch = self._access.database.rows
        says = sql.or_(*(fact.c.value.contains(text, autoescape=True) for text in texts))
        with_fact = {
            id for (id,) in fetch(sql.select(fact.c.document_id).where(fact.c.kind == kind, says)) if id in known
        }
        files = sql.select(fact.c.document_id, fact.c.value).where(
            fact.c.kind == "file", fact.c.document_id.in_(with_fact)
        )
        referred = {(known[id].project_id, sha256) for id, sha256 in fetch(files)}
        with_fact |= {row.id for row in rows if (row.project_id, row.sha256) in referred}
        return with_fact, {(known[id].project_id, known[id].run) for id in with_fact if known[id].holds == "spectra"}

    def of_searches(self, test: Any, id: int | None = None) -> Condition:
        """That a match is of a search whose row meets `test`."""
        ids = [id] if id else list(self.documents)
        numbers = {
            document_id: [n for n, row in self.searches[document_id].items() if test(row)] for document_id in ids
        }
        is_every = not self._leaves_out_searches and all(
            len(numbers[document_id]) == len(self.searches[document_id]) for document_id in ids
        )
        return sql.true() if is_every else _numbered(psm.c.search, numbers, id)

    def of_matches(self, id: int | None = None) -> Iterator[Condition]:
        wanted = self._wanted
        yield self.of_searches(lambda search_row: search_row.is_tested or not wanted.passing, id)
        if self._peptides is not None:
            yield _numbered(psm.c.peptide, self._peptides, id)
        if wanted.q is not None:
            yield psm.c.q <= wanted.q
        if wanted.score is not None:
            is_falling = self.of_searches(lambda search_row: search_row.score_order < 0, id)
            yield (is_falling & (psm.c.score <= wanted.score)) | (~is_falling & (psm.c.score >= wanted.score))
        if wanted.passing or wanted.unrejected:
            yield psm.c.passes & ~psm.c.is_decoy & (psm.c.rank <= 1)
        if wanted.modification:
            of_it = (modification.c.document_id == psm.c.document_id) & (modification.c.peptide == psm.c.peptide)
            yield sql.exists().where(of_it, modification.c.name == key(wanted.modification))
        if self._species:
            yield among(psm.c.document_id, self._of_species) | _in_proteins(self._is_of_the_species(), id)
        if wanted.text:
            has_it = sql.select(peptide.c.document_id, peptide.c.number).where(_has(peptide.c.proforma, wanted.text))
            yield _in_proteins(self._has_the_words(), id) | _of_peptides(has_it, id)

    def of_proteins(self) -> Iterator[Condition]:
        """A protein is not listed just for sharing a peptide with a target, or with one that was asked for in words."""
        if self._wanted.passing or self._wanted.unrejected:
            yield ~protein.c.is_decoy
        if self._species:
            yield among(protein.c.document_id, self._of_species) | self._is_of_the_species()
        if self._wanted.text:
            yield self._has_the_words()

    def _is_of_the_species(self) -> Condition:
        """Old headers have no field for it, and name it in the description."""
        named = (_has(protein.c.organism, text) for text in self._species)
        told = (
            protein.c.organism.is_(None) & _has(protein.c.description, specy) for specy in self._species if " " in specy
        )
        return sql.or_(*named, *told)

    def _has_the_words(self) -> Condition:
        words = (self._wanted.text or "").split()[:_MOST_WORDS]
        return sql.and_(*(_has(protein.c.accession, word) | _has(protein.c.description, word) for word in words))


def _has(column: sql.ColumnElement[str], text: str) -> Condition:
    return sql.func.lower(column).contains(text.lower(), autoescape=True)


def _numbered(column: sql.Column[int], numbers: ByDocument, id: int | None) -> Condition:
    if id:
        return among(column, numbers[id])
    pair = sql.cast(psm.c.document_id, sql.BigInteger) * sql.literal_column(str(1 << 32)) + column
    return among(pair, ((document_id << 32) + number for document_id in numbers for number in numbers[document_id]))


def _in_proteins(condition: Condition, id: int | None) -> Condition:
    places = sql.select(place.c.document_id, place.c.peptide).join(protein, same(place, protein, "protein"))
    return _of_peptides(places.where(condition), id)


def _of_peptides(pairs: sql.Select[Any], id: int | None) -> Condition:
    """`pairs` selects documents and the numbers of peptides."""
    document, number = pairs.selected_columns
    if id:
        return psm.c.peptide.in_(pairs.with_only_columns(number).where(document == id).correlate(None))
    return sql.tuple_(psm.c.document_id, psm.c.peptide).in_(pairs.correlate(None))


def _species(text: str) -> str:
    try:
        return key(resolve("species", text).name.partition(" (")[0])
    except UnknownName:
        return key(text)


def _fits(search_row: Any, wanted: Filter) -> bool:
    return (
        key(wanted.engine or "") in key(search_row.engine or "")
        and (not wanted.gel or key(wanted.gel) == key(search_row.gel or ""))
        and (not wanted.spot or plain_label(wanted.spot) == plain_label(search_row.spot or ""))
    )
