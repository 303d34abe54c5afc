"""Reads a table of matches by a mapping of its columns."""

import re

from pemltools.core.wording import listing, quote
from pemltools.formats.results.common.omssa_modifications import specs_for
from pemltools.formats.results.common.reading import (
    RECORD_FAULTS,
    ResultReading,
    number,
    optional_number,
    optional_whole,
    peptide,
    rank_by,
    score,
)
from pemltools.formats.results.common.sequences import (
    flank,
    lettered_modifications,
    listed_modifications,
    modified_sequence,
    without_flanks,
)
from pemltools.formats.results.passes.naming import is_native_id, scan_in
from pemltools.formats.tables.reading import Table
from pemltools.formats.terms import takes_number
from pemltools.formats.tools.mapping import Mapping, users_mapping
from pemltools.model.identifications import Evidence, Match, Peptide, Query
from pemltools.model.scores import main_score, order_of, score_key, term_of
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON, to_mz

_YES = frozenset({"1", "+", "true", "yes", "y", "x", "decoy", "wahr"})
_PLACED = re.compile(r"(.+)\((\d+)\)")


def read(mapping: Mapping, reading: ResultReading) -> None:
    mapping = users_mapping(reading.shared.columns) if reading.shared.columns else mapping
    wanted = listing(map(quote, mapping.required), "and", 30) or "a peptide and a spectrum"
    table = Table(reading.source, mapping.fits, wanted)
    reader = _Reader(mapping, reading, table)
    for reading.line, cells in table:
        try:
            reader.row(cells)
        except RECORD_FAULTS as fault:
            reading.on_damage(reading.explain(fault))
    reader.finish()


