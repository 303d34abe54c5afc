"""Reads the cells of a row that describe its peptide and its proteins."""

import re

from pemltools.formats.results.common.omssa_modifications import specs_for
from pemltools.formats.results.common.reading import ResultReading, optional_whole, peptide
from pemltools.formats.results.common.sequences import (
    flank,
    lettered_modifications,
    listed_modifications,
    modified_sequence,
    without_flanks,
)
from pemltools.formats.tables.reading import Table
from pemltools.formats.tools.mapping import YES, Mapping
from pemltools.model.identifications import Evidence, Peptide, Search

PROTEIN_FIELDS = ("proteins", "more_proteins", "description", "decoy", "start", "pre", "post", "flanks")
UNKNOWN_DECOY = "DECOY_unknown"
_PLACED = re.compile(r"(.+)\((\d+)\)")


class PeptideCells:
    def __init__(self, mapping: Mapping, reading: ResultReading, table: Table, search: Search) -> None:
        self._quirks, self._reading, self._table, self._search = mapping.quirks, reading, table, search
        self._separators = re.compile(f"[{re.escape(mapping.separators)}]")
        self._own_names: dict[str, tuple[float, str, str]] = {}
        if "omssa" in self._quirks:
            for spec in specs_for(reading).values():
                self._own_names[spec.name] = *spec.identity, "" if spec.residues else spec.terminus[-1:]

    def peptide(self, text: str, listed: str) -> tuple[Peptide, str, str]:
        """With its flanks."""
        if not listed and text.isalpha() and text.isupper() and text.isascii():
            return Peptide(text), "", ""
        (pre, text, post), listed = without_flanks(self._table.text(text)), listed and self._table.text(listed)
        if "lettered" in self._quirks:
            sequence, found = text.upper(), lettered_modifications(self._reading, text, listed.replace(";", " "))
        else:
            sequence, found = modified_sequence(self._reading, text.upper() if text.isalpha() else text)
            if not found and listed.lower() not in ("", "null", "none", "unmodified", "na", "-"):
                found = listed_modifications(self._reading, sequence, listed, self._own_names)
        return peptide(sequence, found), pre, post

    def evidence(self, row: dict[str, str], further: str, pre: str, post: str) -> tuple[Evidence, ...]:
        """`further` has a line for each protein beyond the last column."""
        reading, get, split = self._reading, row.get, self._separators.split
        names = split(get("proteins", "")) + split(get("more_proteins", "")) + further.split("\n")
        names, flag = [name.strip() for name in names if name.strip()], get("decoy", "").lower()
        is_decoy = flag == "-1" if "label" in self._quirks else flag in YES
        if is_decoy and not names:
            reading.notes.drop("Decoy matches that name no protein got the protein", [UNKNOWN_DECOY])
            names = [UNKNOWN_DECOY]
        pairs = get("flanks", "").split(",")
        starts, pres, posts = (get(key, "").split(";") for key in ("start", "pre", "post"))
        evidence = []
        for at, name in enumerate(names):
            start, flanks = self._table.number("".join(starts[at : at + 1])), "".join(pairs[at : at + 1])
            if "unshuffled" in self._quirks and (placed := _PLACED.fullmatch(name)):
                name, start = placed[1], "" if self._search.only_decoys else placed[2]
            if "omssa" in self._quirks and name.startswith("BL_ORD_ID"):  # a row number in the BLAST database
                protein = reading.protein_of_header(get("description", name))
            elif self._search.only_decoys:
                protein = reading.shadow_protein(name)
            else:
                protein = reading.protein(name, "" if at else get("description", ""), is_decoy)
            before = flank(flanks[:1] or "".join(pres[at : at + 1]).strip("()")) or pre
            after = flank(flanks[1:] or "".join(posts[at : at + 1]).strip("()")) or post
            evidence.append(Evidence(protein, optional_whole(start), None, before, after))
        return tuple(evidence)
