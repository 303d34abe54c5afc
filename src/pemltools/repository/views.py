"""What the views of one protein and one spectrum need."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path, PurePosixPath
from threading import Lock
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base.registry import formats
from pemltools.formats.base.results.settings import tolerance
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import Spectra
from pemltools.loading.spectrum_linker import Reference, SpectrumLinker
from pemltools.model.results import identifications as found
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.reports.pages.annotated_spectra import annotated_part
from pemltools.reports.pages.parts import Element
from pemltools.reports.pages.sites import BestProbabilities, marked_sequence
from pemltools.repository import blobs
from pemltools.repository.access import Access, not_found
from pemltools.repository.folders import Folder
from pemltools.repository.graph import Graph
from pemltools.repository.indexing import key
from pemltools.repository.match_details import MatchDetails, match_details
from pemltools.repository.selection import Selection, proteins_named
from pemltools.repository.tables import document, peptide, place, psm, search

_ONE_AT_A_TIME = Lock()


def path_of(access: Access, row: Any) -> Path:
    return blobs.on_disk(access.database, row.sha256, row.name)


def databases_of(access: Access, project: int, paths: Collection[str] = ()) -> list[Path]:
    """The project's FASTA documents, and these files of its folder."""
    rows = access.documents(document.c.project_id == project, document.c.holds == "proteins")
    files = Folder(access, project).files if paths else {}
    names = {files[path]: PurePosixPath(path).name for path in paths if path in files}
    names |= {row.sha256: row.name for row in rows}
    return [blobs.on_disk(access.database, sha256, name) for sha256, name in names.items()]


def _peptide(row: Any) -> found.Peptide:
    return found.Peptide(
        row.sequence, tuple(found.Modification(*values) for values in json.loads(row.modifications or "[]"))
    )


def protein_view(access: Access, accession: str, selection: Selection) -> tuple[list[Any], Element | None]:
    """Its entries in the chosen documents, and its sequence with the peptides marked that nothing has rejected."""
    if not (rows := [row for row in proteins_named(access, accession) if row.document_id in selection.documents]):
        return [], None
    sequence = next((row.sequence for row in rows if row.sequence), "")
    protein = found.Protein(accession, sequence=sequence)
    starts = []
    best: BestProbabilities = {}
    passes = sql.exists().where(
        psm.c.document_id == peptide.c.document_id, psm.c.peptide == peptide.c.number, psm.c.passes, psm.c.rank <= 1
    )
    for row in rows:
        counts = passes.where(psm.c.search.in_(selection.searches[row.document_id]))
        of_protein = sql.select(place.c.peptide).where(
            place.c.document_id == row.document_id, place.c.protein == row.number
        )
        query = sql.select(peptide).where(
            peptide.c.document_id == row.document_id, peptide.c.number.in_(of_protein), counts
        )
        for match_row in access.database.rows(query):
            if match_row.sequence in sequence:
                starts.append((form := _peptide(match_row), sequence.find(match_row.sequence) + 1))
                details = _details(access, row.document_id, match_row.proforma)
                for site, probability in details.best.get(match_row.proforma, {}).items():
                    best.setdefault(form, {})[site] = max(probability, best.get(form, {}).get(site, 0))
    return rows, marked_sequence(protein, starts, best) if sequence else None


def _details(access: Access, document_id: int, proforma: str) -> MatchDetails:
    """The file is read again only for a peptide that has more than the usual modifications."""
    if not re.search(r"\[(?!Carbamidomethyl|Oxidation|TMT|iTRAQ|Label:|Acetyl\]-)", proforma):
        return MatchDetails({}, {}, {})
    with _ONE_AT_A_TIME:
        return match_details(path_of(access, access.documents(document.c.id == document_id)[0]))


def annotated_spectrum(access: Access, series: int, of: int, number: int) -> tuple[Any, Element]:
    row = access.document(series)
    fetch = access.database.row
    if not (
        match_row := fetch(
            sql.select(psm).where(psm.c.document_id == row.id, psm.c.peptide == of, psm.c.number == number)
        )
    ):
        raise not_found("The match")
    search_row = fetch(sql.select(search).where(search.c.document_id == row.id, search.c.number == match_row.search))
    peptide_row = fetch(sql.select(peptide).where(peptide.c.document_id == row.id, peptide.c.number == of))
    details = _details(access, row.id, peptide_row.proforma)
    name = match_row.spectrum, peptide_row.proforma
    peptides = details.linked.get(name) or (_peptide(peptide_row),)
    mass = sum(half.mass() or 0 for half in peptides) or None
    width, _, unit = (search_row.fragment_tolerance or "").partition(" ")
    reference = Reference(0, match_row.spectrum, mz=match_row.mz, charge=match_row.charge, mass=mass)
    holders = Graph.of(access, row.project_id).spectra_of(row, key(search_row.run))
    for other in [row, *holders] if formats()[row.format].spectra else holders:
        with suppress(ReadError):
            spectrum = _spectrum(Source(path_of(access, other)), reference)
            return row, annotated_part(
                "spectrum",
                spectrum,
                peptides,
                match_row.charge,
                tolerance(width, unit),
                Notes(),
                details.sites.get(name, ()),
            )
    remedy = "Import the peak list that was searched into the same project."
    raise UsageError(
        row.name, f"No file of the project has this spectrum of the run {search_row.run}.", remedy, kind="not-found"
    )


def _spectrum(source: Source, reference: Reference) -> Spectrum:
    """By its id if the precursor agrees, which needs no pass over the file."""
    spectra = Spectra(source)
    id = reference.id
    position = reference.id.removeprefix("index=")
    with suppress(LookupError):
        direct = spectra[int(position) if position != id and position.isdecimal() else id]
        if not reference.mz or any(abs((precursor.mz or 0) - reference.mz) < 0.02 for precursor in direct.precursors):
            return direct
    return spectra[SpectrumLinker(source, None).link([reference], Notes())[reference]]
