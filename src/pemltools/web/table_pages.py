"""The lists of sites, ratios and cross-links, the tables of kept results, and their exports."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Request
from fastapi.responses import Response

from pemltools.repository import kept_files, table_listing
from pemltools.repository.access import Access
from pemltools.repository.selection import Filter, Selection
from pemltools.repository.table_listing import RowFilter, TableListing
from pemltools.repository.tables import QUANTITIES
from pemltools.web.common import ROWS_OF_A_PAGE, Id, MaybeNumber, Number, Rights, Text, download, go, page, scope_of
from pemltools.web.filters import within

router = APIRouter(include_in_schema=False)
Kind = Literal["xlsx", "docx", "tsv"]
ListName = Literal["sites", "ratios", "cross-links"]


def _row_filter(
    text: Text = "", column: Text = "", least: MaybeNumber = None, most: MaybeNumber = None, order: Text = ""
) -> RowFilter:
    return RowFilter(text, column, least, most, order)


Rows = Annotated[RowFilter, Depends(_row_filter)]
Within = Annotated[Filter, Depends(within)]


def _table_page(
    request: Request, title: str, listing: TableListing, rows: RowFilter, offset: int, **values: Any
) -> Response:
    page_of_rows, total = listing.page(offset, ROWS_OF_A_PAGE)
    shown = {"rows": page_of_rows, "total": total, "offset": offset}
    return page(request, "table", title, listing=listing, row_filter=rows, order=rows.order, **shown, **values)


@router.get("/lists/{what}.{kind}")
def export_list(access: Rights, what: ListName, kind: Kind, wanted: Within, rows: Rows) -> Response:
    return download(table_listing.of_results(Selection(access, wanted), what, wanted, rows).sheet(), what, kind)


@router.get("/lists/{what}")
def show_list(
    request: Request, access: Rights, what: ListName, wanted: Within, rows: Rows, offset: Number = 0
) -> Response:
    if "show" not in request.query_params:
        return go(f"/lists/{what}?{request.url.include_query_params(show='unrejected').query}")
    selection = Selection(access, wanted)
    listing = table_listing.of_results(selection, what, wanted, rows)
    kept = [row for row in selection.chosen if row.holds == QUANTITIES and _has_such_a_table(access, row, what)]
    return _table_page(
        request, listing.title, listing, rows, offset, what=what, wanted=wanted, selection=selection, kept=kept
    )


def _has_such_a_table(access: Access, row: Any, what: str) -> bool:
    """The ratios that we measure are columns of the proteins."""
    has_table = what in kept_files.tables_among(kept_files.files_of(access, row))
    return has_table or (what == "ratios" and row.lineage["is_of_pairs"])


@router.get("/documents/{document}/tables/{table}.{kind}")
def export_table(access: Rights, document: Id, table: str, kind: Kind, rows: Rows) -> Response:
    return download(table_listing.of_kept_table(access, access.document(document), table, rows).sheet(), table, kind)


@router.get("/documents/{document}/tables/{table}")
def show_table(request: Request, access: Rights, document: Id, table: str, rows: Rows, offset: Number = 0) -> Response:
    row = access.document(document)
    listing = table_listing.of_kept_table(access, row, table, rows)
    selection = Selection(access, Filter(documents=[document]))
    tables = kept_files.tables_among(kept_files.files_of(access, row))
    shown = {"document": row, "tables": tables, "selection": selection, "scope": scope_of(row.project_id)}
    return _table_page(request, listing.title, listing, rows, offset, **shown)
