"""Finds matches across documents. Each step goes by an index, document by document, so that the time of a query
follows its hits and not the size of the repository."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sql

from pemltools.formats.tabular.writer import Cell, Number, Sheet
from pemltools.io.xml_text import without_forbidden
from pemltools.repository.access import Access
from pemltools.repository.database import among
from pemltools.repository.indexing import key
from pemltools.repository.selection import Filter, Selection, same
from pemltools.repository.tables import document, fact, peptide, place, protein, psm

Hit = dict[str, Any]
MATCHES = sql.select(psm, peptide.c.sequence, peptide.c.proforma).join(peptide, same(psm, peptide, "peptide"))
NOT_FILTERED = "not filtered"
_AT_ONCE = 2000
_COLUMNS: tuple[str, ...] = ("project", "file", "proteins", "proforma", "charge", "mz", "seconds", "engine")
_COLUMNS += ("score_name", "score", "q", "rank", "passes", "decoy", "run", "spectrum", "gel", "spot")


def hits(access: Access, wanted: Filter) -> Iterator[Hit]:
    fetch = access.database.rows
    selection = Selection(access, wanted)
    for id in selection.documents:
        chosen = MATCHES.where(psm.c.document_id == id, *selection.of_matches(id))
        batch = fetch(ordered := chosen.order_by(psm.c.peptide, psm.c.number).limit(_AT_ONCE))
        while batch:
            yield from as_hits(access, selection, batch)
            later = sql.tuple_(psm.c.peptide, psm.c.number) > (batch[-1].peptide, batch[-1].number)
            batch = fetch(ordered.where(psm.c.peptide >= batch[-1].peptide, later)) if len(batch) == _AT_ONCE else []


def out_of_date(access: Access, wanted: Filter) -> list[str]:
    """A sentence for each kept result in the scope of a query that is out of date."""
    selection = Selection(access, Filter(project=wanted.project, documents=wanted.documents))
    verdict = "has its old matches" if wanted.documents else "is left out"
    return [
        f"{row.name} is out of date, and {verdict}. {selection.graph.changes(row)[0]}" for row in selection.out_of_date
    ]


def as_hits(access: Access, selection: Selection, matches: Sequence[Any]) -> Iterator[Hit]:
    peptides = defaultdict[int, set[int]](set)
    for match in matches:
        peptides[match.document_id].add(match.peptide)
    accessions = {id: _accessions(access, id, numbers) for id, numbers in peptides.items()}
    for match in matches:
        id = match.document_id
        yield _hit(selection.documents[id], selection.searches[id][match.search], match, accessions[id][match.peptide])


def _accessions(access: Access, id: int, peptides: set[int]) -> dict[int, list[str]]:
    query = sql.select(place.c.peptide, protein.c.accession).join(protein, same(place, protein, "protein"))
    rows = access.database.rows(query.where(place.c.document_id == id, among(place.c.peptide, peptides)))
    accessions = defaultdict[int, list[str]](list)
    for number, name in sorted(set(rows)):
        accessions[number].append(name)
    return accessions


def _hit(row: Any, search_row: Any, peptide_row: Any, accessions: list[str]) -> Hit:
    passes = None if peptide_row.passes and not search_row.is_tested else peptide_row.passes
    return {
        **{
            "project": row.project,
            "document": row.series,
            "file": row.name,
            "psm": f"{peptide_row.peptide}-{peptide_row.number}",
        },
        **{
            "proteins": accessions,
            "sequence": peptide_row.sequence,
            "proforma": peptide_row.proforma,
            "charge": peptide_row.charge,
        },
        **{
            "mz": peptide_row.mz,
            "seconds": peptide_row.seconds,
            "engine": search_row.engine,
            "score_name": search_row.score_name,
        },
        **{
            "score": peptide_row.score,
            "q": peptide_row.q,
            "rank": peptide_row.rank,
            "passes": passes,
            "decoy": peptide_row.is_decoy,
        },
        **{"run": search_row.run, "spectrum": peptide_row.spectrum, "gel": search_row.gel, "spot": search_row.spot},
    }


def hit_sheet(matches: Iterable[Hit]) -> Sheet:
    rows = ([_cell(name, hit[name]) for name in _COLUMNS] for hit in matches)
    return Sheet("Hits", [name.replace("_", " ") for name in _COLUMNS], rows)


def _cell(name: str, value: Any) -> Cell:
    if name == "proteins":
        return ";".join(value)
    if name == "passes" and value is None:
        return NOT_FILTERED
    return Number(repr(value).removesuffix(".0")) if isinstance(value, float) else value


def by_lsid(access: Access, lsid: str) -> list[dict[str, Any]]:
    query = sql.select(fact).where(fact.c.kind == "lsid", fact.c.value == key(without_forbidden(lsid)))
    records = {row.document_id: row.about.partition(" ") for row in access.database.rows(query)}
    return [
        {
            "project": row.project,
            "document": row.series,
            "file": row.name,
            "type": records[row.id][0],
            "id": records[row.id][2],
        }
        for row in access.documents(document.c.id.in_(records))
    ]
