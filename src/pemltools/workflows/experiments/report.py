"""The two reports of Proteios on a gel (Levander and others, Proteomics 2007, table 1 and section 3.3)."""

import math
from collections import defaultdict
from collections.abc import Iterator

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.core.mentions import mention
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import products, title
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.scores import title_of
from pemltools.reports.outputs import Tables
from pemltools.vocab.masses import to_mass
from pemltools.workflows.experiments.file_analytes import path_of
from pemltools.workflows.experiments.gel import E_VALUE, GelView, SpotSearch, peptide_of, scores_of
from pemltools.workflows.experiments.hits import merit
from pemltools.workflows.identify.spots import combined

_START = ("spot", "engine", "e-value", "score", "score type")
_PROTEINS = (*_START, "accession", "description", "MW", "pI", "matched peptides", "RMS error (ppm)", "total intensity")
_PEPTIDES = (*_START, "proteins", "sequence", "intensity", "experimental mass (Da)", "charge", "mass error (Da)")


def _start(group: SpotSearch, hit: peml.PeptideHit | peml.ProteinHit) -> list[Cell]:
    return [title(group.spot), group.parameters.program, hit.expect, hit.score, title_of(hit.score_type or "")]


def _masses(hit: peml.PeptideHit) -> tuple[float | None, float | None]:
    """The measured neutral mass, and its error."""
    mass = to_mass(hit.mz, hit.charge) if hit.mz and hit.charge else None
    return mass, mass - to_mass(hit.calculated_mz, hit.charge) if mass and hit.calculated_mz and hit.charge else None


def _protein_rows(view: GelView) -> Iterator[list[Cell]]:
    for group in view.searched:
        peptides = defaultdict[str, list[tuple[peml.PeakList, peml.PeptideHit]]](list)
        for peak_list, peptide in group.peptides:
            for id in {place.protein_ref for place in peptide.alignments}:
                peptides[id].append((peak_list, peptide))
        for hit in sorted(group.proteins.values(), key=merit, reverse=True):
            protein = view.proteins[hit.protein_ref]
            matched = peptides[hit.protein_ref]
            masses = (_masses(peptide) for _, peptide in matched)
            errors = [1e6 * error / (mass - error) for mass, error in masses if mass and error is not None]
            # Two peptides that explain one spectrum, or one peak of a fingerprint, count once.
            spectra = {(hit.id, p.spectrum_index, p.mz): p.intensity for hit, p in matched if p.intensity is not None}
            yield [
                *_start(group, hit),
                *(protein.accession, protein.description, protein.predicted_mass, protein.predicted_pi),
                len(matched),
                round(math.sqrt(sum(error**2 for error in errors) / len(errors)), 2) if errors else None,
                sum(spectra.values()) if spectra else None,
                bool(protein.decoy),
            ]


def _peptide_rows(view: GelView) -> Iterator[list[Cell]]:
    for group in view.searched:
        for _, hit in group.peptides:
            accessions = dict.fromkeys(view.proteins[place.protein_ref].accession for place in hit.alignments)
            mass, error = (None if value is None else round(value, 5) for value in _masses(hit))
            cells = ("; ".join(accessions), peptide_of(hit).proforma, hit.intensity, mass, hit.charge, error)
            yield [*_start(group, hit), *cells]


def _without_a_protein(view: GelView) -> Iterator[list[Cell]]:
    measured = {spot.id for spot, run in view.runs if run.peak_lists}
    identified = {g.spot.id for g in view.searched if any(not view.proteins[id].decoy for id in g.proteins)}
    for spot in products(view.gel):
        if spot.id not in identified:
            yield [f"spot {title(spot)}", "No protein was found." if spot.id in measured else "It has no peak list."]
    for file in view.draft.document.data_files:
        if file.unlinked:
            yield [str(path_of(file)), file.unlinked]


def gel_report(view: GelView) -> Tables:
    open_ends = list(_without_a_protein(view))
    hits = [(g.spot.id, id) for g in view.searched for id in g.proteins if not view.proteins[id].decoy]
    summary: dict[str, object] = {
        "spots": len(products(view.gel)),
        "spots with a protein": len({spot for spot, _ in hits}),
        "proteins": len({id for _, id in hits}),
        "unlinked files": sum(bool(file.unlinked) for file in view.draft.document.data_files),
    }
    sheets = {
        "proteins": lambda: Sheet("Proteins", (*_PROTEINS, "decoy"), _protein_rows(view)),
        "peptides": lambda: Sheet("Peptides", _PEPTIDES, _peptide_rows(view)),
        "open": lambda: Sheet("Open ends", ("what", "why"), open_ends),
    }
    steps = {"gel report": "all hits as the engines gave them, without a threshold"}
    return Tables(f"Gel {title(view.gel)}", summary, steps, sheets, view.draft.notes)


def combined_report(view: GelView, alpha: float, decoy_proteins: int | None) -> Tables:
    (results, hits) = view.as_results()
    by_engine = defaultdict[object, list[Member]](list)
    for group, hit, member in hits:
        member.scores = scores_of(hit)
        by_engine[group.parameters.program, group.parameters.fingerprint].append(member)
    for members in by_engine.values():
        # One scale for each engine. Without one that all its proteins have, the best peptide decides.
        common = set.intersection(*(set(member.scores) for member in members))
        for member in members:
            member.scores = {key: member.scores[key] for key in ({E_VALUE} & common or common)}
        results.groups += [ProteinGroup([member]) for member in members if common]
    if not any(protein.is_decoy for protein in results.proteins()):
        raise no_decoys()
    counts = {decoy_proteins or group.parameters.decoy_proteins for group in view.searched}
    if len(counts) != 1 or not (count := counts.pop()):
        raise Unanswerable(
            "The number of decoy proteins searched is not known.",
            f"Import the FASTA file, or give {mention('--decoy-proteins')}.",
        )
    spots = len({spot.id for spot, run in view.runs if run.peak_lists})
    outcome = combined(results, alpha, count, spots, view.draft.notes)
    sheets = {**outcome.sheets, "open": lambda: Sheet("Open ends", ("what", "why"), _without_a_protein(view))}
    return Tables(
        f"Gel {title(view.gel)}", outcome.summary, {"combined report": outcome.method}, sheets, view.draft.notes
    )
