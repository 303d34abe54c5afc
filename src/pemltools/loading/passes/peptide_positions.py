"""Settles where each peptide lies in its proteins."""

import re
from collections.abc import Callable
from functools import lru_cache

from pemltools.core.notes import Notes
from pemltools.model.arrays import first_rows
from pemltools.model.results.identifications import Evidence, Places
from pemltools.model.results.store import Results

_STANDS_FOR = {"D": "DB", "N": "NB", "E": "EZ", "Q": "QZ", "B": "BDN", "Z": "ZEQ", "X": "A-Z"}
_STANDS_FOR |= dict.fromkeys("IJL", "IJL")
_LONGEST_PROTEIN, _WORD = 50_000, 5
"""A sequence that is longer than any real protein gets an index of its words."""


def _exactly(peptide: str, protein: str) -> list[int]:
    if len(protein) > _LONGEST_PROTEIN and len(peptide) >= _WORD:
        return [
            start + 1 for start in _words_of(protein).get(peptide[:_WORD], ()) if protein.startswith(peptide, start)
        ]
    starts, start = [], protein.find(peptide)
    while start >= 0:
        starts.append(start + 1)
        start = protein.find(peptide, start + 1)
    return starts


@lru_cache(maxsize=16)
def _words_of(protein: str) -> dict[str, list[int]]:
    starts: dict[str, list[int]] = {}
    for index in range(len(protein) - _WORD + 1):
        starts.setdefault(protein[index : index + _WORD], []).append(index)
    return starts


def occurrences(peptide: str, protein: str) -> list[int]:
    """The positions, from 1. A search cannot tell I from L, and B, J, X and Z stand for other residues."""
    if starts := _exactly(peptide, protein) or _exactly(peptide.replace("I", "L"), protein.replace("I", "L")):
        return starts
    if not re.search("[BJXZ]", protein + peptide):
        return []
    pattern = "".join(f"[{_STANDS_FOR.get(residue, residue)}X]" for residue in peptide)
    matches = re.finditer(f"(?=({pattern}))", protein)
    return [match.start() + 1 for match in matches if match[1].count("X") <= len(peptide) // 2]


@lru_cache(maxsize=256)
def is_nucleic(sequence: str) -> bool:
    return len(sequence) > 30 and len(re.findall("[ACGTUN]", sequence[:2000])) > 0.9 * min(len(sequence), 2000)


def place_peptides(results: Results, notes: Notes, on_doubt: Callable[[int | None, str], None] | None) -> None:
    """Fill in positions and flanks from the sequences that are known, and drop those that cannot be right."""
    if all(map(_has_nothing_to_go_by, results.different_evidence()[0])):
        return
    settled: list[Places] = []
    doubts: list[tuple[int, str]] = []

    def doubt(note: str, description: str) -> None:
        notes.detail(note)
        doubts.append((len(settled), description))

    for places in results.places:
        if _has_nothing_to_go_by(places):
            settled.append(places)
            continue
        evidence = tuple({new: None for old in places.evidence for new in _placed(places.sequence, old, doubt)})
        settled.append(places if evidence == places.evidence else Places(places.sequence, evidence))
    if on_doubt and doubts:
        lines = results.column("coalesce(line, 0)")[first_rows(results.column("places"))]
        for number, description in doubts:
            on_doubt(int(lines[number]) or None, description)
    if settled != results.places:
        results.recode("places", settled)


def _has_nothing_to_go_by(places: Places) -> bool:
    """As is usual in a table. A place that is listed twice must still become one."""
    for place in places.evidence:
        if place.start is not None or place.protein.sequence:
            return False
    return len(places.evidence) < 2 or len(set(places.evidence)) == len(places.evidence)


def _placed(peptide: str, evidence: Evidence, doubt: Callable[[str, str], None]) -> list[Evidence]:
    protein, start, end = evidence.protein.sequence, evidence.start, evidence.end
    if evidence.frame:
        return [evidence]
    if start is not None and end is None:
        end = start + len(peptide) - 1
    if protein and not (start and protein.startswith(peptide, start - 1)) and is_nucleic(protein):
        return [evidence]
    places = occurrences(peptide, protein) if protein else []
    if protein and not places:
        note = "The input gives a protein a sequence that does not contain its peptide; that sequence was left out."
        doubt(note, f"{peptide} is not in the sequence of {evidence.protein.accession}.")
        evidence.protein.sequence = ""
    if places:
        options = [
            evidence._replace(
                start=place,
                end=place + len(peptide) - 1,
                pre=protein[place - 2] if place > 1 else "-",
                post=protein[place + len(peptide) - 1 : place + len(peptide)] or "-",
            )
            for place in places
        ]
        if start is not None and start not in places:
            notes = "A peptide's stated position in its protein was wrong, and was corrected."
            doubt(notes, f"{peptide} is at {places[0]} in {evidence.protein.accession}, not at {start}.")
        return [o for o in options if o.start == start] or [o for o in options if o[3:5] == evidence[3:5]] or options
    if start is not None and end is not None and (start < 1 or end - start + 1 != len(peptide)):
        note = "The input gives a peptide a start and an end that do not fit its length; they were left out."
        doubt(note, f"{peptide} has {len(peptide)} residues, but runs from {start} to {end}.")
        return [evidence._replace(start=None, end=None)]
    return [evidence if end == evidence.end else evidence._replace(end=end)]
