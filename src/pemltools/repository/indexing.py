"""What queries need of a document, as the rows of the derived tables."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import sqlalchemy as sql

from pemltools.formats.base.results.intake import Intake, SearchedSpectrum
from pemltools.formats.base.results.settings_text import tolerance_text
from pemltools.formats.standards.fasta import compile_rules, names_in
from pemltools.model.arrays import paired
from pemltools.model.columns import distinct, records
from pemltools.model.documents import peml, peml_records
from pemltools.model.documents.peml_records import Index, title
from pemltools.model.results.identifications import Peptide, Protein, Search, SpectraFile
from pemltools.model.results.scores import q_value_key, title_of
from pemltools.model.results.store import Results
from pemltools.repository import tables
from pemltools.workflows.experiments.gel import add_hit, protein_of

Rows = dict[sql.Table, Iterable[Sequence[Any]]]
LONGEST_KEY = 300
_ORGANISM = re.compile(r"\bOS=(.+?)(?= [A-Z]{2}=|$)|\[([A-Z][a-z]+ [a-z]+[^][]*)\]$")


def key(text: str) -> str:
    """As names are stored and looked up."""
    return text.strip().lower()[:LONGEST_KEY]


@dataclass
class Indexer:
    id: int
    facts: dict[tuple[str, str], str] = field(default_factory=dict)
    _searches: list[tuple[Any, ...]] = field(default_factory=list)
    results: Results | None = None

    @property
    def psms(self) -> int:
        return self.results.size if self.results else 0

    @property
    def runs(self) -> set[str]:
        return {key(search[3]) for search in self._searches}

    def fact(self, kind: str, value: str | None, about: str = "") -> None:
        if value:
            self.facts[kind, key(value)] = about or value

    def add_results(self, results: Results) -> None:
        abouts = [
            (search, (search.software, run.stem, None, None, None, tolerance_text(search.fragment_tolerance)))
            for search, run in results.runs_of_searches()
        ]
        self._add(results, abouts)

    def _add(self, results: Results, abouts: Sequence[tuple[Search, tuple[str | None, ...]]]) -> None:
        """A row of the table of searches is one engine in one run. They are in the order of their matches."""
        self.results = results
        tested = set(results.tested())
        for number, (search, (*about, tolerance)) in enumerate(abouts):
            score = results.scores.main(results.score_keys([search])) or ""
            scored = title_of(score), results.scores.order(score)
            self._searches.append((self.id, number, *about, *scored, tolerance, search in tested))

    def add_experiment(self, document: peml.PEML) -> None:
        index = Index(document)
        for record in (document, *peml_records.records(document)):
            self.fact("lsid", record.lsid, f"{type(record).__name__} {getattr(record, 'id', '')}".strip())
        for origin in document.sample_origins:
            self.fact("organism", origin.organism.species)
        for machine in document.mass_spec_machines:
            self.fact("instrument", machine.model)
        for file in document.data_files:
            self.fact("file", file.sha256, file.location)
        proteins = {protein.id: protein_of(protein) for protein in document.proteins}
        runs = {peak_list.id: run for run in document.mass_spec_experiments for peak_list in run.peak_lists}
        intake = Intake()
        abouts: list[tuple[Search, tuple[str | None, ...]]] = []
        no_run = SpectraFile("")
        for search in (search for search in document.db_searches if search.peptide_hits):
            run = runs[search.peak_list_ref]
            parameters = index.by_id[search.parameters_ref]
            spot = index.gel_item(run.analyte_ref)
            peaks = index.by_id.get(index.by_id[search.peak_list_ref].file_ref)
            place = (title(index.makers[spot.id]), title(spot)) if spot else (None, None)
            about = (
                parameters.program,
                title(run),
                peaks.sha256 if peaks else None,
                *place,
                parameters.fragment_tolerance,
            )
            abouts.append((placeholder := Search(), about))
            for hit in search.peptide_hits:
                id = "" if hit.spectrum_index is None else f"index={hit.spectrum_index}"
                add_hit(intake, SearchedSpectrum(placeholder, no_run, intake.size, id), hit, proteins)
        if abouts:
            self._add(intake.hand_over(), abouts)

    def rows(self) -> Rows:
        facts: Rows = {tables.fact: [(self.id, *what, about) for what, about in self.facts.items()]}
        if not (results := self.results) or not results.size:
            return facts
        id = self.id
        numbers = {protein: number for number, protein in enumerate(results.proteins())}
        return facts | {
            tables.search: self._searches,
            tables.protein: (_protein(id, number, protein) for protein, number in numbers.items()),
            tables.protein_name: _names(id, numbers),
            tables.peptide: (
                (id, n, peptide.measured, peptide.proforma, _modifications(peptide))
                for n, peptide in enumerate(results.peptides)
            ),
            tables.modification: (
                (id, number, name)
                for number, peptide in enumerate(results.peptides)
                if peptide.modifications
                for name in {
                    key(text) for m in peptide.modifications for text in (m.label, m.accession, m.name) if text
                }
            ),
            tables.place: _places(id, results, numbers),
            tables.psm: _psms(id, results),
        }

    def counts(self) -> dict[str, int]:
        if not (results := self.results):
            return {}
        counts = {"psms": results.size, "peptides": len(results.peptides), "proteins": len(results.proteins())}
        return (counts if results.size else {}) | (results.amounts.counts() if results.amounts.size else {})


def _places(id: int, results: Results, numbers: dict[Protein, int]) -> Iterator[tuple[int, int, int, int]]:
    pairs = results.peptides_in_places()[0]
    place_rows = [
        (numbers[e.protein], peptide, e.start or 0)
        for peptide, places_number in pairs
        for e in results.places[places_number].evidence
    ]
    place_rows.sort()
    yield from ((id, *place) for place, _ in groupby(place_rows))


def _psms(id: int, results: Results) -> Iterator[tuple[Any, ...]]:
    """In the order of the table's key, which a database takes in most quickly."""

    def by_search(choose: Callable[[list[str]], str | None]) -> str:
        scores = (results.scores.number(choose(results.score_keys([search]))) for search in results.searches)
        return f"CASE search {' '.join(f'WHEN {number} THEN {score}' for number, score in enumerate(scores))} END"

    finite = ", ".join(f"if(isfinite({name}), {name}, NULL)" for name in ("mz", "seconds"))
    scores = f"{by_search(results.scores.main)}, {by_search(q_value_key)}"
    select = f"{id}, peptidoform, id + 1, part, spectrum_id, charge, {finite}, {scores}, rank, passes, is_decoy"
    parts = distinct(paired(results.column("search"), results.column("run")))[1]
    ordered = np.argsort(results.column("peptidoform"), kind="stable")
    for batch in results.batches(select, ordered, size=50_000, part=parts, is_decoy=results.is_decoy()):
        yield from records(batch)


def _modifications(peptide: Peptide) -> str | None:
    return json.dumps([m[:4] for m in peptide.modifications]) if peptide.modifications else None


def _protein(id: int, number: int, protein: Protein) -> tuple[Any, ...]:
    match = _ORGANISM.search(protein.description)
    digest = hashlib.sha256(protein.sequence.encode()).hexdigest()[:32] if protein.sequence else None
    organism = (match[1] or match[2]) if match else None
    return id, number, protein.accession, protein.description, organism, protein.is_decoy, digest, protein.sequence


def _names(id: int, numbers: dict[Protein, int]) -> Iterator[tuple[int, int, str]]:
    rules = compile_rules(())
    for protein, number in numbers.items():
        accessions = (protein.accession, *protein.other_accessions)
        names = {
            key(name) for text in accessions for name in ([text] if protein.is_decoy else names_in(f"{text} ", rules))
        }
        yield from ((id, number, name) for name in sorted(names))
