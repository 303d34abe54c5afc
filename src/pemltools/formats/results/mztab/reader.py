"""Reads the PSM and protein sections of mzTab. A match has one row for each of its proteins."""

import csv
import re
from collections import defaultdict

from pemltools.formats.results.common.reading import (
    ResultReading,
    optional_number,
    optional_whole,
    peptide,
    rank_by,
    score,
)
from pemltools.formats.results.common.sequences import flank, listed_modifications
from pemltools.formats.tables.cells import as_typed
from pemltools.formats.tables.reading import rows_of
from pemltools.formats.terms import takes_number
from pemltools.model.identifications import Database, Evidence, Match, Member, Protein, ProteinGroup, Query
from pemltools.model.params import Param
from pemltools.model.scores import main_score, order_of, term_of
from pemltools.model.values import is_true, to_float
from pemltools.vocab import cv

DECOY, RANK, TITLE = (
    "opt_global_cv_MS:1002217_decoy_peptide",
    "opt_global_rank",
    "opt_global_cv_MS:1000796_spectrum_title",
)
PASSES = "opt_global_pass_threshold"
_TERMINI = {"any n-term": "N", "any c-term": "C", "protein n-term": "protein N", "protein c-term": "protein C"}
_HEADERS = {"PSM": "PSH", "PRT": "PRH"}
Row = dict[str, str]


def read(reading: ResultReading) -> None:
    meta: dict[str, str] = {}
    headers: dict[str, list[str]] = {}
    rows: dict[str, list[tuple[int, Row]]] = {"PSM": [], "PRT": []}
    for line, (kind, *cells) in rows_of(reading.source, re.compile(r'"?MTD"?([\t,;])')):
        with reading.record(line):
            if kind == "MTD":
                meta[cells[0]] = "".join(cells[1:2])
            elif kind in _HEADERS.values():
                headers[kind] = [cell for cell in cells if cell]
            elif kind in _HEADERS:
                header = headers[_HEADERS[kind]]
                if len(cells) < len(header):
                    raise ValueError(
                        f"it has {len(cells)} fields under a header of {len(header)}, and may be cut short"
                    )
                pairs = zip(header, map(as_typed, cells), strict=False)
                rows[kind].append(
                    (line, {name: cell for name, cell in pairs if cell.lower() not in ("", "null", "nan")})
                )
            elif kind in ("PEH", "SMH"):
                reading.notes.drop("These parts of the mzTab were left out", [f"the {kind} section"])
    if any("abundance" in name for name in headers.get("PRH", ())):
        reading.notes.drop("These parts of the mzTab were left out", ["abundances"])
    reader = _Reader(reading, meta)
    for kind, read_row in (("PSM", reader.match), ("PRT", reader.protein)):
        for line, row in rows[kind]:
            with reading.record(line):
                read_row(row)
    reader.rank()


def _param(text: str) -> Param:
    fields = [field.strip() for field in next(csv.reader([text.strip()[1:-1]], skipinitialspace=True), [])]
    return Param(*fields[1:4]) if len(fields) >= 4 else Param("", text)


