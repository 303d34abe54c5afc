"""What is particular to MetaMorpheus's tables of cross-links."""

import re
from functools import cached_property
from statistics import median_low

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.link_cells import LinkCells, LinkedPeptide, with_starts
from pemltools.formats.base.engine_tables.peptide_tags import Row
from pemltools.formats.base.results.reading import ResultReading, optional_number
from pemltools.formats.engines.metamorpheus.notation import read_peptide
from pemltools.model.values import to_float
from pemltools.vocab.linkers import linkers_of_mass
from pemltools.vocab.masses import ISOTOPE_STEP

_LINKS = re.compile(r"\(([0-9]{1,4})(?:-([0-9]{1,4}))?\)$")
_PRECURSOR_ERROR, _SAME_PEAK = 0.02, 0.1


class MetaMorpheusLinks(Dialect):
    def link(self, reading: ResultReading, row: Row) -> LinkCells:
        first = self._peptide(row, row["peptide"], "")
        if row.get("link_peptide_2"):
            mass, is_known = self._linker_mass
            if not is_known:
                heading = (
                    "MetaMorpheus's table does not name the linker, so its mass was estimated from the precursors "
                    "(their median)"
                )
                reading.notes.warn_of(heading, [f"{mass} Da"] if mass else [])
            return LinkCells([first, self._peptide(row, row["link_peptide_2"], "_2")], "", mass)
        if len(first.links) < 2:  # a mono-link is among its modifications
            return LinkCells([first._replace(links=[])])
        tags = [tag for tag in first.tags if tag.name != "Loop"]
        return LinkCells([first._replace(tags=tags, mass=None)], mass=first.mass)

    def _peptide(self, row: Row, text: str, end: str) -> LinkedPeptide:
        """Of several that explain the spectrum equally well, the first."""
        marked = _LINKS.search(text)
        links = [int(link) for link in marked.groups() if link] if marked else []
        sequence, (tags,) = read_peptide(_LINKS.sub("", text).partition("|")[0], row)
        positions = re.sub(r"-[0-9]+", "", row.get(f"link_positions{end}", "")) if links else ""
        proteins = with_starts(row.get(f"link_proteins{end}", ""), positions, "|", links[0] - 1 if links else 0)
        mass = optional_number(self.table.number(row.get(f"link_mass{end}", "").partition("|")[0]))
        return LinkedPeptide(sequence, tags, links, proteins, mass=mass)

    @cached_property
    def _linker_mass(self) -> tuple[float | None, bool]:
        """And whether it is that of a known linker. The difference of a row is that from the two peptides."""
        cells = (self.table.first_cells(self.columns.get(key)) for key in ("mass_difference", "link_peptide_2"))
        differences = [to_float(cell.replace(",", ".")) for cell, second in zip(*cells, strict=False) if second]
        if not (known := [difference for difference in differences if difference is not None]):
            return None, False
        mass = median_low(known)
        if 2 * sum(abs(difference - mass) < _SAME_PEAK for difference in known) <= len(known):
            return None, False
        for isotopes in range(3):
            if fitting := linkers_of_mass(mass - isotopes * ISOTOPE_STEP, _PRECURSOR_ERROR):
                return fitting[0].modification and fitting[0].modification.mono, True
        return round(mass, 3), False
