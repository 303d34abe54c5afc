"""The lists of sites, ratios and cross-links, and the tables of kept results. All are filtered and sorted alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.results.database import literal
from pemltools.repository import blobs, kept_files, parquet_cache, result_tables
from pemltools.repository.access import Access, not_found, one_of
from pemltools.repository.indexing import key
from pemltools.repository.selection import Filter, Selection
from pemltools.repository.tables import RESULTS

_AT_ONCE, _MOST_WORDS = 20_000, 10
_NUMBERS = ("INTEGER", "BIGINT", "HUGEINT", "FLOAT", "DOUBLE")
_VERDICT = "CASE WHEN is_decoy THEN 'decoy' WHEN NOT passes THEN 'no' WHEN is_tested THEN 'yes' ELSE 'not filtered' END"
_SITES = """
SELECT accession, position, residue, modification, max(probability) AS "best probability", sum(psms) AS "PSMs",
    nullif(count(DISTINCT run_key), 0) AS runs,
    CASE WHEN bool_or(is_decoy) THEN 'decoy' WHEN bool_or(passes AND is_tested) THEN 'yes'
        WHEN bool_or(passes) THEN 'not filtered' ELSE 'no' END AS passes,
    min(peptide) AS "in peptide", max(description) AS description
FROM ({rows})
GROUP BY accession, position, residue, modification,
    if(position IS NULL, peptide, NULL), if(position IS NULL, location, NULL)
"""
_CROSS_LINKS = f"""
SELECT proteins_1 AS "protein 1", positions_1 AS "residue 1", proteins_2 AS "protein 2", positions_2 AS "residue 2",
    {_VERDICT} AS passes, q AS "q-value", score, score_name AS "kind of score", kind, linker,
    peptidoform_1 AS "peptide 1", peptidoform_2 AS "peptide 2", charge, run, spectrum_id AS spectrum, document
FROM ({{rows}})
"""
_RATIOS = """
SELECT accession, position, peptidoform, level, sample, numerator || '/' || denominator AS labels, value AS ratio,
    measure, passes, charge, multiplicity, document
FROM ({rows})
"""
LISTS = {"sites": _SITES, "ratios": _RATIOS, "cross-links": _CROSS_LINKS}


@dataclass
class RowFilter:
    text: str = ""
    """Words that a row must all have."""
    column: str = ""
    least: float | None = None
    most: float | None = None
    """These bound that column."""
    order: str = ""
    """The name of a column, with a minus to put the highest first."""


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class TableListing:
    def __init__(self, title: str, query: str, wanted: RowFilter, usual_order: str) -> None:
        """Without a `query`, it has no rows."""
        self.title = title
        self._query = query
        self._wanted = wanted
        self._usual_order = usual_order
        described = list(self._fetch(f"DESCRIBE {query}", []))
        self._kinds = {name: kind for name, kind, *_ in described if name != "file_row_number"}
        self.header = list(self._kinds)
        self.numbers = [name for name in self.header if self._kinds[name] in _NUMBERS]

    def _fetch(self, statement: str, parameters: list[Any]) -> Iterator[tuple[Any, ...]]:
        if self._query:
            with parquet_cache.opened() as connection:
                connection.execute(statement, parameters)
                while rows := connection.fetchmany(_AT_ONCE):
                    yield from rows

    def _filtered(self) -> tuple[str, list[Any]]:
        wanted = self._wanted
        texts = ", ".join(_quoted(name) for name in self.header if self._kinds[name] == "VARCHAR") or "''"
        words = wanted.text.lower().split()[:_MOST_WORDS]
        conditions: list[tuple[str, Any]] = [(f"contains(lower(concat_ws(' ', {texts})), ?)", word) for word in words]
        for sign, bound in ((">=", wanted.least), ("<=", wanted.most)):
            if bound is not None and self._query:
                conditions.append((f"{_quoted(one_of(wanted.column, self.numbers, 'The column'))} {sign} ?", bound))
        where = " AND ".join(condition for condition, _ in conditions) or "true"
        return f"FROM ({self._query}) WHERE {where}", [value for _, value in conditions]

    def _ordered(self, further_column: str = "") -> tuple[str, list[Any]]:
        rows, parameters = self._filtered()
        order = self._wanted.order
        by, direction = (order, "ASC") if order in self.header else (order[1:], "DESC")
        first = f"{_quoted(by)} {direction} NULLS LAST, " if by in self.header else ""
        columns = ", ".join(map(_quoted, self.header))
        return f"SELECT {columns}, {further_column} {rows} ORDER BY {first}{self._usual_order}", parameters

    def page(self, offset: int, limit: int) -> tuple[list[Sequence[Cell]], int]:
        """And how many rows there are in all. Past the last, that is given as 0."""
        select, parameters = self._ordered("count(*) OVER ()")
        rows = list(self._fetch(f"{select} LIMIT ? OFFSET ?", [*parameters, limit, offset]))
        return [row[:-1] for row in rows], rows[0][-1] if rows else 0

    def sheet(self) -> Sheet:
        return Sheet(self.title, self.header, self._fetch(*self._ordered()))


def of_kept_table(access: Access, row: Any, table: str, wanted: RowFilter) -> TableListing:
    files = kept_files.files_of(access, row)
    if not (name := kept_files.tables_among(files).get(table)):
        raise not_found(f"The table {table}")
    path = blobs.on_disk(access.database, files[name], name)
    return TableListing(
        table.capitalize(), f"SELECT *, file_row_number FROM {parquet_cache.relation(path)}", wanted, "file_row_number"
    )


def of_results(selection: Selection, name: str, shown: Filter, wanted: RowFilter) -> TableListing:
    """Sites and cross-links are of the matches that count. Ratios are a tool's, which no kept result has."""
    uploads = [row for row in selection.chosen if row.holds == RESULTS and not row.lineage]
    of_tools = uploads if name == "ratios" else [row for row in uploads if not row.counts.get("psms")]
    conditions = {row.series: (row, "true") for row in of_tools}
    for id, row in selection.documents.items() if name != "ratios" else ():
        runs = ", ".join(literal(key(search.run)) for search in selection.searches[id].values())
        conditions[row.series] = row, f"coalesce(run_key, '') IN ({runs})"
    verdict = "passes" if name == "ratios" else "passes AND NOT is_decoy" + " AND is_tested" * shown.passing
    database = selection.graph.access.database
    rows = " UNION ALL ".join(
        f"SELECT *, {literal(row.name)} AS document FROM {parquet_cache.relation(path)} "
        f"WHERE {condition} AND {verdict if shown.passing or shown.unrejected else 'true'}"
        for row, condition in conditions.values()
        if (path := result_tables.path_of(database, row, name))
    )
    return TableListing(name.capitalize(), rows and LISTS[name].format(rows=rows), wanted, "COLUMNS(*)")
