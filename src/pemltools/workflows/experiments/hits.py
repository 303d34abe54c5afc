"""Search results as the records of PEML."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from Bio.SeqUtils.IsoelectricPoint import IsoelectricPoint

from pemltools.formats.base.results.settings_text import modification_names, tolerance_text
from pemltools.io.xml_text import without_forbidden
from pemltools.model.documents import peml
from pemltools.model.results import identifications as found
from pemltools.model.results.groups import Member
from pemltools.model.results.scores import Scores, main_score, number_in, order_of, title_of
from pemltools.model.results.store import Psm, Results
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab import cv
from pemltools.workflows.experiments.draft import Draft

_NEAREST_PEAK = 0.5


class Peaks(NamedTuple):
    total: float
    fingerprint: Any = None
    """The m/z and intensity arrays of a spectrum without a precursor."""

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Peaks":
        arrays = None if spectrum.precursors or len(spectrum.mz) > 20_000 else (spectrum.mz, spectrum.intensity)
        return cls(float(np.sum(spectrum.intensity, dtype=float)), arrays)

    def intensity(self, match: Psm) -> float | None:
        """Of the whole fragment spectrum, or of the matched peak of a fingerprint."""
        if self.fingerprint is None:
            return max(self.total, 0)
        gaps = np.abs(self.fingerprint[0] - (match.mz or 0))
        return max(float(self.fingerprint[1][gaps.argmin()]), 0) if gaps.min(initial=1) < _NEAREST_PEAK else None


Placed = defaultdict[str, dict[int, tuple[int, Peaks | None]]]
"""By the id of a peak list and the number of a searched spectrum: its position there, and its peaks."""


def _scores(scores: Scores) -> dict[str, Any]:
    expects = [key for key in scores if re.search(r"(?i)expect|e-?value", title_of(key))]
    key = main_score([key for key in scores if key not in expects]) or next(iter(expects), None)
    expect = number_in(scores, expects[0]) if expects else None
    if expect is not None and "log10" in expects[0]:
        expect = 10 ** min(expect, 300)
    return {"score": number_in(scores, key), "score_type": key, "expect": expect}


def merit(hit: peml.PeptideHit | peml.ProteinHit) -> tuple[float, float]:
    """Higher is better, among the hits of one engine."""
    return -(hit.expect or 0), order_of(hit.score_type or "") * (hit.score or 0)


class Hits:
    def __init__(self, draft: Draft, results: Results, decoys: int, replaced_files: set[str]) -> None:
        self._draft, self._decoys, document = draft, decoys, draft.document
        old = [search for search in document.db_searches if search.file_ref in replaced_files]
        document.db_searches = [search for search in document.db_searches if search.file_ref not in replaced_files]
        self._earlier = {(search.file_ref, search.peak_list_ref): search for search in old}
        self._unused = {id for search in old for id in _references(search)}
        self._proteins: dict[object, peml.Protein] = {key: p for p in document.proteins for key in _keys(p)}
        self._members = defaultdict[int, list[Member]](list)
        for member in (member for group in results.groups for member in group.members):
            for row in member.psms.tolist():
                self._members[row].append(member)
        self._matches = {number: list(psms) for number, psms in groupby(results.psms(), attrgetter("spectrum"))}

    def add(
        self,
        search: found.Search,
        file: peml.DataFile,
        placed: Placed,
        copies_hits: bool,
    ) -> None:
        draft = self._draft
        parameters = self._parameters(search) if placed else ""
        homes = {
            match.id: id for id, spectra in placed.items() for number in spectra for match in self._matches[number]
        }
        members = {member for row in homes for member in self._members.get(row, ())}
        # A protein's score tells of one spot only if all its peptides are from there.
        has_own_scores = all(len(set(map(homes.get, member.psms.tolist()))) == 1 for member in members)
        for id, spectra in placed.items():
            record = self._earlier.pop((file.id, id), None) or draft.index.new(
                peml.DBSearch, "search", f"{search.software} {draft.index.by_id[id].name}", peak_list_ref=id,
                parameters_ref=parameters,
            )  # fmt: skip
            record.file_ref, record.parameters_ref = file.id, parameters
            if copies_hits or record.peptide_hits:
                self._fill(record, spectra, has_own_scores)
            draft.document.db_searches.append(record)

    def _fill(self, record: peml.DBSearch, spectra: dict[int, tuple[int, Peaks | None]], has_own_scores: bool) -> None:
        record.peptide_hits = []
        best: dict[str, peml.PeptideHit] = {}
        details: dict[str, dict[str, Any]] = {}
        for number, (position, peaks) in spectra.items():
            for match in self._matches[number]:
                if match.rank > 1 and match.id not in self._members:
                    self._draft.notes.detail(
                        "A match below rank 1 is not copied into the document; it stays in its result file."
                    )
                    continue
                record.peptide_hits.append(hit := self._peptide(match, position, peaks))
                for place in hit.alignments:
                    best[place.protein_ref] = max(best.get(place.protein_ref, hit), hit, key=merit)
                for member in self._members.get(match.id, ()) if has_own_scores else ():
                    details[self._protein(member.protein)] = _scores(member.scores)
        record.protein_hits = [
            peml.ProteinHit(protein_ref=id, **details[id])
            if id in details and details[id]["score"] is not None
            else peml.ProteinHit(protein_ref=id, score=hit.score, score_type=hit.score_type, expect=hit.expect)
            for id, hit in best.items()
        ]
        record.protein_hits.sort(key=merit, reverse=True)

    def _peptide(self, match: Psm, position: int, peaks: Peaks | None) -> peml.PeptideHit:
        return peml.PeptideHit(
            sequence=match.peptide.measured,
            mz=match.mz,
            calculated_mz=match.calculated_mz,
            charge=match.charge or None,
            spectrum_index=position,
            intensity=peaks.intensity(match) if peaks else None,
            modifications=[
                peml.Modification(location=m.location, mass=m.mass, accession=m.accession or None, name=m.name or None)
                for m in match.peptide.modifications
            ],
            alignments=[
                peml.Alignment(protein_ref=self._protein(e.protein), start=e.start or None, end=e.end or None)
                for e in match.evidence
            ],
            **_scores(match.scores),
        )

    def _protein(self, protein: found.Protein) -> str:
        draft = self._draft
        if not (record := next(filter(None, map(self._proteins.get, _keys(protein))), None)):
            record = draft.add(
                draft.document.proteins, peml.Protein, "protein", protein.accession, accession=protein.accession
            )
            record.name = None
        record.description = record.description or without_forbidden(protein.description) or None
        record.decoy = protein.is_decoy or None
        if protein.sequence and not record.sequence:
            mass = found.Peptide(protein.sequence).mass(average=True)
            record.sequence = protein.sequence
            record.predicted_mass = mass and round(mass, 1)
            record.predicted_pi = round(IsoelectricPoint(protein.sequence).pi(7, 0, 14), 2)
        self._proteins |= dict.fromkeys(_keys(protein), record)
        return record.id

    def _parameters(self, search: found.Search) -> str:
        enzyme = next(iter(search.enzymes), None)
        known = self._draft.document.db_search_parameters
        values: dict[str, Any] = {
            "program": search.software,
            "program_version": search.version,
            "database": search.database.name or found.base_name(search.database.location),
            "database_version": search.database.version,
            "decoy_proteins": self._decoys,
            "fingerprint": search.kind == cv.PMF_SEARCH,
            "enzyme": enzyme and enzyme.name,
            "mass_value_type": {True: "average", False: "monoisotopic", None: ""}[search.is_average],
            "precursor_tolerance": tolerance_text(search.parent_tolerance),
            "fragment_tolerance": tolerance_text(search.fragment_tolerance),
            "fixed_modifications": "; ".join(modification_names([search], True)),
            "variable_modifications": "; ".join(modification_names([search], False)),
        }
        values = {name: value for name, value in values.items() if value}
        values["missed_cleavages"] = enzyme.missed_cleavages if enzyme else None
        # What a user has added to a record does not make it another search.
        same = (
            record
            for record in known
            if replace(record, **values) == record and record.fingerprint == values.get("fingerprint")
        )
        record = next(same, None) or self._draft.add(
            known, peml.DBSearchParameters, "parameters", search.software or None, **values
        )
        return record.id

    def finish(self) -> None:
        """Drop what only the replaced searches needed."""
        document = self._draft.document
        unused = self._unused.difference(*map(_references, document.db_searches))
        document.proteins = [protein for protein in document.proteins if protein.id not in unused]
        document.db_search_parameters = [
            dbsearch_parameters
            for dbsearch_parameters in document.db_search_parameters
            if dbsearch_parameters.id not in unused
        ]


def _keys(protein: found.Protein | peml.Protein) -> list[object]:
    """Engines cut one header into different accessions, so its sequence and description name a protein too."""
    if protein.sequence and protein.description:
        return [protein.accession, (protein.sequence, protein.description)]
    return [protein.accession]


def _references(search: peml.DBSearch) -> set[str]:
    places = (place.protein_ref for hit in search.peptide_hits for place in hit.alignments)
    return {search.parameters_ref, *places, *(hit.protein_ref for hit in search.protein_hits)}