class _Reader:
    def __init__(self, mapping: Mapping, reading: ResultReading, table: Table) -> None:
        self._mapping, self._reading, self._table, self._quirks = mapping, reading, table, mapping.quirks
        self._search, reading.lists_fixed_modifications = reading.search(mapping.software), False
        self._fields = {key: at for key, names in mapping.columns.items() if (at := table.position(*names)) is not None}
        named = {at: key for name, key in mapping.scores.items() if (at := table.position(name)) is not None}
        others = [at for at in range(len(table.names)) if at not in named and at not in self._fields.values()]
        if "all columns" in self._quirks:
            named |= {at: table.names[at] for at in others if table.names[at] and table.names[at].lower() != "sequence"}
        else:
            reading.notes.drop("These columns were left out", filter(None, (table.names[at] for at in others)))
        self._scores = [(at, key if term_of(key) else score_key(mapping.software, key)) for at, key in named.items()]
        self._needed = 1 + max(
            at for key, at in self._fields.items() if key not in ("more_proteins", "decoy", "modifications")
        )
        self._search.only_decoys = "unshuffled" in self._quirks and table.position("unshuffled sequence") is not None
        self._own_names = {}
        if "omssa" in self._quirks:
            specs = specs_for(reading).values()
            self._own_names = {s.name: (*s.identity, s.terminus[-1:] * (not s.residues)) for s in specs}
        self._separators = re.compile(f"[{re.escape(mapping.separators)}]")
        self._queries: dict[tuple[str, ...], Query] = {}
        self._peptides: dict[tuple[str, str], tuple[Peptide, str, str]] = {}
        self._matches: dict[tuple[Query, Peptide, int], Match] = {}

    def row(self, cells: list[str]) -> None:
        table, width = self._table, len(self._table.names)
        if len(cells) < self._needed:
            raise ValueError(f"it has {len(cells)} fields under a header of {width}; the file may be truncated")
        if any(cells[width:]) and "proteins to the end" not in self._quirks:
            raise ValueError(
                f"it has {len(cells)} fields under a header of {width}; quote cells that hold the separator"
            )
        cells += [""] * (width - len(cells))
        row = {key: table.text(cells[at]) for key, at in self._fields.items()}
        if not row["peptide"]:
            self._reading.notes.add("A row without a peptide was left out.")
            return
        query, (found, pre, post) = self._query(row), self._peptide(row)
        charge = optional_whole(table.number(row.get("charge", "").strip("+"))) or 0
        if (match := self._matches.get((query, found, charge))) is None:
            scores = {key: value for at, key in self._scores if (value := self._score(key, cells[at]))}
            rank, passes = (
                optional_whole(table.number(row.get("rank", ""))) or 0,
                row.get("passes", "1").lower() in _YES,
            )
            masses = self._mz(row, "", charge), self._mz(row, "calculated_", charge)
            if not masses[0] and masses[1] and (error := table.number(row.get("error_ppm", ""))):
                masses = round(masses[1] * (1 + number(error) * 1e-6), 7), masses[1]
            match = self._matches[query, found, charge] = Match(
                found, (), scores, charge, *masses, rank, passes, self._reading.line
            )
            query.matches.append(match)
        match.evidence += self._evidence(row, cells[width:], pre, post)

    def _score(self, key: str, cell: str) -> str:
        if takes_number(key) or order_of(key):
            return cell and (text := self._table.number(cell)) and score(text)
        try:
            return self._table.number(cell) if to_float(cell.replace(",", ".")) is not None else self._table.text(cell)
        except ValueError:
            return cell

    def _mz(self, row: dict[str, str], prefix: str, charge: int) -> float | None:
        if mz := optional_number(self._table.number(row.get(f"{prefix}mz", ""))):
            return mz
        for key, protons in (("mass", 0), ("mh", PROTON)):
            if charge and (mass := optional_number(self._table.number(row.get(prefix + key, "")))):
                return round(to_mz(mass - protons, charge), 7)
        return None

    def _query(self, row: dict[str, str]) -> Query:
        key = run, id, title, scan, index = tuple(row.get(name, "") for name in ("run", "id", "title", "scan", "index"))
        if (query := self._queries.get(key)) is None:
            if not any(key[1:]):
                raise ValueError("it names no spectrum")
            if "run in title" in self._quirks:
                run = re.sub(r"(?:\.\d+){3}(?:\.pkl)?$", "", title)
            if id and not is_native_id(id) and "own ids" not in self._quirks:
                id, title = "", title or id
            plain = self._table.number
            query = self._queries[key] = Query(self._reading.spectra_file(run), id=id, title=title)
            query.scan, query.index = optional_whole(plain(scan)) or scan_in(title), optional_whole(plain(index))
            minutes = optional_number(plain(row.get("minutes", "")))
            query.seconds = (
                optional_number(plain(row.get("seconds", ""))) if minutes is None else round(minutes * 60, 6)
            )
        return query

    def _peptide(self, row: dict[str, str]) -> tuple[Peptide, str, str]:
        key = text, listed = row["peptide"], row.get("modifications", "")
        if key not in self._peptides:
            pre, text, post = without_flanks(text)
            if "lettered" in self._quirks:
                sequence, found = text.upper(), lettered_modifications(self._reading, text, listed.replace(";", " "))
            else:
                sequence, found = modified_sequence(self._reading, text.upper() if text.isalpha() else text)
                if not found and listed.lower() not in ("null", "none", "unmodified", "na", "-"):
                    found = listed_modifications(self._reading, sequence, listed, self._own_names)
            self._peptides[key] = peptide(sequence, found), pre, post
        return self._peptides[key]

    def _evidence(self, row: dict[str, str], further: list[str], pre: str, post: str) -> tuple[Evidence, ...]:
        reading, get = self._reading, row.get
        names = self._separators.split(get("proteins", "")) + self._separators.split(get("more_proteins", "")) + further
        names, flag = [name.strip() for name in names if name.strip()], get("decoy", "").lower()
        is_decoy = flag == "-1" if "label" in self._quirks else flag in _YES
        if is_decoy and not names:
            reading.notes.add('A decoy match names no protein, and got the protein "DECOY_unknown".')
            names = ["DECOY_unknown"]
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

    def finish(self) -> None:
        self._search.queries = list(self._queries.values())
        key = main_score([key for _, key in self._scores]) or ""
        for query in self._search.queries:
            if not all(match.rank for match in query.matches):
                rank_by(query.matches, key, order_of(key))
