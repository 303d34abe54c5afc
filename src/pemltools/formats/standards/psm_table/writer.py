"""The tables of PSMs, peptides and proteins."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa

from pemltools.formats.base.results.protein_coverage import coverage, rows_by_protein
from pemltools.formats.base.results.sql_text import filled, in_cell, looked_up, text_of
from pemltools.formats.base.results.writing import ResultWriting, note_losses
from pemltools.formats.tabular.writer import Cell, Number, Sheet, write_tsv, write_xlsx
from pemltools.model.arrays import Ints
from pemltools.model.columns import Lookup, distinct, records
from pemltools.model.results.crosslinks import links_of
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import Evidence, Places
from pemltools.model.results.link_table import link_table
from pemltools.model.results.localisations import AS_TEXT, TEXT_IN_SQL
from pemltools.model.results.scores import Scores, spelled, title_of
from pemltools.model.results.store import Results
from pemltools.model.values import to_float

TABLES = ("psms", "peptides", "proteins")
_text = partial(in_cell, quotes=True)
_decimal, _flag = "printf('%.10g', {})".format, "if({}, 'yes', 'no')".format
_Columns = dict[str, tuple[str, Callable[[str], str]]]
_PSM_COLUMNS: _Columns = {
    "run": ("run_name", _text),
    "spectrum id": ("spectrum_id", _text),
    "title": ("title", _text),
    "seconds": ("seconds", _decimal),
    "rank": ("rank", str),
    "proforma": ("proforma", _text),
    "sequence": ("residues", str),
    "charge": ("nullif(charge, 0)", str),
    "m/z": ("mz", _decimal),
    "calculated m/z": ("calculated_mz", _decimal),
    "proteins": ("proteins", _text),
    "start": ("start", _text),
    "pre": ("pre", _text),
    "post": ("post", _text),
    "decoy": ("is_decoy", _flag),
    "passes": ("passes", _flag),
}
"""By header: the expression for the value, and how to spell it as text."""


def write_text(results: Results, writing: ResultWriting) -> None:
    note_losses(results, writing, "A table", "the search's settings")
    write_tsv(sheet(results, writing.table), writing.file)


def write_workbook(results: Results, writing: ResultWriting) -> None:
    note_losses(results, writing, "A workbook", "the search's settings")
    write_xlsx((sheet(results, name) for name in TABLES), writing.file, writing.notes)


def sheet(results: Results, name: str) -> Sheet:
    return {"psms": psm_sheet, "peptides": _peptides, "proteins": protein_sheet}[name](results)


def score_keys(all_scores: Iterable[Scores]) -> list[str]:
    return list({key: None for keys in {tuple(scores): None for scores in all_scores} for key in keys})


def score_cell(value: float | str | None) -> Cell:
    """A term without a value is a flag."""
    if value is None or value != value:
        return None
    if isinstance(value, str) and to_float(value) is None:
        return value or True
    return Number(spelled(value))


def score_cells(scores: Scores, keys: list[str]) -> list[Cell]:
    return [score_cell(scores.get(key)) for key in keys]


def accessions(evidence: Iterable[Evidence]) -> str:
    return ";".join(dict.fromkeys(place.protein.accession for place in evidence))


def _joined(values: Iterable[object]) -> str:
    texts = ["" if value is None else str(value) for value in values]
    return ";".join(texts) if any(texts) else ""


def psm_sheet(results: Results, ids: Ints | None = None) -> Sheet:
    if results.has_cross_links():
        table = link_table(results, links_of(results, ids)).drop_columns(["psm_1", "psm_2"])
        return Sheet("Cross-links", table.column_names, map(list, records(table)))
    return match_sheet(results, ids)


def match_sheet(results: Results, ids: Ints | None = None) -> Sheet:
    """With a row for each peptide of a cross-link. The scores are its last columns."""
    keys = results.score_keys()
    columns = _PSM_COLUMNS | ({AS_TEXT: (TEXT_IN_SQL, _text)} if results.has_localisations() else {})
    header = [*columns, *map(title_of, keys)]
    return Sheet("PSMs", header, _psm_rows(results, columns, keys, ids), _psm_lines(results, columns, keys, ids))


def _looked_up(results: Results) -> dict[str, Any]:
    def of_places(part: Callable[[Evidence], object]) -> Lookup:
        return looked_up(results, "places", (_joined(map(part, places.evidence)) for places in results.places))

    return {
        "run_name": looked_up(results, "run", (run.name for run in results.runs)),
        "proforma": looked_up(results, "peptidoform", (peptide.proforma for peptide in results.peptides)),
        "residues": looked_up(results, "peptidoform", (peptide.measured for peptide in results.peptides)),
        "proteins": of_places(attrgetter("protein.accession")),
        **{name: of_places(attrgetter(name)) for name in ("start", "pre", "post")},
        "is_decoy": results.is_decoy(),
    }


def _psm_rows(results: Results, columns: _Columns, keys: list[str], ids: Ints | None) -> Iterator[list[Cell]]:
    plain = [column for column, _ in columns.values()]
    for batch in results.batches(", ".join([*plain, *map(results.scores.column, keys)]), ids, **_looked_up(results)):
        for row in records(batch):
            yield [*row[: len(plain)], *map(score_cell, row[len(plain) :])]


def _psm_lines(results: Results, columns: _Columns, keys: list[str], ids: Ints | None) -> Iterator[memoryview]:
    cells = [spell(column) for column, spell in columns.values()]
    for key in keys:
        text = results.scores.text(key)
        cells.append(text if results.scores.is_number(key) else f"if({text} = '', 'yes', {_text(text)})")
    yield from text_of(results, filled("\t".join(["{}"] * len(cells)) + "\n", *cells), ids, **_looked_up(results))


def _peptides(results: Results) -> Sheet:
    keys = [key for key in results.score_keys() if results.scores.order(key)]
    bests = [f"{'max' if results.scores.order(key) > 0 else 'min'}({results.scores.number(key)})" for key in keys]
    select = ", ".join(["peptidoform", "count(*)", "list_sort(list(DISTINCT charge))", *bests])
    best_matches = results.store.query(
        f"SELECT {select} FROM psms JOIN accepted USING (id) GROUP BY peptidoform ORDER BY min(id)",
        accepted=pa.table({"id": results.accepted()}),
    )
    places: defaultdict[int, list[Places]] = defaultdict(list)
    pairs, positions = results.peptides_in_places()
    for pair in distinct(positions[results.accepted()])[0].tolist():
        places[pairs[pair][0]].append(results.places[pairs[pair][1]])

    def rows() -> Iterator[list[Cell]]:
        for number, count, charges, *best in records(best_matches):
            peptide = results.peptides[number]
            yield [
                *(peptide.proforma, peptide.measured, peptide.mass(), count, ";".join(map(str, charges))),
                accessions(place for of_peptide in places[number] for place in of_peptide.evidence),
                *(all(of_peptide.is_decoy for of_peptide in places[number]), *map(score_cell, best)),
            ]

    header = ["proforma", "sequence", "mass", "PSMs", "charges", "proteins", "decoy"]
    return Sheet("Peptides", [*header, *(f"best {title_of(key)}" for key in keys)], rows())


def members_by_protein(results: Results) -> list[Member]:
    """For results without groups. Accessions with one sequence are one protein."""
    members: dict[object, Member] = {}
    for protein, rows in rows_by_protein(results, results.accepted()).items():
        member = members.setdefault((protein.sequence or protein, protein.is_decoy), Member(protein, rows))
        if member.protein is not protein:
            member.psms = np.union1d(member.psms, rows)
    return sorted(members.values(), key=lambda member: -len(member.psms))


def listed_groups(results: Results) -> list[ProteinGroup]:
    return results.groups or [ProteinGroup([member]) for member in members_by_protein(results)]


def protein_sheet(
    results: Results, groups: list[ProteinGroup] | None = None, order: Iterable[int] | None = None
) -> Sheet:
    """`groups` are those of `listed_groups`, if they are at hand; `order` has their places, for another order."""
    groups = listed_groups(results) if groups is None else groups
    keys = score_keys(group.scores | member.scores for group in groups for member in group.members)
    same_sequence: defaultdict[str, list[str]] = defaultdict(list)
    for protein in results.proteins():
        if protein.sequence:
            same_sequence[protein.sequence].append(protein.accession)

    def rows() -> Iterator[list[Cell]]:
        for place in range(len(groups)) if order is None else order:
            number, group = place + 1, groups[place]
            for member in group.members:
                protein = member.protein
                places = results.places_of(member.psms)
                others = dict.fromkeys((*protein.other_accessions, *same_sequence[protein.sequence]))
                yield [
                    *(number, protein.accession, ";".join(name for name in others if name != protein.accession)),
                    *(protein.description, len({other.sequence for other in places}), len(member.psms)),
                    *(len(protein.sequence) or protein.length, coverage(protein, places), protein.is_decoy),
                    *(group.passes and member.passes, *score_cells(group.scores | member.scores, keys)),
                ]

    header = ["group", "accession", "other accessions", "description", "peptides", "PSMs", "length", "coverage %"]
    return Sheet("Proteins", [*header, "decoy", "passes", *map(title_of, keys)], rows())
