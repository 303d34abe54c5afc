"""Cross-links on a page: drawn on their proteins, and listed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.results.crosslinks import CROSS_LINK, LINEAR, End, Link, linker_name, links_of
from pemltools.model.results.identifications import Protein
from pemltools.model.results.store import Results
from pemltools.reports.pages.parts import Element, facts, part, section
from pemltools.reports.pages.tables import table

_MOST_PROTEINS, _MOST_DRAWN = 20, 1000
_ROW, _HIGHEST_ARC = 64, 34
"""In pixels."""


class _Place(NamedTuple):
    protein: Protein
    position: int

    def __str__(self) -> str:
        return f"{self.protein.accession} {self.position}"


def link_section(results: Results, most_rows: int | None) -> Iterator[Element]:
    """Of the spectra whose best match passes."""
    if not results.has_cross_links():
        return
    identified = links_of(results, results.accepted())
    by_residues = defaultdict[tuple[object, ...], list[Link]](list)
    for link in identified:
        if link.kind != LINEAR:
            by_residues[link.kind, *sorted(map(_cells, link.ends))].append(link)
    pairs = sorted(by_residues.values(), key=lambda links: (links[0].decoys > 0, -len(links)))
    counts = {f"spectra, {kind}": count for kind, count in Counter(link.kind for link in identified).items()}
    counts["residue pairs of targets"] = sum(links[0].kind == CROSS_LINK and not links[0].decoys for links in pairs)
    header = [
        "protein 1",
        "residue 1",
        "protein 2",
        "residue 2",
        "kind",
        "linker",
        "spectra",
        "decoy",
        "peptide 1",
        "peptide 2",
    ]
    about = "The best matches that no filter has rejected. Decoys are listed last, and are not drawn."
    yield section(
        "Cross-links",
        part("p", about, class_="quiet"),
        facts(counts),
        *_drawing([links for links in pairs if not links[0].decoys]),
        table(Sheet("Cross-links", header, map(_row, pairs)), most_rows),
        first="",
    )


def _cells(end: End) -> tuple[str, str]:
    positions = ";".join(str(position) for _, position in end.sites if position)
    residue = (
        f"{end.residue}{positions}" if positions else f"{end.residue} in {end.peptide.sequence}" if end.residue else ""
    )
    return ";".join(protein.accession for protein, _ in end.sites), residue


def _row(links: list[Link]) -> list[Cell]:
    link = links[0]
    first, second = sorted(link.ends, key=_cells)
    linker = linker_name(link.linker.name, link.linker.mass) if link.linker else None
    return [
        *_cells(first),
        *_cells(second),
        link.kind,
        linker,
        len(links),
        link.decoys > 0,
        first.plain.proforma,
        second.plain.proforma,
    ]


def _drawing(pairs: list[list[Link]]) -> Iterator[Element]:
    """Each protein is a bar. A peptide that several have is drawn on the first."""
    drawable = []
    for links in pairs:
        places = [_Place(protein, position) for end in links[0].ends for protein, position in end.sites[:1] if position]
        if len(places) == 2:
            drawable.append((places[0], places[1], len(links)))
    counts = Counter(place.protein for first, second, _ in drawable for place in (first, second))
    levels = {protein: _ROW * number + _HIGHEST_ARC + 10 for number, protein in enumerate(_in_order(counts, drawable))}
    drawn = [link for link in drawable if link[0].protein in levels and link[1].protein in levels][:_MOST_DRAWN]
    if not drawn:
        return
    lengths = {protein: len(protein.sequence) or protein.length or 0 for protein in levels}
    reaches = {protein: max(lengths[protein], 1) for protein in levels}
    for place in (place for link in drawn for place in link[:2]):
        reaches[place.protein] = max(reaches[place.protein], place.position)

    def across(place: _Place) -> float:
        return round(100 * place.position / reaches[place.protein], 2)

    parts = [
        part(
            "bar",
            protein.accession,
            y=level,
            end=f"{lengths[protein]:,}" if lengths[protein] else f"{reaches[protein]:,} or more",
        )
        for protein, level in levels.items()
    ]
    for first, second, spectra in drawn:
        (x1, y1), (x2, y2) = ((across(place), levels[place.protein]) for place in (first, second))
        rise = round(2 * min(_HIGHEST_ARC, 8 + abs(x2 - x1)))
        path = f"M{x1} {y1}Q{(x1 + x2) / 2:.2f} {y1 - rise} {x2} {y2}" if y1 == y2 else f"M{x1} {y1}L{x2} {y2}"
        tip = f"{first} with {second}, {spectra} {'spectrum' if spectra == 1 else 'spectra'}"
        parts.append(part("link", tip, d=path, colour=1 if y1 == y2 else 2))
    yield part("links", *parts, height=_ROW * len(levels) + 4)
    if len(drawn) < len(pairs):
        yield part(
            "note",
            f"{len(drawn):,} of {len(pairs):,} links are drawn: those of the {len(levels):,} proteins with the "
            "most links.",
        )


def _in_order(counts: Counter[Protein], links: list[tuple[_Place, _Place, int]]) -> list[Protein]:
    """Those with the most links. Each is followed by its closest partner, so that the lines are short."""
    between = Counter(frozenset((first.protein, second.protein)) for first, second, _ in links)
    left = [protein for protein, _ in counts.most_common(_MOST_PROTEINS)]
    ordered = left[:1]
    while left := [protein for protein in left if protein is not ordered[-1]]:
        ordered.append(max(left, key=lambda protein: between[frozenset((protein, ordered[-1]))]))
    return ordered
