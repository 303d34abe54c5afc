"""What queries need of a document, as the rows of the derived tables."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sql

from pemltools.formats.fasta import compile_rules, names_in
from pemltools.formats.results.common.spelling import tolerance_text
from pemltools.model import peml
from pemltools.model.experiment import Index, records, title
from pemltools.model.identifications import Evidence, Identifications, Match, Peptide, Protein, Query, SpectraFile
from pemltools.model.scores import main_score, order_of, title_of
from pemltools.model.values import to_float
from pemltools.repository import tables
from pemltools.vocab import cv
from pemltools.workflows.experiments.gel import match_of, protein_of

Rows = dict[sql.Table, Iterable[Sequence[Any]]]
LONGEST_KEY = 300
_ORGANISM = re.compile(r"\bOS=(.+?)(?= [A-Z]{2}=|$)|\[([A-Z][a-z]+ [a-z]+[^][]*)\]$")
_Q = re.compile(r"(?i)^(?!.*(?:prot|pep)).*(?:q[-_ ]?val|_q$)")


def key(text: str) -> str:
    """As names are stored and looked up."""
    return text.strip().lower()[:LONGEST_KEY]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


@dataclass
class Indexer:
    id: int
    facts: dict[tuple[str, str], str] = field(default_factory=dict)
    _searches: list[tuple[Any, ...]] = field(default_factory=list)
    _psms: dict[Peptide, list[tuple[Any, ...]]] = field(default_factory=dict)
    _evidence: dict[Peptide, list[tuple[Evidence, ...]]] = field(default_factory=dict)
    psms: int = 0

    def fact(self, kind: str, value: str | None, about: str = "") -> None:
        if value:
            self.facts[kind, key(value)] = about or value

    def _add(self, queries: Sequence[Query], about: Sequence[str | None], tolerance: str | None) -> None:
        """The matches of one engine in one run."""
        keys = list(queries[0].matches[0].scores)
        score, number = main_score(keys) or "", len(self._searches)
        q = cv.PSM_Q_VALUE if any(cv.PSM_Q_VALUE in m.scores for query in queries for m in query.matches[:1]) else ""
        q = q or next((name for name in keys if _Q.search(title_of(name))), "")
        self._searches.append((self.id, number, *about, title_of(score), order_of(score), tolerance))
        psms, evidence = self._psms, self._evidence
        for query in queries:
            seconds = _finite(query.seconds)
            for match in query.matches:
                if (rows := psms.get(match.peptide)) is None:
                    rows, evidence[match.peptide] = psms.setdefault(match.peptide, []), [match.evidence]
                elif match.evidence not in (known := evidence[match.peptide]):
                    known.append(match.evidence)
                get, self.psms = match.scores.get, self.psms + 1
                values = _finite(match.mz), seconds, _finite(to_float(get(score))), _finite(to_float(get(q)))
                rows.append(
                    (self.psms, number, query.id, match.charge, *values, match.rank, match.passes, match.is_decoy)
                )

    def add_results(self, results: Identifications) -> None:
        for search in results.searches:
            by_run: dict[SpectraFile, list[Query]] = {}
            for query in search.queries:
                by_run.setdefault(query.run, []).append(query)
            for run, queries in by_run.items():
                self._add(
                    queries, (search.software, run.stem, None, None, None), tolerance_text(search.fragment_tolerance)
                )

    def add_experiment(self, document: peml.PEML) -> None:
        index = Index(document)
        for record in (document, *records(document)):
            self.fact("lsid", record.lsid, f"{type(record).__name__} {getattr(record, 'id', '')}".strip())
        for origin in document.sample_origins:
            self.fact("organism", origin.organism.species)
        for machine in document.mass_spec_machines:
            self.fact("instrument", machine.model)
        for file in document.data_files:
            self.fact("file", file.sha256, file.location)
        proteins = {protein.id: protein_of(protein) for protein in document.proteins}
        runs = {own.id: run for run in document.mass_spec_experiments for own in run.peak_lists}
        for search in (search for search in document.db_searches if search.peptide_hits):
            run, parameters = runs[search.peak_list_ref], index.by_id[search.parameters_ref]
            spot, peaks = index.gel_item(run.analyte_ref), index.by_id.get(index.by_id[search.peak_list_ref].file_ref)
            place = (title(index.makers[spot.id]), title(spot)) if spot else (None, None)
            queries = [_query(hit, match_of(hit, proteins)) for hit in search.peptide_hits]
            self._add(
                queries,
                (parameters.program, title(run), peaks.sha256 if peaks else None, *place),
                parameters.fragment_tolerance,
            )

    def rows(self) -> Rows:
        id, numbers, places = self.id, dict[Protein, int](), set[tuple[int, int, int, int]]()
        for number, known in enumerate(self._evidence.values()):
            places.update(
                [(id, numbers.setdefault(e.protein, len(numbers)), number, e.start or 0) for own in known for e in own]
            )
        peptides = list(enumerate(self._psms))
        return {
            tables.fact: [(id, *what, about) for what, about in self.facts.items()],
            tables.search: self._searches,
            tables.protein: (_protein(id, number, protein) for protein, number in numbers.items()),
            tables.protein_name: _names(id, numbers),
            tables.peptide: ((id, n, own.measured, own.proforma, _modifications(own)) for n, own in peptides),
            tables.modification: (
                (id, number, name)
                for number, own in peptides
                if own.modifications
                for name in {key(text) for m in own.modifications for text in (m.label, m.accession, m.name) if text}
            ),
            tables.place: sorted(places),
            tables.psm: ((id, number, *row) for number, rows in enumerate(self._psms.values()) for row in rows),
        }

    def counts(self) -> dict[str, int]:
        proteins = {e.protein for known in self._evidence.values() for own in known for e in own}
        return {"psms": self.psms, "peptides": len(self._psms), "proteins": len(proteins)} if self.psms else {}


def _query(hit: peml.PeptideHit, match: Match) -> Query:
    return Query(SpectraFile(""), [match], "" if hit.spectrum_index is None else f"index={hit.spectrum_index}")


def _modifications(peptide: Peptide) -> str | None:
    return json.dumps([m[:4] for m in peptide.modifications]) if peptide.modifications else None


def _protein(id: int, number: int, protein: Protein) -> tuple[Any, ...]:
    found = _ORGANISM.search(protein.description)
    digest = hashlib.sha256(protein.sequence.encode()).hexdigest()[:32] if protein.sequence else None
    organism = (found[1] or found[2]) if found else None
    return id, number, protein.accession, protein.description, organism, protein.is_decoy, digest, protein.sequence


def _names(id: int, numbers: dict[Protein, int]) -> Iterator[tuple[int, int, str]]:
    rules = compile_rules(())
    for protein, number in numbers.items():
        accessions = (protein.accession, *protein.other_accessions)
        names = {
            key(name) for text in accessions for name in ([text] if protein.is_decoy else names_in(f"{text} ", rules))
        }
        yield from ((id, number, name) for name in sorted(names))