class _Reader:
    def __init__(self, reading: ResultReading, meta: dict[str, str]) -> None:
        self._reading, self._meta = reading, meta
        software = _param(meta.get("software[1]", ""))
        is_general = software.accession in (cv.ANALYSIS_SOFTWARE, cv.CUSTOM_SOFTWARE)
        search = self._search = reading.search(*(software.value, "") if is_general else software[1:3])
        search.title, reading.lists_fixed_modifications = meta.get("title") or meta.get("description", ""), False
        for key, text in meta.items():
            if re.fullmatch(r"(?:fixed|variable)_mod\[\d+\]", key) and not (found := _param(text)).accession.startswith(
                "MS:1002"
            ):
                site, position = meta.get(f"{key}-site", ""), meta.get(f"{key}-position", "").lower()
                terminus = _TERMINI.get(position) or {"N-term": "N", "C-term": "C"}.get(site, "")
                mass = to_float(found.accession.removeprefix("CHEMMOD:"))
                name, residues = found.accession * (mass is None), site * (len(site) == 1)
                search.modifications.append(reading.search_modification(mass, name, key[0] == "f", residues, terminus))
        self._queries: dict[str, Query] = {}
        self._matches: dict[tuple[object, ...], Match] = {}
        self._by_protein: defaultdict[str, dict[Protein, list[Match]]] = defaultdict(dict)

    def _scores(self, row: Row, prefix: str, declared: str) -> dict[str, str]:
        scores = {}
        for column, cell in row.items():
            if found := re.fullmatch(rf"{prefix}search_engine_score(\[\d+\])", column):
                named = _param(self._meta.get(f"{declared}_search_engine_score{found[1]}", f"[,,{column},]"))
                is_own = term_of(named.accession) and named.accession != cv.ENGINE_SCORE
                scores[named.accession if is_own else named.value or named.name] = score(cell)
            elif column.startswith("opt_global_") and column not in (DECOY, RANK, TITLE, PASSES):
                accession = column[14:].partition("_")[0]
                is_term = term_of(accession) and (to_float(cell) is not None or not takes_number(accession))
                scores[accession if is_term else column[11:]] = cell
        return scores

    def match(self, row: Row) -> None:
        get, reading, sequence = row.get, self._reading, row["sequence"].upper()
        if "search_engine" in row and not self._queries and (engine := _param(row["search_engine"].split("|")[0])).name:
            same = engine.name == self._search.software
            self._search.software, self._search.version = engine.name, engine.value or self._search.version * same
        if not self._search.database.name:
            self._search.database = Database("", get("database", ""), get("database_version", ""))
        # A site may be one of several, each with its probability; that is no site.
        listed = re.sub(r"\[[^\]]*\]", "", get("modifications", ""))
        listed = re.sub(r"\d+(?:\|\d+)+-", "null-", listed)
        found = peptide(sequence, listed_modifications(reading, sequence, "" if listed == "0" else listed))
        reference = row["spectra_ref"].split("|")[0]
        key = get("PSM_ID"), reference, found
        if (match := self._matches.get(key)) is None:
            masses = optional_number(get("exp_mass_to_charge")), optional_number(get("calc_mass_to_charge"))
            charge, rank = optional_whole(get("charge")) or 0, optional_whole(get(RANK)) or 0
            match = Match(
                found, (), self._scores(row, "", "psm"), charge, *masses, rank, is_true(get(PASSES, "1")), reading.line
            )
            self._query(reference, row).matches.append(self._matches.setdefault(key, match))
        if accession := get("accession"):
            protein = reading.protein(accession, is_decoy=is_true(get(DECOY)))
            places = optional_whole(get("start")), optional_whole(get("end"))
            match.evidence += (Evidence(protein, *places, flank(get("pre", "")), flank(get("post", ""))),)
            self._by_protein[accession].setdefault(protein, []).append(match)

    def _query(self, reference: str, row: Row) -> Query:
        if reference not in self._queries:
            run, _, id = reference.partition(":")
            location = self._meta[f"{run}-location"]
            format = _param(self._meta.get(f"{run}-format", "")).accession
            file = self._reading.spectra_file("" if location == "null" else location, format * bool(term_of(format)))
            id_format = _param(self._meta.get(f"{run}-id_format", "")).accession
            file.id_format = id_format * bool(term_of(id_format))
            seconds = optional_number(row.get("retention_time", "").split("|")[0])
            self._search.queries.append(Query(file, id=id, title=row.get(TITLE, ""), seconds=seconds))
            self._queries[reference] = self._search.queries[-1]
        return self._queries[reference]

    def protein(self, row: Row) -> None:
        accessions = [
            row.get("accession", ""),
            *filter(None, map(str.strip, row.get("ambiguity_members", "").split(","))),
        ]
        members = [Member(*pair) for accession in accessions for pair in self._by_protein.get(accession, {}).items()]
        if not self._by_protein.get(accessions[0]):
            self._reading.notes.add("A protein without matches was left out.")
            return
        members[0].protein.description = members[0].protein.description or row.get("description", "")
        members[0].scores = self._scores(row, "best_", "protein") | {cv.LEADING_PROTEIN: ""}
        self._reading.shared.results.groups.append(ProteinGroup(members, passes=is_true(row.get(PASSES, "1"))))

    def rank(self) -> None:
        for query in self._search.queries:
            if not all(match.rank for match in query.matches):
                key = main_score(list(query.matches[0].scores)) or ""
                rank_by(query.matches, key, order_of(key))
