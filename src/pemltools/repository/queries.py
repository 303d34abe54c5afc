"""Finds matches and proteins across documents. Each step goes by an index, document by document, so that the time of a
query follows its hits and not the size of the repository."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sql

from pemltools.formats.experiment.wells import plain_label
from pemltools.formats.tables.writing import Sheet
from pemltools.io.output import without_forbidden
from pemltools.repository.access import Access
from pemltools.repository.indexing import key
from pemltools.repository.tables import document, fact, modification, peptide, place, protein, protein_name, psm, search
from pemltools.workflows.submission.terms import UnknownName, resolve

Hit = dict[str, Any]
Condition = sql.ColumnElement[bool]
_AT_ONCE = 2000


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
    project: str | None = None
    documents: Sequence[int] = ()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, str):
                setattr(self, name, without_forbidden(value).strip() or None)


def _same(one: sql.Table, other: sql.Table, column: str) -> Condition:
    return (one.c.document_id == other.c.document_id) & (one.c[column] == other.c.number)


def proteins_named(access: Access, name: str) -> list[Any]:
    """All that have the name, or the sequence of one that has. Only visible documents lend their names."""
    visible, rows = {row.id for row in access.documents()}, access.database.rows
    query = sql.select(protein).join(protein_name, _same(protein_name, protein, "protein"))
    named = [row for row in rows(query.where(protein_name.c.name == key(name))) if row.document_id in visible]
    alike = rows(sql.select(protein).where(protein.c.digest.in_({row.digest for row in named if row.digest})))
    return list(dict.fromkeys(row for row in (*named, *alike) if row.document_id in visible))


def _species(text: str) -> str:
    try:
        return key(resolve("species", text).name.partition(" (")[0])
    except UnknownName:
        return key(text)


def _described(
    access: Access, kind: str, texts: set[str], rows: Sequence[Any]
) -> tuple[set[int], set[tuple[int, str]]]:
    """The documents that say so or that such an experiment refers to, and the runs of those, by project."""
    known, fetch = {row.id: row for row in rows}, access.database.rows
    says = sql.or_(*(fact.c.value.contains(text, autoescape=True) for text in texts))
    own = {id for (id,) in fetch(sql.select(fact.c.document_id).where(fact.c.kind == kind, says)) if id in known}
    files = fetch(
        sql.select(fact.c.document_id, fact.c.value).where(fact.c.kind == "file", fact.c.document_id.in_(own))
    )
    referred = {(known[id].project_id, sha256) for id, sha256 in files}
    own |= {row.id for row in rows if (row.project_id, row.sha256) in referred}
    return own, {(known[id].project_id, known[id].run) for id in own if known[id].holds == "spectra"}


def _plans(access: Access, wanted: Filter) -> Iterator[tuple[Any, dict[int, Any], list[Condition]]]:
    """Each document that can have hits, its searches, and what its PSMs must meet."""
    fetch, visible = access.database.rows, access.documents()
    peptides = _peptides(access, wanted)
    species = {key(wanted.organism), _species(wanted.organism)} if wanted.organism else set()
    of_species = _described(access, "organism", species, visible)[0] if species else set()
    of_machine = _described(access, "instrument", {key(wanted.instrument)}, visible) if wanted.instrument else None
    for row in visible:
        is_chosen = wanted.project in (None, row.project) and (not wanted.documents or row.series in wanted.documents)
        if not is_chosen or not row.counts.get("psms") or (peptides is not None and not peptides.get(row.id)):
            continue
        every = fetch(sql.select(search).where(search.c.document_id == row.id))
        searches = {
            own.number: own
            for own in every
            if _fits(own, wanted)
            and (not of_machine or row.id in of_machine[0] or (row.project_id, key(own.run)) in of_machine[1])
        }
        conditions = [psm.c.document_id == row.id, *_of_psms(wanted, searches)]
        if len(searches) < len(every):
            conditions.append(_among(psm.c.search, searches))
        if peptides is not None:
            conditions.append(_among(psm.c.peptide, peptides[row.id]))
        if species and row.id not in of_species:
            is_of = sql.or_(*(sql.func.lower(protein.c.organism).contains(text, autoescape=True) for text in species))
            own_places = sql.select(place.c.peptide).join(protein, _same(place, protein, "protein"))
            conditions.append(psm.c.peptide.in_(own_places.where(place.c.document_id == row.id, is_of).correlate(None)))
        if searches:
            yield row, searches, conditions


def _among(column: sql.Column[int], numbers: Iterable[int]) -> Condition:
    """They are written into the statement, since a database limits how many parameters one has."""
    listed = sql.bindparam(None, known := sorted(numbers), sql.Integer, expanding=True, literal_execute=True)
    return column.in_(listed) if known else sql.false()


def _peptides(access: Access, wanted: Filter) -> dict[int, set[int]] | None:
    """By document, the numbers of those that the protein and peptide asked for leave."""
    fetch, sets = access.database.rows, list[set[tuple[int, int]]]()
    if wanted.protein:
        of = sql.select(place.c.document_id, place.c.peptide)
        found = proteins_named(access, wanted.protein)
        own = (of.where(place.c.document_id == row.document_id, place.c.protein == row.number) for row in found)
        sets.append({tuple(pair) for query in own for pair in fetch(query)})
    if wanted.peptide:
        named = sql.select(peptide.c.document_id, peptide.c.number).where(peptide.c.sequence == wanted.peptide.upper())
        sets.append(set(map(tuple, fetch(named))))
    by_document = defaultdict[int, set[int]](set)
    for id, number in set.intersection(*sets) if sets else ():
        by_document[id].add(number)
    return by_document if sets else None


def _fits(own: Any, wanted: Filter) -> bool:
    return (
        key(wanted.engine or "") in key(own.engine or "")
        and (not wanted.gel or key(wanted.gel) == key(own.gel or ""))
        and (not wanted.spot or plain_label(wanted.spot) == plain_label(own.spot or ""))
    )


def _of_psms(wanted: Filter, searches: dict[int, Any]) -> Iterator[Condition]:
    if wanted.q is not None:
        yield psm.c.q <= wanted.q
    if wanted.score is not None:
        lower_is_better = _among(psm.c.search, (n for n, own in searches.items() if own.score_order < 0))
        yield (lower_is_better & (psm.c.score <= wanted.score)) | (~lower_is_better & (psm.c.score >= wanted.score))
    if wanted.passing:
        yield psm.c.passes & ~psm.c.is_decoy & (psm.c.rank <= 1)
    if wanted.modification:
        of_it = (modification.c.document_id == psm.c.document_id) & (modification.c.peptide == psm.c.peptide)
        yield sql.exists().where(of_it, modification.c.name == key(wanted.modification))


def hits(access: Access, wanted: Filter) -> Iterator[Hit]:
    fetch = access.database.rows
    query = sql.select(psm, peptide.c.sequence, peptide.c.proforma).join(peptide, _same(psm, peptide, "peptide"))
    for row, searches, conditions in _plans(access, wanted):
        ordered = query.where(*conditions).order_by(psm.c.peptide, psm.c.number).limit(_AT_ONCE)
        batch = fetch(ordered)
        while batch:
            accessions = _accessions(access, row.id, {one.peptide for one in batch})
            yield from (_hit(row, searches[one.search], one, accessions[one.peptide]) for one in batch)
            later = sql.tuple_(psm.c.peptide, psm.c.number) > (batch[-1].peptide, batch[-1].number)
            batch = fetch(ordered.where(psm.c.peptide >= batch[-1].peptide, later)) if len(batch) == _AT_ONCE else []


def _accessions(access: Access, id: int, peptides: set[int]) -> dict[int, list[str]]:
    query = sql.select(place.c.peptide, protein.c.accession).join(protein, _same(place, protein, "protein"))
    found = defaultdict[int, list[str]](list)
    for number, name in sorted(
        set(access.database.rows(query.where(place.c.document_id == id, _among(place.c.peptide, peptides))))
    ):
        found[number].append(name)
    return found


def _hit(row: Any, own: Any, one: Any, accessions: list[str]) -> Hit:
    return {
        **{"project": row.project, "document": row.series, "file": row.name, "psm": f"{one.peptide}-{one.number}"},
        **{"proteins": accessions, "sequence": one.sequence, "proforma": one.proforma, "charge": one.charge},
        **{"mz": one.mz, "seconds": one.seconds, "engine": own.engine, "score_name": own.score_name},
        **{"score": one.score, "q": one.q, "rank": one.rank, "passes": one.passes, "decoy": one.is_decoy},
        **{"run": own.run, "spectrum": one.spectrum, "gel": own.gel, "spot": own.spot},
    }


HIT_COLUMNS: tuple[str, ...] = (
    "project",
    "file",
    "proteins",
    "proforma",
    "charge",
    "mz",
    "seconds",
    "engine",
    "score_name",
    "score",
    "q",
)
HIT_COLUMNS += ("rank", "passes", "decoy", "run", "spectrum", "gel", "spot")


def hit_sheet(found: Iterator[Hit]) -> Sheet:
    rows = ([";".join(hit[c]) if c == "proteins" else hit[c] for c in HIT_COLUMNS] for hit in found)
    return Sheet("Hits", [name.replace("_", " ") for name in HIT_COLUMNS], rows)


@dataclass
class Merged:
    """One protein over several searches: the accessions that have one sequence."""

    description: str
    is_decoy: bool
    accessions: dict[str, None] = field(default_factory=dict)
    peptides: set[str] = field(default_factory=set)
    psms: Counter[tuple[int, str]] = field(default_factory=Counter)
    """By a document's number and name."""


