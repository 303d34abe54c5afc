"""DBParser's reports: proteins, peptides, rejected matches and links."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from pemltools.algorithms import parsimony as classes
from pemltools.algorithms.parsimony import Family
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.results.protein_coverage import coverage
from pemltools.formats.standards.psm_table.writer import psm_sheet
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.io.source import single_source
from pemltools.loading.annotations import database_link, go_terms
from pemltools.model.arrays import Ints
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.grouping import Inference, infer, rows_of
from pemltools.workflows.analysis.outcome import Outcome, describe_method, own_software


def set_groups(results: Results, inference: Inference) -> None:
    """A group keeps its q-value if it has the same proteins as before."""
    earlier = {
        frozenset(m.protein for m in g.members): g.scores[cv.GROUP_Q_VALUE]
        for g in results.groups
        if cv.GROUP_Q_VALUE in g.scores
    }
    results.groups = list(inference.groups().values())
    results.grouping = own_software()
    for group in results.groups if earlier else ():
        if (q := earlier.get(frozenset(member.protein for member in group.members))) is not None:
            group.scores[cv.GROUP_Q_VALUE] = q


def targets_of(inference: Inference) -> list[Family]:
    """The largest first, each followed by those that it leads."""

    def place(family: Family) -> tuple[int, str, bool]:
        leader = family.leader or family
        return -len(leader.peptides), leader.names[0], leader is not family

    return sorted((family for family in inference.families if not inference.is_decoy(family)), key=place)


def sums(families: list[Family]) -> dict[str, object]:
    counts = Counter(family.kind for family in families for _ in family.names)
    listed = [family for family in families if not family.leader]
    added = [family.names[0] for family in listed if family.kind == "subsumable"]
    return {
        **{kind: counts[kind] for kind in classes.CLASSES},
        "maximum sum": counts.total(),
        "parsimonious sum": len(listed) - len(added),
        "minimal list": len(listed),
        **({"subsumable, but added to explain every peptide": listing(added, "and")} if added else {}),
    }


def parsimony(results: Results, criteria: Criteria, equate: bool, go: Path | None, notes: Notes) -> Outcome:
    accepted, how = accept(results, criteria, notes)
    inference = infer(results, accepted, equate)
    set_groups(results, inference)
    families = targets_of(inference)
    proteins = [protein for family in families for name in family.names for protein in inference.accessions[name]]
    terms = go_terms(single_source(go), proteins) if go else {}
    if go and not terms:
        notes.warn(f"{go.name} has no GO term for any of these proteins.")
    links = [[p.accession, p.description, database_link(p.accession), "; ".join(terms.get(p, ()))] for p in proteins]
    charges = results.column("charge")
    sheets = {
        "proteins": lambda: Sheet("Protein report", _PROTEIN_COLUMNS, _protein_rows(inference, families)),
        "peptides": lambda: Sheet("Peptide report", _PEPTIDE_COLUMNS, _peptide_rows(inference, families, charges)),
        "rejected": lambda: psm_sheet(results, results.ids("rank <= 1 AND NOT passes"))._replace(name="Rejected"),
        "links": lambda: Sheet("Protein links", ["accession", "description", "link", "GO terms"], links),
    }
    decoys = sum(not family.leader and inference.is_decoy(family) for family in inference.families)
    summary = {"accepted PSMs": len(accepted), **sums(families), "decoy groups, not counted above": decoys}
    return Outcome(results, describe_method("DBParser", I_equals_L=equate, matches_accepted=how), summary, sheets)


_PROTEIN_COLUMNS = (
    *("group", "accession", "class", "minimal list", "peptides", "PSMs", "coverage %", "same sequence", "description"),
)
_PEPTIDE_COLUMNS = ("sequence", "discrete", "PSMs", "charges", "proteins")


def _protein_rows(inference: Inference, families: list[Family]) -> Iterator[list[Cell]]:
    number = 0
    for family in families:
        number += not family.leader
        for name in family.names:
            (protein, *same) = inference.accessions[name]
            matches = inference.by_protein[inference.accessions[name][0]]
            is_listed = not family.leader and name == family.names[0]
            yield [
                *(number, protein.accession, family.kind, is_listed, len(family.peptides), len(rows_of(matches))),
                *(
                    coverage(protein, (match.places for match in matches)),
                    ";".join(other.accession for other in same),
                    protein.description,
                ),
            ]


def _peptide_rows(inference: Inference, families: list[Family], charges: Ints) -> Iterator[list[Cell]]:
    owners = defaultdict[str, list[str]](list)
    for family in families:
        for peptide in family.peptides:
            owners[peptide] += family.names
    for peptide, names in sorted(owners.items()):
        ids = rows_of(matches := inference.by_peptide[peptide])
        spellings = sorted({match.places.sequence for match in matches})
        seen = sorted(set(charges[ids].tolist()))
        yield [";".join(spellings), len(names) == 1, len(ids), ";".join(map(str, seen)), ";".join(sorted(names))]
