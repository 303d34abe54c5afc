"""One gel of a document, with the runs and hits of its spots."""

import math
import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from pemltools.formats.base.results import settings
from pemltools.formats.base.results.intake import Intake, SearchedSpectrum
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import GelItem, title
from pemltools.model.results import identifications as found
from pemltools.model.results.groups import Member
from pemltools.model.results.scores import Scores, spelled
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.hits import merit
from pemltools.workflows.experiments.runs import mark

E_VALUE = "e-value"


class SpotSearch(NamedTuple):
    """What one engine found in one run of a spot."""

    spot: GelItem
    parameters: peml.DBSearchParameters
    peptides: list[tuple[peml.PeakList, peml.PeptideHit]]
    proteins: dict[str, peml.ProteinHit]


class GelView:
    def __init__(self, draft: Draft, name: str | None) -> None:
        self.draft = draft
        self.gel = draft.gel(name)
        index = draft.index
        runs = ((index.gel_item(run.analyte_ref), run) for run in draft.document.mass_spec_experiments)
        self.runs = [(spot, run) for spot, run in runs if spot and index.makers[spot.id] is self.gel]
        self.runs.sort(key=lambda pair: [int(p) if p.isdecimal() else p for p in re.split(r"(\d+)", title(pair[0]))])
        self.proteins = {protein.id: protein for protein in draft.document.proteins}

    @cached_property
    def searched(self) -> list[SpotSearch]:
        searches = defaultdict[str, list[peml.DBSearch]](list)
        groups: dict[tuple[str, str], SpotSearch] = {}
        for search in self.draft.document.db_searches:
            searches[search.peak_list_ref].append(search)
        for spot, run in self.runs:
            for peak_list, search in ((listed, search) for listed in run.peak_lists for search in searches[listed.id]):
                parameters = self.draft.index.by_id[search.parameters_ref]
                group = groups.setdefault((run.id, parameters.id), SpotSearch(spot, parameters, [], {}))
                group.peptides.extend((peak_list, hit) for hit in search.peptide_hits)
                for hit in search.protein_hits:
                    group.proteins[hit.protein_ref] = max(group.proteins.get(hit.protein_ref, hit), hit, key=merit)
        return list(groups.values())

    def as_results(self) -> tuple[Results, list[tuple[SpotSearch, peml.ProteinHit, Member]]]:
        """With the proteins of each search. Each spot is a run, and the titles are the marks of an export."""
        intake = Intake()
        proteins = {id: protein_of(protein) for id, protein in self.proteins.items()}
        runs = {group.spot.id: found.SpectraFile(title(group.spot)) for group in self.searched}
        rows = [defaultdict[str, list[int]](list) for _ in self.searched]
        for id, search in {group.parameters.id: _search(group.parameters) for group in self.searched}.items():
            for group, by_protein in zip(self.searched, rows, strict=True):
                for peak_list, hit in group.peptides if group.parameters.id == id else ():
                    name = spectrum_title(group.spot, peak_list, hit.spectrum_index)
                    row = add_hit(
                        intake, SearchedSpectrum(search, runs[group.spot.id], intake.size, name, name), hit, proteins
                    )
                    for place in hit.alignments:
                        by_protein[place.protein_ref].append(row)
        return intake.hand_over(), [
            (group, protein_hit, Member.of(proteins[id], by_protein[id]))
            for group, by_protein in zip(self.searched, rows, strict=True)
            for id, protein_hit in group.proteins.items()
            if by_protein[id]
        ]


def spectrum_title(spot: GelItem, peak_list: peml.PeakList, position: object) -> str:
    return f"spot {title(spot)} {mark(peak_list, position)}"


def scores_of(hit: peml.PeptideHit | peml.ProteinHit) -> Scores:
    values = {hit.score_type or "score": hit.score, E_VALUE: hit.expect}
    return {key: float(value) for key, value in values.items() if value is not None and math.isfinite(value)}


def protein_of(protein: peml.Protein) -> found.Protein:
    return found.Protein(protein.accession, protein.description or "", bool(protein.decoy), protein.sequence or "")


def add_hit(
    intake: Intake, spectrum: SearchedSpectrum, hit: peml.PeptideHit, proteins: dict[str, found.Protein]
) -> int:
    places = tuple(found.Evidence(proteins[place.protein_ref], place.start, place.end) for place in hit.alignments)
    scores = {key: spelled(value) for key, value in scores_of(hit).items()}
    return intake.add(spectrum, peptide_of(hit), places, scores, hit.charge or 0, hit.mz, hit.calculated_mz)


def peptide_of(hit: peml.PeptideHit) -> found.Peptide:
    changes = (found.Modification(m.location, m.mass, m.accession or "", m.name or "") for m in hit.modifications)
    return found.Peptide(hit.sequence, tuple(changes))


def _search(parameters: peml.DBSearchParameters) -> found.Search:
    value, _, unit = (parameters.fragment_tolerance or "").partition(" ")
    return found.Search(
        software=parameters.program or title(parameters),
        version=parameters.program_version or "",
        kind=cv.PMF_SEARCH if parameters.fingerprint else cv.MS_MS_SEARCH,
        database=found.Database(name=parameters.database or "", version=parameters.database_version or ""),
        fragment_tolerance=settings.tolerance(value, unit),
    )
