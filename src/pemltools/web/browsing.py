"""The views of proteins, peptides, spectra and chromatograms, and their exports."""

from io import BytesIO
from itertools import islice
from typing import Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import Response

from pemltools.core.notes import Notes
from pemltools.formats.tables.writing import Sheet, write_docx, write_tsv, write_xlsx
from pemltools.repository import queries, viewing
from pemltools.repository.access import not_found
from pemltools.web.common import Id, Number, Rights, Text, Wanted, attachment, go, page
from pemltools.workflows.quantify.options import PAIRS

router = APIRouter(include_in_schema=False)
_HITS_OF_A_PAGE, _PROTEINS_OF_A_PAGE = 500, 3000


@router.get("/proteins")
def proteins(request: Request, access: Rights, wanted: Wanted) -> Response:
    merged = queries.merged_proteins(access, wanted) if request.query_params else []
    files = sorted({file for own in merged for file in own.psms})
    shown = {"proteins": merged[:_PROTEINS_OF_A_PAGE], "total": len(merged), "files": files if len(files) <= 12 else []}
    return page(request, "proteins", "Proteins", wanted=wanted, **shown)


@router.get("/hits")
def hits(request: Request, access: Rights, wanted: Wanted, offset: Number = 0) -> Response:
    """With a protein, this is its view; with a peptide, that peptide's."""
    found = list(islice(queries.hits(access, wanted), offset, offset + _HITS_OF_A_PAGE + 1))
    entries, sequence = viewing.protein_view(access, wanted.protein) if wanted.protein else ([], None)
    title = (
        f"Protein {wanted.protein}" if wanted.protein else f"Peptide {wanted.peptide}" if wanted.peptide else "Matches"
    )
    later = offset + _HITS_OF_A_PAGE if len(found) > _HITS_OF_A_PAGE else None
    return page(
        request,
        "hits",
        title,
        wanted=wanted,
        hits=found[:_HITS_OF_A_PAGE],
        later=later,
        entries=entries,
        sequence=sequence,
    )


@router.get("/export/{what}.{kind}")
def export(
    access: Rights, wanted: Wanted, what: Literal["proteins", "hits"], kind: Literal["xlsx", "docx", "tsv"]
) -> Response:
    is_merged = what == "proteins"
    sheet = (
        queries.protein_sheet(queries.merged_proteins(access, wanted))
        if is_merged
        else queries.hit_sheet(queries.hits(access, wanted))
    )
    return _download(sheet, what, kind)


def _download(sheet: Sheet, name: str, kind: str) -> Response:
    file = BytesIO()
    if kind == "xlsx":
        write_xlsx([sheet], file, Notes())
    else:
        (write_docx if kind == "docx" else write_tsv)(sheet, file)
    return Response(file.getvalue(), 200, attachment(f"{name}.{kind}"), "application/octet-stream")


@router.get("/documents/{document}/spectra/{peptide}-{number}")
def spectrum(request: Request, access: Rights, document: Id, peptide: Id, number: Id) -> Response:
    row, part = viewing.annotated_spectrum(access, document, peptide, number)
    return page(request, "spectrum", "Spectrum", document=row, attrs=dict(part.attrib))


@router.get("/documents/{document}/chromatogram")
def chromatogram(request: Request, access: Rights, document: Id, peptide: Text, label: str = "") -> Response:
    row = access.document(document)
    own = {"may_write": access.project(row.project_id).may_write, "labels": list(PAIRS)}
    return page(request, "chromatogram", peptide, document=row, label=label, **own)


@router.get("/documents/{document}/borders.tsv")
def borders(access: Rights, document: Id) -> Response:
    return _download(viewing.border_sheet(access, [document]), "borders", "tsv")


@router.get("/find")
def find(access: Rights, text: Text = "") -> Response:
    """One box for an accession, a peptide or an LSID."""
    if (text := text.strip()).lower().startswith("urn:lsid:"):
        if not (found := queries.by_lsid(access, text)):
            raise not_found(text)
        return go(f"/documents/{found[0]['document']}")
    is_peptide = text.isalpha() and not queries.proteins_named(access, text)
    return go(f"/hits?{urlencode({'peptide' if is_peptide else 'protein': text})}")
