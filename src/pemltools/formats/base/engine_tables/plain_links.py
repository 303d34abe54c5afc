"""Reads a row of cross-links whose peptides are in ProForma, each beside the position of its link."""

import re

from pemltools.formats.base.engine_tables.link_cells import LinkCells, LinkedPeptide, with_starts
from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag
from pemltools.formats.base.results.reading import ResultReading, optional_number, optional_whole_number
from pemltools.formats.base.results.sequences import modified_sequence
from pemltools.formats.tabular.reader import Table
from pemltools.model.results.crosslinks import LOOP_LINK, NONCOVALENT


def plain_link(table: Table, reading: ResultReading, row: Row) -> LinkCells:
    peptides = [_peptide(table, reading, row, row["peptide"], "")]
    if second := row.get("link_peptide_2"):
        peptides.append(_peptide(table, reading, row, second, "_2"))
    if (kind := row.get("link_kind", "").lower()) == LOOP_LINK:
        peptides = [peptides[0]._replace(links=[link for half in peptides for link in half.links])]
    linker = row.get("link_linker", "")
    mass = optional_number(table.number(row.get("link_linker_mass", "")))
    is_a_name = not re.search(r"^[+-]|\bor\b", linker)  # any other only describes the mass
    return LinkCells(peptides, linker if is_a_name else "", mass, is_noncovalent=kind == NONCOVALENT)


def _peptide(table: Table, reading: ResultReading, row: Row, text: str, end: str) -> LinkedPeptide:
    sequence, modifications = modified_sequence(reading, text)
    link = optional_whole_number(table.number(row.get(f"link_site{end}", "")))
    return LinkedPeptide(
        sequence,
        [Tag(modification.location, modification.name, modification.mass) for modification in modifications],
        [] if link is None else [link],
        with_starts(row.get(f"link_proteins{end}", ""), row.get(f"link_starts{end}", ""), ";"),
        row.get(f"link_decoy{end}", "").lower() in ("yes", "true"),
    )
