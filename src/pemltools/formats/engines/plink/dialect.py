"""What is particular to pLink's tables."""

import re

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.link_cells import LinkCells, LinkedPeptide
from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag
from pemltools.formats.base.results.reading import ResultReading, optional_number
from pemltools.vocab.masses import PROTON

_PEPTIDE = re.compile(r"([A-Z]+)((?:\([0-9]{1,4}\))*)")
_MODIFICATION = re.compile(r"(.+?)(?:\[[^\]]*\])?\(([0-9]{1,4})\)")
_PROTEIN = re.compile(r"\s*(.+?)\s*(?:\(([0-9]{1,6})\)(?:\([0-9]{1,6}\))?)?\s*")
_BETWEEN_PEPTIDES = 3
"""pLink counts on from one peptide to the next, with places for a C-terminus, the dash and an N-terminus."""


class Plink(Dialect):
    def link(self, reading: ResultReading, row: Row) -> LinkCells:
        """AKR(2)-GKR(2) is a cross-link, AKKR(2)(3) a loop link, and AKR(2) a mono-link."""
        parts = [_PEPTIDE.fullmatch(part) for part in row["peptide"].split("-")]
        if len(parts) > 2 or not all(parts):
            raise ValueError(f"{quote(row['peptide'])} is not one or two peptides, each with the position of its link")
        tags = _tags(row.get("link_names", ""))
        entries = [
            re.split(r"(?<=[0-9]\))-", entry) for entry in row.get("link_proteins", "").split("/") if entry.strip()
        ]
        peptides, first = [], 0
        for number, part in enumerate(filter(None, parts)):
            links = list(map(int, re.findall("[0-9]+", part[2])))
            last = first + len(part[1]) + 1
            its_tags = [Tag(location - first, name) for location, name in tags if first <= location <= last]
            proteins = [_protein(entry[number], links) for entry in entries if number < len(entry)]
            peptides.append(LinkedPeptide(part[1], its_tags, links, proteins))
            first += len(part[1]) + _BETWEEN_PEPTIDES
        if sum(len(half.tags) for half in peptides) < len(tags):
            raise ValueError(f"a modification is outside {quote(row['peptide'])}")
        total = optional_number(self.table.number(row.get("link_total", "")))
        linker = row.get("link_linker", "")
        return LinkCells(peptides, "" if linker == "null" else linker, None, total and total - PROTON)


def _tags(cell: str) -> list[tuple[int, str]]:
    """Of Oxidation[M](13);Carbamidomethyl[C](4)."""
    tags = []
    for item in filter(None, cell.removesuffix("null").split(";")):
        if not (match := _MODIFICATION.fullmatch(item)):
            raise ValueError(f"{quote(item)} is not a modification with its position, as in Oxidation[M](13)")
        tags.append((int(match[2]), match[1]))
    return tags


def _protein(text: str, links: list[int]) -> tuple[str, int | None]:
    """Its number is the position of the link."""
    if not (match := _PROTEIN.fullmatch(text)):
        raise ValueError("it lacks the protein of a peptide")
    start = int(match[2]) - max(links[0], 1) + 1 if match[2] and links else 0
    return match[1], start if start > 0 else None
