"""Finds matches across documents. Each step goes by an index, document by document, so that the time of a query
follows its hits and not the size of the repository."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sql

from pemltools.formats.tabular.writer import Cell, Number, Sheet
from pemltools.io.xml_text import without_forbidden
from pemltools.repository.access import Access
from pemltools.repository.indexing import key
from pemltools.repository.selection import Filter, Selection, among, same
from pemltools.repository.tables import document, fact, peptide, place, protein, psm

Hit = dict[str, Any]
MATCHES = sql.select(psm, peptide.c.sequence, peptide.c.proforma).join(peptide, same(psm, peptide, "peptide"))
NOT_FILTERED = "not filtered"
_AT_ONCE = 2000
_COLUMNS: tuple[str, ...] = ("project", "file", "proteins", "proforma", "charge", "mz", "seconds", "engine")
_COLUMNS += ("score_name", "score", "q", "rank", "passes", "decoy", "run", "spectrum", "gel", "spot")


def hits(access: Access, wanted: Filter) -> Iterator[Hit]:
    fetch, selection = access.database.rows, Selection(access, wanted)
    for id in selection.documents:
        chosen = MATCHES.where(psm.c.document_id == id, *selection.of_matches(id))
        batch = fetch(ordered := chosen.order_by(psm.c.peptide, psm.c.number).limit(_AT_ONCE))
        while batch:
            yield from as_hits(access, selection, batch)
            later = sql.tuple_(psm.c.peptide, psm.c.number) > (batch[-1].peptide, batch[-1].number)
            batch = fetch(ordered.where(psm.c.peptide >= batch[-1].peptide, later)) if len(batch) == _AT_ONCE else []


def as_hits(access: Access, selection: Selection, matches: Sequence[Any]) -> Iterator[Hit]:
    peptides = defaultdict[int, set[int]](set)
    for one in matches:
        peptides[one.document_id].add(one.peptide)
    accessions = {id: _accessions(access, id, numbers) for id, numbers in peptides.items()}
    for one in matches:
        id = one.document_id
        yield _hit(selection.documents[id], selection.searches[id][one.search], one, accessions[id][one.peptide])


def _accessions(access: Access, id: int, peptides: set[int]) -> dict[int, list[str]]:
    query = sql.select(place.c.peptide, protein.c.accession).join(protein, same(place, protein, "protein"))
    rows = access.database.rows(query.where(place.c.document_id == id, among(place.c.peptide, peptides)))
    found = defaultdict[int, list[str]](list)
    for number, name in sorted(set(rows)):
        found[number].append(name)
    return found


def _hit(row: Any, own: Any, one: Any, accessions: list[str]) -> Hit:
    passes = None if one.passes and not own.is_tested else one.passes
    return {
        **{"project": row.project, "document": row.series, "file": row.name, "psm": f"{one.peptide}-{one.number}"},
        **{"proteins": accessions, "sequence": one.sequence, "proforma": one.proforma, "charge": one.charge},
        **{"mz": one.mz, "seconds": one.seconds, "engine": own.engine, "score_name": own.score_name},
        **{"score": one.score, "q": one.q, "rank": one.rank, "passes": passes, "decoy": one.is_decoy},
        **{"run": own.run, "spectrum": one.spectrum, "gel": own.gel, "spot": own.spot},
    }


def hit_sheet(found: Iterable[Hit]) -> Sheet:
    rows = ([_cell(name, hit[name]) for name in _COLUMNS] for hit in found)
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