def merged_proteins(access: Access, wanted: Filter) -> list[Merged]:
    fetch, found = access.database.rows, list[tuple[Any, Any, list[tuple[str, int]]]]()
    for row, _, conditions in _plans(access, wanted):
        counted = sql.select(psm.c.peptide, peptide.c.sequence, sql.func.count()).join(
            peptide, _same(psm, peptide, "peptide")
        )
        counts = {
            n: (text, c) for n, text, c in fetch(counted.where(*conditions).group_by(psm.c.peptide, peptide.c.sequence))
        }
        places = sql.select(place.c.protein, place.c.peptide).distinct().where(place.c.document_id == row.id)
        by_protein = defaultdict[int, list[tuple[str, int]]](list)
        for number, of in fetch(places.where(_among(place.c.peptide, counts))):
            by_protein[number].append(counts[of])
        named = sql.select(*(c for c in protein.c if c is not protein.c.sequence)).where(
            protein.c.document_id == row.id
        )
        found += [
            (row, one, by_protein[one.number]) for one in fetch(named.where(_among(protein.c.number, by_protein)))
        ]
    digests, merged = {one.accession: one.digest for _, one, _ in found if one.digest}, dict[object, Merged]()
    for row, one, peptides in found:
        identity = one.digest or digests.get(one.accession, one.accession), one.is_decoy
        own = merged.setdefault(identity, Merged(one.description, one.is_decoy))
        own.accessions[one.accession], own.description = None, own.description or one.description
        own.peptides.update(text for text, _ in peptides)
        own.psms[row.series, row.name] = max(own.psms[row.series, row.name], sum(count for _, count in peptides))
    return sorted(merged.values(), key=lambda own: (-len(own.peptides), -own.psms.total(), *own.accessions))


def protein_sheet(merged: list[Merged]) -> Sheet:
    files = sorted({file for own in merged for file in own.psms})
    header = ["accession", "description", "decoy", "peptides", "PSMs", *(f"PSMs in {name}" for _, name in files)]
    rows = (
        [";".join(own.accessions), own.description, own.is_decoy, len(own.peptides), own.psms.total()]
        + [own.psms[file] for file in files]
        for own in merged
    )
    return Sheet("Proteins", header, rows)  # type: ignore[arg-type]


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
