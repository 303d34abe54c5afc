"""The tables of PSMs, peptides and proteins."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pemltools.formats.results.common.writing import ResultWriting, note_losses
from pemltools.formats.tables.writing import Cell, Number, Sheet, write_tsv, write_xlsx
from pemltools.model.identifications import Evidence, Identifications, Match, Member, Peptide, Protein
from pemltools.model.scores import order_of, title_of
from pemltools.model.values import to_float

TABLES = ("psms", "peptides", "proteins")


def write_text(results: Identifications, writing: ResultWriting) -> None:
    note_losses(results, writing, "A table", "the search's settings")
    write_tsv(sheet(results, writing.table), writing.file)


def write_workbook(results: Identifications, writing: ResultWriting) -> None:
    note_losses(results, writing, "A workbook", "the search's settings")
    write_xlsx((sheet(results, name) for name in TABLES), writing.file, writing.notes)


def sheet(results: Identifications, name: str) -> Sheet:
    return {"psms": _psms, "peptides": _peptides, "proteins": _proteins}[name](results)


def score_keys(all_scores: Iterable[dict[str, str]]) -> list[str]:
    return list({key: None for keys in {tuple(scores): None for scores in all_scores} for key in keys})


def score_cells(scores: dict[str, str], keys: list[str]) -> list[Cell]:
    """A term without a value is a flag."""
    return [Number(v) if to_float(v := scores.get(key)) is not None else True if v == "" else v for key in keys]


def _joined(values: Iterable[object]) -> str:
    texts = ["" if value is None else str(value) for value in values]
    return ";".join(texts) if any(texts) else ""


def accessions(evidence: Iterable[Evidence]) -> str:
    return ";".join(dict.fromkeys(place.protein.accession for place in evidence))


def _psms(results: Identifications) -> Sheet:
    keys = score_keys(match.scores for match in results.matches())
    header = [
        "run",
        "spectrum id",
        "title",
        "seconds",
        "rank",
        "proforma",
        "sequence",
        "charge",
        "m/z",
        "calculated m/z",
    ]
    header += ["proteins", "start", "pre", "post", "decoy", "passes", *map(title_of, keys)]

    def rows() -> Iterator[list[Cell]]:
        for query in results.queries():
            for match in query.matches:
                places = match.evidence
                yield [
                    *(query.run.name, query.id, query.title, query.seconds, match.rank),
                    *(
                        match.peptide.proforma,
                        match.peptide.measured,
                        match.charge or None,
                        match.mz,
                        match.calculated_mz,
                    ),
                    _joined(place.protein.accession for place in places),
                    *(_joined(place[field] for place in places) for field in (1, 3, 4)),
                    *(match.is_decoy, match.passes, *score_cells(match.scores, keys)),
                ]

    return Sheet("PSMs", header, rows())


def best_matches(results: Identifications) -> list[Match]:
    """Those that count for a peptide or a protein: of the first rank, and passing."""
    return [match for match in results.matches() if match.rank <= 1 and match.passes]


def _peptides(results: Identifications) -> Sheet:
    by_peptide: defaultdict[Peptide, list[Match]] = defaultdict(list)
    for match in best_matches(results):
        by_peptide[match.peptide].append(match)
    keys = [key for key in score_keys(match.scores for match in results.matches()) if order_of(key)]

    def best(matches: list[Match], key: str) -> Cell:
        values = [Number(match.scores[key]) for match in matches if to_float(match.scores.get(key)) is not None]
        return max(values, key=lambda value: order_of(key) * float(value), default=None)

    rows = (
        [
            *(peptide.proforma, peptide.measured, peptide.mass(), len(matches)),
            ";".join(map(str, sorted({match.charge for match in matches}))),
            accessions(place for match in matches for place in match.evidence),
            all(match.is_decoy for match in matches),
            *(best(matches, key) for key in keys),
        ]
        for peptide, matches in by_peptide.items()
    )
    header = ["proforma", "sequence", "mass", "PSMs", "charges", "proteins", "decoy"]
    return Sheet("Peptides", [*header, *(f"best {title_of(key)}" for key in keys)], rows)


def members_by_protein(results: Identifications) -> list[Member]:
    """For results without groups. Accessions with one sequence are one protein."""
    members: dict[object, Member] = {}
    for match in best_matches(results):
        for protein in dict.fromkeys(place.protein for place in match.evidence):
            member = members.setdefault((protein.sequence or protein, protein.is_decoy), Member(protein, []))
            member.matches += [match] * (member.matches[-1:] != [match])
    return sorted(members.values(), key=lambda member: -len(member.matches))


def coverage(protein: Protein, matches: Iterable[Match]) -> float | None:
    """In per cent."""
    spans = {(place.start, place.end) for match in matches for place in match.evidence if place.protein is protein}
    covered = {at for start, end in spans if start and end for at in range(start, end + 1)}
    length = len(protein.sequence) or protein.length
    return round(100 * len(covered) / length, 1) if length and covered else None


def _proteins(results: Identifications) -> Sheet:
    groups = [(group.members, group.scores, group.passes) for group in results.groups]
    groups = groups or [([member], {}, True) for member in members_by_protein(results)]
    keys = score_keys(scores | member.scores for members, scores, _ in groups for member in members)
    same_sequence: defaultdict[str, list[str]] = defaultdict(list)
    for protein in results.proteins():
        same_sequence[protein.sequence] += [protein.accession] * bool(protein.sequence)

    def rows() -> Iterator[list[Cell]]:
        for number, (members, scores, passes) in enumerate(groups, 1):
            for member in members:
                protein = member.protein
                others = dict.fromkeys((*protein.other_accessions, *same_sequence[protein.sequence]))
                yield [
                    *(number, protein.accession, ";".join(name for name in others if name != protein.accession)),
                    *(protein.description, len({match.peptide.sequence for match in member.matches})),
                    *(
                        len(set(member.matches)),
                        len(protein.sequence) or protein.length,
                        coverage(protein, member.matches),
                    ),
                    *(protein.is_decoy, passes and member.passes, *score_cells(scores | member.scores, keys)),
                ]

    header = ["group", "accession", "other accessions", "description", "peptides", "PSMs", "length", "coverage %"]
    return Sheet("Proteins", [*header, "decoy", "passes", *map(title_of, keys)], rows())
