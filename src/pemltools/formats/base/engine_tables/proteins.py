"""Reads the cells of a row that name its proteins."""

import re
from collections.abc import Mapping, Sequence

from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.peptide_tags import Row
from pemltools.formats.base.results.reading import ResultReading, optional_whole_number
from pemltools.formats.base.results.sequences import flank
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import CONTAMINANT, Evidence, Protein, Search

PROTEIN_FIELDS = (
    *("proteins", "more_proteins", "group_ids", "description", "decoy", "contaminant"),
    *("start", "pre", "post", "flanks"),
)
UNKNOWN_DECOY = "DECOY_unknown"
_FLANKED = re.compile(r"(.+)\(pre=(.),post=(.)\)")
MARKED_CONTAMINANT = re.compile(r"(?i)(?:^|\|)(?:CON_|Cont_|contam_|contaminant_|cRAP[-_])")


class ProteinCells:
    def __init__(
        self, fields: Fields, reading: ResultReading, search: Search, groups: Mapping[str, ProteinGroup]
    ) -> None:
        """`groups` has those of the data set, by their ids."""
        self._fields = fields
        self._reading = reading
        self._search = search
        self._groups = groups
        self._split = re.compile(f"[{re.escape(fields.description.separators)}]").split

    def names(self, *cells: str) -> list[str]:
        return [name for cell in cells for name in map(str.strip, self._split(cell)) if name]

    def proteins(self, names: Sequence[str], row: Row) -> list[Protein]:
        is_decoy = self._fields.means_yes("decoy", row.get("decoy", ""))
        proteins = [
            self._protein(name, "" if index else row.get("description", ""), is_decoy)
            for index, name in enumerate(names)
        ]
        contaminants = [
            candidate
            for candidate in proteins
            if self._fields.engine.folder and MARKED_CONTAMINANT.search(candidate.accession)
        ]
        if (
            not contaminants
            and len(proteins) == 1
            and self._fields.means_yes("contaminant", row.get("contaminant", ""))
        ):
            contaminants = proteins  # of several proteins, the flag would not say which
        for protein in contaminants:
            protein.params = (CONTAMINANT,)
        return proteins

    def _protein(self, name: str, description: str, is_decoy: bool) -> Protein:
        if protein := self._fields.dialect.protein(self._reading, name, description):
            return protein
        if self._search.only_decoys:
            return self._reading.shadow_protein(name)
        return self._reading.protein(name, description, is_decoy)

    def evidence(self, row: Row, further: str, pre: str, post: str) -> tuple[Evidence, ...]:
        """`further` has a line for each protein beyond the last column."""
        names = self.names(row.get("proteins", ""), row.get("more_proteins", ""))
        names += filter(None, map(str.strip, further.split("\n")))
        if not names and (grouped := self._by_group(row)):
            return grouped
        if not names and self._fields.means_yes("decoy", row.get("decoy", "")):
            self._reading.notes.detail_of(
                "Decoy matches without a protein were assigned to the protein", [UNKNOWN_DECOY]
            )
            names = [UNKNOWN_DECOY]
        places = [self._place(name, index, row) for index, name in enumerate(names)]
        proteins = self.proteins([name for name, *_ in places], row)
        evidence = [
            Evidence(protein, start, None, before or pre, after or post)
            for protein, (_, start, before, after) in zip(proteins, places, strict=True)
        ]
        # The leading proteins are often among the others again.
        return tuple(dict.fromkeys(evidence))

    def _by_group(self, row: Row) -> tuple[Evidence, ...]:
        groups = filter(None, map(self._groups.get, row.get("group_ids", "").split(";")))
        return tuple(Evidence(group.listed[0]) for group in groups)

    def _place(self, name: str, index: int, row: Row) -> tuple[str, int | None, str, str]:
        def part(key: str, separators: str = "[;|]") -> str:
            return "".join(re.split(separators, row[key])[index : index + 1]) if key in row else ""

        start = part("start")
        flanks = part("flanks", ",")
        if start.startswith("["):  # as in [69 to 84]
            start = start[1:].partition(" ")[0]
        name, start = self._fields.dialect.name_and_start(name, start)
        if flanked := _FLANKED.fullmatch(name):
            name = flanked[1]
            flanks = flanked[2] + flanked[3]
        before = flanks[:1] or part("pre").strip("()")
        after = flanks[1:] or part("post").strip("()")
        return name, optional_whole_number(self._fields.table.number(start)), flank(before), flank(after)
