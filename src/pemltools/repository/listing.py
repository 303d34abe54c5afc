"""The lists of the site. A page, its count and its export come from one query, and so have the same rows."""

from collections import namedtuple
from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sql

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.repository import parquet_cache
from pemltools.repository.access import Access
from pemltools.repository.queries import MATCHES, Hit, as_hits
from pemltools.repository.selection import Filter, Selection
from pemltools.repository.tables import peptide, protein, psm

_AT_ONCE = 20_000
_Match = namedtuple("_Match", MATCHES.selected_columns.keys())  # type: ignore[misc]
_MATCH_ORDERS = {
    "peptide": peptide.c.proforma,
    **{name: psm.c[name] for name in ("charge", "mz", "score", "q", "rank", "passes")},
}
_PROTEIN_ORDERS = {"accession": "accessions[1]", "description": "nullif(lower(description), '')"}
_PROTEIN_ORDERS |= {name: name for name in ("peptides", "psms")}
# Accessions of one sequence are one protein. Where a document has it twice, its matches count once.
_MERGED = """
WITH counted AS MATERIALIZED ({counted}), chosen AS ({chosen}),
held AS MATERIALIZED (
    SELECT DISTINCT document_id, protein, peptide, n FROM place JOIN counted USING (document_id, peptide)
),
named AS MATERIALIZED (
    SELECT *, coalesce(digest, max(digest) OVER (PARTITION BY accession), accession) || is_decoy AS identity
    FROM (SELECT document_id, protein, sum(n) AS n FROM held GROUP BY ALL) JOIN chosen USING (document_id, protein)
),
names AS (
    SELECT identity, list(accession ORDER BY earliest) AS accessions, bool_or(is_decoy) AS is_decoy,
        coalesce(arg_min(nullif(description, ''), earliest), '') AS description
    FROM (
        SELECT identity, accession, is_decoy, max(description) AS description,
            min(document_id::BIGINT * 4294967296 + protein) AS earliest
        FROM named GROUP BY ALL
    ) GROUP BY identity
),
peptides AS (
    SELECT identity, count(DISTINCT sequence) AS peptides
    FROM held JOIN named USING (document_id, protein)
    JOIN peptide ON peptide.document_id = held.document_id AND peptide.number = held.peptide GROUP BY identity
),
files AS (
    SELECT identity, sum(n)::BIGINT AS psms, list(document_id) AS documents, list(n) AS counts
    FROM (SELECT identity, document_id, max(n)::BIGINT AS n FROM named GROUP BY ALL) GROUP BY identity
)
SELECT accessions, description, is_decoy, peptides, psms, documents, counts, count(*) OVER ()
FROM names JOIN peptides USING (identity) JOIN files USING (identity)
ORDER BY {order} peptides DESC, psms DESC, accessions, identity LIMIT ? OFFSET ?
"""


class MergedProtein(NamedTuple):
    """One protein over several searches."""

    accessions: list[str]
    description: str
    is_decoy: bool
    peptides: int
    psms: int
    psms_by_id: dict[int, int]


class Listing:
    """`order` is the name of a column, with a minus to put the highest first."""

    def __init__(self, access: Access, wanted: Filter, order: str = "") -> None:
        self._access = access
        self.selection = Selection(access, wanted)
        self._by = order.removeprefix("-")
        self._is_falling = order.startswith("-")
        self.documents = self.selection.documents

    def _batches(self, text: str, parameters: list[Any]) -> Iterator[list[tuple[Any, ...]]]:
        if self.documents:
            with parquet_cache.opened(
                parquet_cache.files_of(self._access.database, self.documents.values())
            ) as connection:
                connection.execute(text, parameters)
                while rows := connection.fetchmany(_AT_ONCE):
                    yield rows

    def count_matches(self) -> tuple[int, int]:
        """All, and those that nothing has tested."""
        is_untested = psm.c.passes & self.selection.of_searches(lambda search_row: not search_row.is_tested)
        counts = sql.select(sql.func.count(), sql.func.count().filter(is_untested)).select_from(psm)
        batches = list(self._batches(*parquet_cache.compiled(counts.where(*self.selection.of_matches()))))
        return batches[0][0] if batches else (0, 0)

    def matches(self, offset: int = 0, limit: int | None = None) -> Iterator[Hit]:
        selection = self.selection
        merit = sql.case(
            (selection.of_searches(lambda search_row: search_row.score_order < 0), -psm.c.score), else_=psm.c.score
        )
        order: list[Any] = [psm.c.passes.desc(), psm.c.rank, psm.c.q.nulls_last(), merit.desc().nulls_last()]
        if (column := _MATCH_ORDERS.get(self._by)) is not None:
            order = [(column.desc() if self._is_falling else column.asc()).nulls_last()]
        query = MATCHES.where(*selection.of_matches()).order_by(*order, psm.c.document_id, psm.c.number)
        for rows in self._batches(*parquet_cache.compiled(query.limit(limit).offset(offset) if limit else query)):
            yield from as_hits(self._access, selection, [_Match(*row) for row in rows])

    def proteins(self, offset: int = 0, limit: int | None = None) -> tuple[list[MergedProtein], int]:
        """And how many there are in all."""
        counted = sql.select(psm.c.document_id, psm.c.peptide, sql.func.count().label("n"))
        counted = counted.where(*self.selection.of_matches()).group_by(psm.c.document_id, psm.c.peptide)
        columns = (protein.c[name] for name in ("document_id", "accession", "description", "is_decoy", "digest"))
        chosen = sql.select(*columns, protein.c.number.label("protein")).where(*self.selection.of_proteins())
        (first, of_first) = parquet_cache.compiled(counted)
        (second, of_second) = parquet_cache.compiled(chosen)
        by = _PROTEIN_ORDERS.get(self._by)
        order = f"{by} {'DESC' if self._is_falling else 'ASC'} NULLS LAST," if by else ""
        text = _MERGED.format(counted=first, chosen=second, order=order)
        rows = [row for some in self._batches(text, [*of_first, *of_second, limit, offset]) for row in some]
        merged = [MergedProtein(*row[:5], dict(zip(row[5], row[6], strict=True))) for row in rows]  # type: ignore[call-arg]
        return merged, rows[0][-1] if rows else 0

    def protein_sheet(self) -> Sheet:
        files = [f"PSMs in {row.name}" for row in self.documents.values()]
        rows: Iterator[list[Cell]] = (
            [";".join(row.accessions), *row[1:5], *(row.psms_by_id.get(id, 0) for id in self.documents)]
            for row in self.proteins()[0]
        )
        return Sheet("Proteins", ["accession", "description", "decoy", "peptides", "PSMs", *files], rows)
