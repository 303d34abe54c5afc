"""The tables of proteins and of PSMs on the page of search results. They download as the TSV outputs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from pemltools.formats.standards.psm_table.writer import match_sheet, protein_sheet
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.loading.annotations import database_link
from pemltools.model.arrays import Ints
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.scores import q_value_key, title_of
from pemltools.model.results.store import Results
from pemltools.reports.pages.parts import Element
from pemltools.reports.pages.sites import sites_in_words
from pemltools.reports.pages.tables import Column, Lines, table_of_lines, tsv_lines
from pemltools.vocab import cv

_ROWS_AT_ONCE = 10_000
_OF_A_MATCH = ("number", "view", "verdict", "sites", "error")
_OF_A_GROUP = ("number", "link", "details", "verdict", "members")
"""The cells that only the page has."""


def _column(
    page_cells: Sequence[str], sheet: Sheet, title: str, name: str, kind: str | None = None, **more: int
) -> Column:
    cell = page_cells.index(name) if name in page_cells else len(page_cells) + list(sheet.header).index(name)
    return Column(title, cell, kind, **more)  # type: ignore[arg-type]


def is_decoy(group: ProteinGroup) -> bool:
    return all(member.protein.is_decoy for member in group.members)


def match_table(results: Results, ranked: Ints, views: Mapping[int, str], most_rows: int | None, rest: str) -> Element:
    """`views` has the id of each annotated spectrum, by its match."""
    sheet = match_sheet(results, ranked)
    column = partial(_column, _OF_A_MATCH, sheet)
    keys = results.score_keys()
    first_score = len(_OF_A_MATCH) + len(sheet.header) - len(keys)
    scores = {key: Column(title_of(key), cell, "number") for cell, key in enumerate(keys, first_score)}
    deciding = [*(results.scores.main(results.score_keys([search])) for search in results.searches), q_value_key(keys)]
    columns = [
        *[column("View", "view", "view")] * bool(views),
        column("Peptide", "proforma", "code"),
        *[column("Site probabilities", "sites")] * results.has_localisations(),
        column("Passes", "verdict"),
        *(scores.pop(key)._replace(is_main=True) for key in dict.fromkeys(filter(None, deciding))),
        column("Proteins", "proteins", "code"),
        column("Decoy", "decoy"),
        column("Spectrum", "spectrum id", "code"),
        column("Rank", "rank", "number"),
        column("Charge", "charge", "number"),
        column("m/z", "m/z", "number", decimals=4),
        column("Error ppm", "error", "number"),
        *scores.values(),
        column("Title", "title", "code"),
        *[column("Peak list", "run", "code")] * (len(results.runs) > 1),
    ]
    assert sheet.lines is not None
    of_the_output = (line for piece in sheet.lines for line in str(piece, "utf-8").split("\n")[:-1])
    rows = (
        f"{page_cells}\t{line}\n"
        for page_cells, line in zip(_of_matches(results, ranked, views), of_the_output, strict=True)
    )
    lines = Lines(sheet.header, rows, len(_OF_A_MATCH), 2, len(ranked))
    return table_of_lines("PSMs", columns, lines, most_rows, rest, data_main_columns="")


def _of_matches(results: Results, ranked: Ints, views: Mapping[int, str]) -> Iterator[str]:
    tested = results.tested()
    is_tested = np.take([search in tested for search in results.searches], results.column("search"))
    verdicts = np.select([results.column("NOT passes"), results.is_decoy(), is_tested], [0, 1, 2], 3)
    errors = results.column("if(mz > 0 AND calculated_mz > 0, (mz / calculated_mz - 1) * 1e6, 'NaN'::DOUBLE)")
    has_sites = results.column("sites IS NOT NULL")
    for start in range(0, len(ranked), _ROWS_AT_ONCE):
        ids = ranked[start : start + _ROWS_AT_ONCE]
        sites = {match.id: sites_in_words(match.peptide, match.sites) for match in results.psms(ids[has_sites[ids]])}
        cells = (
            (
                id,
                views.get(id),
                ("no", "decoy", "yes", "not filtered")[verdict],
                sites.get(id),
                f"{error:.1f}" * (error == error),
            )
            for id, verdict, error in zip(ids.tolist(), verdicts[ids].tolist(), errors[ids].tolist(), strict=True)
        )
        yield from (line[:-1] for line in tsv_lines(cells))


def protein_table(
    results: Results,
    groups: list[ProteinGroup],
    order: Sequence[int],
    detailed: Collection[int],
    most_rows: int | None,
    rest: str,
) -> Element:
    """A row is a group, shown by its leading protein. `order` and `detailed` are places in `groups`."""
    sheet = protein_sheet(results, groups, order)
    column = partial(_column, _OF_A_GROUP, sheet)
    are_groups = bool(results.groups)
    columns = [
        column("Group" if are_groups else "No.", "group", "number"),
        column("Accession", "accession", "code", link=_OF_A_GROUP.index("link")),
        column("Passes", "verdict") if are_groups else column("Decoy", "decoy"),
        column("Peptides", "peptides", "number"),
        column("PSMs", "PSMs", "number"),
        column("Coverage %", "coverage %", "number", decimals=1),
        *[column("Members", "members", "number")] * are_groups,
        column("Details", "details", "opens"),
        column("Description", "description"),
    ]
    of_members = tsv_lines(_of_members(results, groups, order, detailed, sheet))
    rows = ("".join(islice(of_members, len(groups[place].members))) for place in order)
    lines = Lines(sheet.header, rows, len(_OF_A_GROUP), 3, len(groups))
    return table_of_lines("Proteins", columns, lines, most_rows, rest)


def _of_members(
    results: Results, groups: list[ProteinGroup], order: Sequence[int], detailed: Collection[int], sheet: Sheet
) -> Iterator[Sequence[Cell]]:
    """Group by group, each with its leader first."""
    has_threshold = any(param.accession != cv.NO_THRESHOLD for param in results.grouping.threshold)
    is_tested = has_threshold or bool(results.tested()) or not all(group.passes for group in groups)
    starts = np.cumsum([0, *(len(group.members) for group in groups)]).tolist()
    details = {place: f"protein-{number}" for number, place in enumerate(detailed, 1)}
    of_the_output = iter(sheet.rows)
    for place in order:
        group, members = groups[place], groups[place].members
        verdict = "no" if not group.passes else "decoy" if is_decoy(group) else "yes" if is_tested else "not filtered"
        rows = {number: next(of_the_output) for number in range(len(members))}
        leader = min(rows, key=lambda n: (members[n].protein.is_decoy, cv.LEADING_PROTEIN not in members[n].scores))
        protein = members[leader].protein
        page_cells = (
            None if protein.is_decoy else database_link(protein.accession),
            details.get(place),
            verdict,
            len(members),
        )
        yield starts[place] + leader, *page_cells, *rows.pop(leader)
        yield from ((f"+{starts[place] + number}", *[None] * len(page_cells), *row) for number, row in rows.items())
