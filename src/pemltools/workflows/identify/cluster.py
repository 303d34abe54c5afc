"""MASPECTRAS's clusters of similar proteins (Hartler and others, BMC Bioinformatics 2007)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from pemltools.algorithms import markov
from pemltools.algorithms.alignment import align, has_fast_aligner, similarities
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.results.store import Results
from pemltools.reports.pages.parts import Content, Element, part
from pemltools.vocab import cv
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.grouping import infer
from pemltools.workflows.analysis.outcome import Outcome, describe_method
from pemltools.workflows.identify.parsimony import set_groups

_MOST_PROTEINS = 10_000
_LONGEST_ALIGNED = 10_000
_MOST_SHOWN = 200
_LINE = 90

_MOST_WITHOUT_PYOPAL = 1000


def cluster(results: Results, criteria: Criteria, inflation: float, evalue: float, notes: Notes) -> Outcome:
    accepted, how = accept(results, criteria, notes)
    inference = infer(results, accepted)
    targets = [proteins for _, proteins in sorted(inference.accessions.items()) if not proteins[0].is_decoy]
    if not (known := [proteins for proteins in targets if proteins[0].sequence]):
        raise Unanswerable("No protein has its sequence.", f"Give the database with {mention('--fasta')}.")
    if len(known) > _MOST_PROTEINS:
        raise Unanswerable(
            f"There are {len(known):,} proteins; the limit is {_MOST_PROTEINS:,}.", f"Filter with {mention('--q')}."
        )
    notes.warn(
        f"A protein has no sequence, so it is in no cluster; give {mention('--fasta')} to add it.",
        len(targets) - len(known),
    )
    sequences = [proteins[0].sequence for proteins in known]
    if not has_fast_aligner():
        _refuse_if_long(sequences, notes)
    edges = similarities(sequences, evalue)
    clusters = markov.clusters(len(known), edges, inflation)
    weight = Counter[int]()
    for pair, value in edges.items():
        weight.update(dict.fromkeys(pair, round(value)))
    rows: dict[int, str] = {}
    for members in clusters:
        of_members = [sequences[member] for member in members]
        if len(members) > 1 and max(map(len, of_members)) > _LONGEST_ALIGNED:
            notes.warn(f"A cluster is not aligned, because it has a protein of over {_LONGEST_ALIGNED:,} residues.")
        elif len(members) > 1:
            of_members = align(
                of_members,
                max(range(len(of_members)), key=lambda index: (weight[members[index]], len(of_members[index]))),
            )
        for member_number, row in zip(members, of_members, strict=True):
            rows[member_number] = _marked(
                row, {m.places.sequence for protein in known[member_number] for m in inference.by_protein[protein]}
            )
    set_groups(results, inference)
    numbers = {protein: n for n, members in enumerate(clusters, 1) for member in members for protein in known[member]}
    for group in results.groups:
        if number := numbers.get(group.members[0].protein):
            group.scores[cv.CLUSTER_IDENTIFIER] = number
    # A gap is a full stop here, since a spreadsheet takes a leading - for a formula.
    table: list[list[Cell]] = [
        [number, protein.accession, len(members), protein.description, rows[member].replace("-", ".")]
        for number, members in enumerate(clusters, 1)
        for member in members
        for protein in known[member]
    ]
    header = ["cluster", "accession", "size", "description", "aligned"]
    several = [c for c in clusters if len(c) > 1]

    def figures() -> list[Element | None]:
        cut = part("note", f"The first {_MOST_SHOWN} alignments are shown.") if len(several) > _MOST_SHOWN else None
        named = (
            [(known[member][0].accession, rows[member]) for member in members] for members in several[:_MOST_SHOWN]
        )
        return [cut, *(_alignment(number, cluster_rows) for number, cluster_rows in enumerate(named, 1))]

    sheets = {"clusters": lambda: Sheet("Clusters", header[:-1], [row[:-1] for row in table])}
    summary: dict[str, object] = {"proteins": len(known), "similar pairs": len(edges), "clusters": len(clusters)}
    summary["clusters of several proteins"] = len(several)
    method = describe_method("Markov clustering", inflation=inflation, e_value=evalue, matches_accepted=how)
    return Outcome(
        results, method, summary, sheets, figures, {"alignments": lambda: Sheet("Alignments", header, table)}
    )


def _marked(row: str, peptides: set[str]) -> str:
    """Residues of identified peptides in capitals, and the rest in small letters."""
    places = [index for index, letter in enumerate(row) if letter != "-"]
    letters = list(row.lower())
    sequence = row.replace("-", "").replace("I", "L")
    for peptide in peptides:
        start = -1
        while (start := sequence.find(peptide.replace("I", "L"), start + 1)) >= 0:
            for column in places[start : start + len(peptide)]:
                letters[column] = row[column]
    return "".join(letters)


def _alignment(number: int, rows: list[tuple[str, str]]) -> Element:
    width = max(len(name) for name, _ in rows)

    def content() -> Iterator[Content]:
        for start in range(0, max(len(row) for _, row in rows), _LINE):
            for name, row in rows:
                yield f"{name:<{width}}  "
                for is_found, letters in groupby(row[start : start + _LINE], str.isupper):
                    text = "".join(letters)
                    yield part("mark", text) if is_found else text
                yield "\n"
            yield "\n"

    return part(
        "details",
        part("code", *content()),
        title=f"Cluster {number}: {rows[0][0]} and {plural(len(rows) - 1, 'other')}",
    )


def _refuse_if_long(sequences: Sequence[str], notes: Notes) -> None:
    cause = "The library pyopal is not installed, and without it the alignments take fifty times as long."
    remedy = "Run: pip install pyopal. From Python 3.14 on, that needs a C++ compiler."
    if len(sequences) > _MOST_WITHOUT_PYOPAL:
        raise UsageError("cluster", f"{cause} There are {len(sequences):,} proteins.", remedy)
    notes.warn(f"{cause} {remedy}")
