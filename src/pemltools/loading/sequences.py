"""Adds the sequences of a FASTA file to the proteins of a search."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural, quote
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.formats.standards.fasta import Entry, compile_rules, entries, names_in
from pemltools.io.source import Source
from pemltools.loading.passes.peptide_positions import occurrences
from pemltools.model.results.identifications import Evidence, Places, Protein
from pemltools.model.results.store import Results

_LEAST_SHARE = 0.5


def add_sequences(results: Results, fastas: list[Source], header_rules: Iterable[str], notes: Notes) -> None:
    rules = compile_rules(header_rules)
    peptides: defaultdict[Protein, set[str]] = defaultdict(set)
    for places in results.places:
        for evidence in places.evidence:
            peptides[evidence.protein].add(places.sequence)
    # A protein's own accession is a header too: "sp|P02769|ALBU_BOVIN" is in a database that has only P02769.
    names = {protein: names_in(f"{protein.accession} ", rules)[1:] for protein in peptides}
    wanted = {name for some in names.values() for name in some}
    is_whole_needed = any(not places.evidence for places in results.places)
    by_name: defaultdict[str, list[Entry]] = defaultdict(list)
    every, count = [], 0
    for count, entry in enumerate((entry for fasta in fastas for entry in entries(fasta)), 1):  # noqa: B007
        for name in wanted.intersection(names_in(entry.header, rules)):
            by_name[name].append(entry)
        if is_whole_needed:
            every.append(entry)
    entry_of: dict[Protein, Entry] = {}
    for protein, sequences in peptides.items():
        candidates = (entry for name in names[protein] for entry in by_name.get(name, ()))
        fitting = (entry for entry in candidates if all(occurrences(peptide, entry.sequence) for peptide in sequences))
        if chosen := next(fitting, None):
            entry_of[protein] = chosen
    _judge(peptides, entry_of, {protein for protein in peptides if by_name.keys() & names[protein]}, fastas[0], notes)
    _unite(results, entry_of)
    if is_whole_needed:
        _find_proteins(results, every, {entry: protein for protein, entry in reversed(entry_of.items())}, notes)
    for search in results.searches:
        database = search.database
        search.database = database._replace(location=fastas[0].name, sequences=database.sequences or count)
    for protein in entry_of:
        protein.database = None


def _judge(
    peptides: dict[Protein, set[str]], entry_of: dict[Protein, Entry], named: set[Protein], fasta: Source, notes: Notes
) -> None:
    """Decoys and contaminants do not count: a tool may have added them itself."""
    targets = [protein for protein in peptides if not protein.is_decoy and not looks_like_decoy(protein.accession)]
    added = [protein for protein in targets if protein.is_contaminant and protein not in named]
    notes.detail_of(f"These contaminants are not in {fasta.name}, and have no sequence", (p.accession for p in added))
    targets = [protein for protein in targets if not protein.is_contaminant or protein in named]
    absent = [protein for protein in targets if protein not in named]
    changed = [protein for protein in targets if protein in named and protein not in entry_of]
    if len(absent) + len(changed) > _LEAST_SHARE * len(targets):
        first = (absent or changed)[0]
        cause = (
            f"This is not the database that was searched: of {plural(len(targets), 'protein')}, {len(absent):,} "
            f"are not in it and {len(changed):,} do not contain their peptides. The first is "
            f"{quote(first.accession)}."
        )
        otherwise = mention(f" or, if its headers are unusual, add {mention('--header-rule')}")
        remedy = f"Give {mention('--fasta')} the database that was searched{otherwise}."
        raise ReadError(fasta, cause, remedy)
    notes.warn_of(f"These proteins are not in {fasta.name}, and have no sequence", (p.accession for p in absent))
    notes.warn_of(
        f"These proteins do not contain their peptides in {fasta.name}, and have no sequence",
        (p.accession for p in changed),
    )


def _unite(results: Results, entry_of: dict[Protein, Entry]) -> None:
    """The names that several engines give one entry are one protein."""
    first: dict[tuple[Entry, bool], Protein] = {}
    same: dict[Protein, Protein] = {}
    for protein, entry in entry_of.items():
        kept = first.setdefault((entry, protein.is_decoy), protein)
        kept.sequence, kept.length, kept.description = entry.sequence, None, entry.description or kept.description
        if kept is not protein:
            same[protein] = kept
            if protein.accession != kept.accession:
                kept.other_accessions += (protein.accession,)
    if same:
        results.replace_proteins(same)


def _find_proteins(results: Results, every: list[Entry], known: dict[Entry, Protein], notes: Notes) -> None:
    """For the matches that name none."""
    whole = "".join(f"{entry.sequence}." for entry in every)
    ends = list(accumulate(len(entry.sequence) + 1 for entry in every))

    def holders(sequence: str) -> Iterator[Evidence]:
        start = whole.find(sequence)
        while start >= 0:
            entry = every[position := bisect_right(ends, start)]
            yield Evidence(known.setdefault(entry, Protein(entry.accession, entry.description, False, entry.sequence)))
            start = whole.find(sequence, ends[position])

    places = [
        place if place.evidence else Places(place.sequence, tuple(holders(place.sequence))) for place in results.places
    ]
    is_placed = np.array([new != old for new, old in zip(places, results.places, strict=True)])
    note = "A match had no protein, and was given all proteins of the database that contain its peptide."
    notes.detail(note, int(is_placed[results.column("places")].sum()))
    results.recode("places", places)
