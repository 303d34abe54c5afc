"""What the views of one protein, one spectrum and one chromatogram need."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from threading import Lock
from typing import Any

import sqlalchemy as sql

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base.registry import formats
from pemltools.formats.base.results.settings import tolerance
from pemltools.formats.tabular.writer import Sheet
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import Spectra
from pemltools.loading.spectrum_linker import Reference, SpectrumLinker
from pemltools.model.results import identifications as found
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.reports.pages.annotated_spectra import annotated_part
from pemltools.reports.pages.parts import Element
from pemltools.reports.pages.sites import BestProbabilities, marked_sequence
from pemltools.repository import blobs, folders
from pemltools.repository.access import Access, not_found
from pemltools.repository.indexing import key
from pemltools.repository.match_details import MatchDetails, match_details
from pemltools.repository.selection import Filter, proteins_named
from pemltools.repository.tables import border, document, peptide, place, psm, search
from pemltools.workflows.analysis.api import prepare
from pemltools.workflows.quantify.quantify import Quantified
from pemltools.workflows.quantify.review import Chromatogram, review
from pemltools.workflows.quantify.tables import quantify_to_tables

_ONE_AT_A_TIME = Lock()
_WHOLE_RUNS = ("mzml", "mzxml", "mzdata")


def path_of(access: Access, row: Any) -> Path:
    return blobs.on_disk(access.database, row.sha256, row.name)


def databases_of(access: Access, project: int, paths: Collection[str] = ()) -> list[Path]:
    """The project's FASTA documents, and these files of its folder."""
    rows = access.documents(document.c.project_id == project, document.c.holds == "proteins")
    files = folders.files_of(access, project) if paths else {}
    names = {files[path]: PurePosixPath(path).name for path in paths if path in files}
    names |= {row.sha256: row.name for row in rows}
    return [blobs.on_disk(access.database, sha256, name) for sha256, name in names.items()]


def _peptide(row: Any) -> found.Peptide:
    return found.Peptide(
        row.sequence, tuple(found.Modification(*values) for values in json.loads(row.modifications or "[]"))
    )


def protein_view(access: Access, accession: str, wanted: Filter) -> tuple[list[Any], Element | None]:
    """Its entries in the chosen documents, and its sequence with the peptides marked that nothing has rejected."""
    if not (rows := proteins_named(access, accession, wanted)):
        return [], None
    sequence = next((row.sequence for row in rows if row.sequence), "")
    protein = found.Protein(accession, sequence=sequence)
    starts = []
    best: BestProbabilities = {}
    passes = sql.exists().where(
        psm.c.document_id == peptide.c.document_id, psm.c.peptide == peptide.c.number, psm.c.passes, psm.c.rank <= 1
    )
    for row in rows:
        of_protein = sql.select(place.c.peptide).where(
            place.c.document_id == row.document_id, place.c.protein == row.number
        )
        query = sql.select(peptide).where(
            peptide.c.document_id == row.document_id, peptide.c.number.in_(of_protein), passes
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


def spectra_of(access: Access, row: Any, searches: Sequence[Any] = ()) -> list[Any]:
    """Those of its project that hold the spectra of these results: first whole runs in open formats, and the newest."""
    searches = searches or access.database.rows(sql.select(search).where(search.c.document_id == row.id))
    runs = {key(search.run) for search in searches}
    sums = {search.spectra_sha256 for search in searches}
    others = access.documents(document.c.project_id == row.project_id, document.c.holds == "spectra")[::-1]
    others = sorted(
        others, key=lambda other: (formats()[other.format].vendor is not None, other.format not in _WHOLE_RUNS)
    )
    return [other for other in others if other.sha256 in sums] or [other for other in others if other.run in runs]


def runs_of(access: Access, rows: Sequence[Any], preferred: Collection[int] = ()) -> list[Any]:
    """One document of spectra for each run of these results that the project has. `preferred` are series."""
    runs: dict[str, Any] = {}
    holders = [other for row in rows for other in spectra_of(access, row)]
    for other in sorted(holders, key=lambda other: other.series not in preferred):
        runs.setdefault(other.run, other)
    return list(runs.values())


def has_all_runs(access: Access, rows: Sequence[Any], runs: Sequence[Any]) -> bool:
    needed = sql.select(search.c.run).where(search.c.document_id.in_([row.id for row in rows]))
    return {key(search_row.run) for search_row in access.database.rows(needed)} <= {other.run for other in runs}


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
    holders = spectra_of(access, row, [search_row])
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


@lru_cache(maxsize=2)
def _quantified(results: Path, spectra: tuple[Path, ...], label: str) -> Quantified:
    inputs, options = prepare("quantify", results, (), {"spectra": spectra, "label": label or None})
    try:
        return quantify_to_tables(inputs, options, keeps_traces=True)[1]
    except Unanswerable as refusal:
        raise ReadError(results.name, refusal.cause, refusal.remedy) from None


def chromatograms(access: Access, series: int, text: str, label: str) -> list[Chromatogram]:
    """Of one peptide in each run, within the borders that were set."""
    row = access.document(series)
    if not (runs := tuple(path_of(access, other) for other in runs_of(access, [row]))):
        raise UsageError(row.name, "Its runs are not in the project.", "Import them, as mzML or mzXML.")
    with _ONE_AT_A_TIME:
        quantified = _quantified(path_of(access, row), runs, label)
    kept = access.database.rows(sql.select(border).where(border.c.series == series))
    return review(
        quantified,
        text,
        {
            (kept_border.peptide, kept_border.run, kept_border.label): (kept_border.start, kept_border.stop)
            for kept_border in kept
        },
    )


def set_border(access: Access, series: int, what: dict[str, str], times: tuple[float, float] | None) -> None:
    """`what` has the peptide, run and label. Without times, the border is found again."""
    access.document(series, to_write=True)
    if times is None:
        access.database.change(border.delete().filter_by(series=series, **what))
    elif not 0 <= times[0] < times[1] <= times[0] + 3600:
        raise UsageError("The borders", "The end must be after the start, and within an hour.", "Move them.")
    else:
        values = {"start": times[0], "stop": times[1], "author": access.user.name}
        access.database.change(access.database.put(border, series=series, **what, **values))


def border_sheet(access: Access, documents: Sequence[int]) -> Sheet:
    """As quantify --borders reads it."""
    columns = (border.c[name] for name in ("peptide", "run", "label", "start", "stop"))
    chosen = border.c.series.in_([access.document(series).series for series in documents])
    rows = access.database.rows(sql.select(*columns).where(chosen))
    return Sheet("Borders", ["peptide", "run", "label", "start", "end"], rows)
