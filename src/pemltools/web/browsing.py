"""The views of proteins, peptides, spectra and chromatograms, and their exports."""

from typing import Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import Response

from pemltools.repository import borders, queries, views
from pemltools.repository.access import not_found
from pemltools.repository.chromatograms import has_chromatograms
from pemltools.repository.listing import Listing
from pemltools.repository.selection import Filter, Selection, proteins_named
from pemltools.repository.tables import DATABASE
from pemltools.web.common import ROWS_OF_A_PAGE, Id, Number, Rights, Text, download, go, page, scope_of
from pemltools.web.filters import Shown, Wanted
from pemltools.workflows.quantify.options import PAIRS
from pemltools.workflows.submission.term_suggestions import suggestions

router = APIRouter(include_in_schema=False)
_MOST_FILES_SHOWN = 12


def _list_page(request: Request, name: str, title: str, listing: Listing, **values: Any) -> Response:
    matches, untested = listing.count_matches()
    values |= {"matches": matches, "untested": untested, "selection": listing.selection}
    values["projects"] = listing.selection.graph.access.projects()
    return page(request, name, title, **{"total": matches} | values)


@router.get("/proteins")
def proteins(request: Request, access: Rights, wanted: Shown, order: str = "", offset: Number = 0) -> Response:
    if not set(request.query_params) - {"project", "documents"}:
        return go(f"/proteins?{request.url.include_query_params(show='unrejected').query}")
    listing = Listing(access, wanted, order)
    rows, total = listing.proteins(offset, ROWS_OF_A_PAGE)
    files = listing.documents if 1 < len(listing.documents) <= _MOST_FILES_SHOWN else {}
    shown = {"rows": rows, "total": total, "files": files, "wanted": wanted, "order": order, "offset": offset}
    return _list_page(request, "proteins", "Proteins", listing, **shown)


@router.get("/hits")
def hits(request: Request, access: Rights, wanted: Shown, order: str = "", offset: Number = 0) -> Response:
    """With a protein, this is its view; with a peptide, that peptide's."""
    listing = Listing(access, wanted, order)
    entries, sequence = views.protein_view(access, wanted.protein, listing.selection) if wanted.protein else ([], None)
    named = f"Protein {wanted.protein}" if wanted.protein else wanted.peptide and f"Peptide {wanted.peptide}"
    shown = {"rows": list(listing.matches(offset, ROWS_OF_A_PAGE)), "wanted": wanted, "order": order, "offset": offset}
    graph = listing.selection.graph
    shown["with_chromatograms"] = {row.series for row in listing.documents.values() if has_chromatograms(graph, row)}
    return _list_page(request, "hits", named or "Matches", listing, entries=entries, sequence=sequence, **shown)


@router.get("/export/{what}.{kind}")
def export(
    access: Rights,
    wanted: Shown,
    what: Literal["proteins", "hits"],
    kind: Literal["xlsx", "docx", "tsv"],
    order: str = "",
) -> Response:
    listing = Listing(access, wanted, order)
    return download(listing.protein_sheet() if what == "proteins" else queries.hit_sheet(listing.matches()), what, kind)


@router.get("/organisms")
def organisms(access: Rights, wanted: Wanted) -> list[dict[str, str]]:
    rows = [row for row in Selection(access, Filter(project=wanted.project)).chosen if row.holds == DATABASE]
    species = suggestions(
        "species", wanted.text or "", [views.path_of(access, row) for row in rows[-_MOST_FILES_SHOWN:]]
    )
    return [suggestion | {"text": suggestion["name"]} for suggestion in species]


@router.get("/documents/{document}/spectra/{peptide}-{number}")
def spectrum(request: Request, access: Rights, document: Id, peptide: Id, number: Id) -> Response:
    row, part = views.annotated_spectrum(access, document, peptide, number)
    return page(request, "spectrum", "Spectrum", document=row, attrs=dict(part.attrib))


@router.get("/documents/{document}/chromatogram")
def chromatogram(request: Request, access: Rights, document: Id, peptide: Text, label: str = "") -> Response:
    row = access.document(document)
    context = {"may_write": access.project(row.project_id).may_write, "labels": list(PAIRS)}
    return page(request, "chromatogram", peptide, document=row, label=label, **context)


@router.get("/documents/{document}/borders.tsv")
def download_borders(access: Rights, document: Id) -> Response:
    return download(borders.sheet_of(borders.borders_of(access, document)), "borders", "tsv")


@router.get("/find")
def find(access: Rights, wanted: Wanted) -> Response:
    """One box for an accession, words of a description, a peptide or an LSID."""
    if (text := wanted.text or "").lower().startswith("urn:lsid:"):
        if not (records := queries.by_lsid(access, text)):
            raise not_found(text)
        return go(f"/documents/{records[0]['document']}")
    scope = scope_of(wanted.project or "", wanted.documents)
    if proteins_named(access, text):
        return go(f"/hits?{urlencode({'protein': text})}&{scope}")
    if text.isalpha() and Selection(access, Filter(peptide=text)).documents:
        return go(f"/hits?{urlencode({'peptide': text})}&{scope}")
    return go(f"/proteins?{urlencode({'text': text})}&show=unrejected&{scope}")
