"""What is particular to the tables of xiSEARCH and xiFDR."""

import re

import pyarrow.compute as pc

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.link_cells import LinkCells, LinkedPeptide, with_starts
from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag
from pemltools.formats.base.results.reading import ResultReading, optional_number, optional_whole_number
from pemltools.formats.base.results.sequences import without_flanks
from pemltools.formats.tabular.blocks import Block
from pemltools.vocab.linkers import linker_named
from pemltools.vocab.masses import WATER, Formula

_USUAL = {"cm": "Carbamidomethyl", "ox": "Oxidation", "deam": "Deamidated", "ac": "Acetyl", "ph": "Phospho"}
_QUENCHED = {"oh": WATER.mass(), "nh2": Formula(0, 3, 1, 0).mass(), "loop": 0.0}
"""What a linker weighs more if its other end has found no other peptide."""
_THOUSANDS = r"^(\d{1,3}),(\d{3}\.\d+)$"


class Xi(Dialect):
    def split_rows(self, block: Block, used: set[int]) -> Block:
        """xiFDR writes 1,002.522278, and xiSEARCH -1 for a time that it does not know."""
        for position in (self.columns[key] for key in ("mz", "link_total") if key in self.columns):
            block.put(position, pc.replace_substring_regex(block.cells(position), _THOUSANDS, r"\1\2"))
        if (time := self.columns.get("seconds")) is not None:
            block.put(time, pc.replace_substring_regex(block.cells(time), "^-1([.,]0*)?$", ""))
        return block

    def link(self, reading: ResultReading, row: Row) -> LinkCells:
        peptides = [self._peptide(row, row["peptide"], "")]
        if row["link_peptide_2"]:
            peptides.append(self._peptide(row, row["link_peptide_2"], "_2"))
        elif (other_end := self._link(row, "_2")) and peptides[0].links:
            peptides[0] = peptides[0]._replace(links=[*peptides[0].links, *other_end])
        else:
            peptides[0] = peptides[0]._replace(links=[])
        total = self._number(row, "link_total") or None
        if len(peptides) == 2 and re.fullmatch(r"(?i)non.?covalent", row.get("link_linker", "")):
            return LinkCells([half._replace(links=[]) for half in peptides], mass=total, is_noncovalent=True)
        return LinkCells(peptides, row.get("link_linker", ""), self._number(row, "link_linker_mass"), total)

    def _number(self, row: Row, key: str) -> float | None:
        return optional_number(self.table.number(row.get(key, "")))

    def _link(self, row: Row, end: str) -> list[int]:
        link = optional_whole_number(self.table.number(row[f"link_site{end}"]))
        return [link] if link and link > 0 else []

    def _peptide(self, row: Row, text: str, end: str) -> LinkedPeptide:
        names, masses = (row.get(f"{key}{end}", "").split(";") for key in ("link_names", "link_masses"))
        stated = dict(zip(names, masses, strict=True)) if len(names) == len(masses) else {}
        sequence, tags = "", []
        for residue, mark in _residues(without_flanks(text)[1]):
            sequence += residue
            if mass := optional_number(self.table.number(stated.get(residue + mark, "") if mark else "")):
                tags.append(Tag(len(sequence), mark, round(mass, 6)))
            elif mark:
                tags.append(_tag(len(sequence), mark))
        if shift := self._number(row, f"link_open_mass{end}"):
            tags.append(Tag(None, "", round(shift, 4)))
        return LinkedPeptide(
            sequence,
            tags,
            self._link(row, end),
            with_starts(row.get(f"link_proteins{end}", ""), row.get(f"link_starts{end}", ""), ";"),
            row.get(f"link_decoy{end}", "").lower() in ("1", "true", "wahr"),
            row.get(f"link_description{end}", "").partition(";")[0],
            self._number(row, f"link_mass{end}") or None,
        )


def _residues(text: str) -> list[tuple[str, str]]:
    """Each with its mark. xiSEARCH 1 writes Ccm, and version 2 cmC."""
    if not re.fullmatch(r"[A-Za-z0-9()\[\]_.+-]*[A-Z][A-Za-z0-9()\[\]_.+-]*", text):
        raise ValueError(f"{quote(text)} is not a peptide sequence")
    stands_before = text[0].islower() or (re.search("[^C]cmC|[^M]oxM", text) and not re.search("[^A-Z]$", text))
    if stands_before:
        return [(residue, mark) for mark, residue in re.findall("([^A-Z]*)([A-Z])", text)]
    return [(residue, mark.strip("()[]")) for residue, mark in re.findall("([A-Z])([^A-Z]*)", text)]


def _tag(location: int, mark: str) -> Tag:
    """Any other mark gets its mass from the row's."""
    if mark in _USUAL:
        return Tag(location, _USUAL[mark])
    quenched = re.fullmatch(f"(.+?)[_-]?({'|'.join(_QUENCHED)})", mark)
    linker = linker_named(quenched[1]) if quenched else None
    if quenched and linker and linker.modification:
        return Tag(location, mark, round(linker.modification.mono + _QUENCHED[quenched[2]], 6))
    return Tag(location, mark)
