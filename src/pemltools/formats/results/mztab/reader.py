"""Reads the matches, proteins and abundances of mzTab. A match has one row for each of its proteins."""

import csv
import re
from array import array
from collections import defaultdict
from functools import cache

from pemltools.core.errors import ReadError
from pemltools.formats.registry import detect
from pemltools.formats.results.common.intake import Searched
from pemltools.formats.results.common.reading import (
    ResultReading,
    optional_number,
    optional_whole,
    peptide,
    score,
)
from pemltools.formats.results.common.sequences import flank, listed_modifications
from pemltools.formats.results.mztab import is_for_metabolomics
from pemltools.formats.results.mztab.abundances import Abundances
from pemltools.formats.results.mztab.syntax import CONTAMINANT_PROTEIN, DECOY_PROTEIN, marked_sequence
from pemltools.formats.results.passes.decoys import looks_like_decoy
from pemltools.formats.tables.cells import as_typed
from pemltools.formats.tables.reading import rows_of
from pemltools.formats.terms import takes_number
from pemltools.model.amounts import Ion
from pemltools.model.groups import Member, ProteinGroup
from pemltools.model.identifications import CONTAMINANT, Database, Evidence, Peptide, Protein, SpectraFile
from pemltools.model.params import Param
from pemltools.model.scores import as_scores, term_of
from pemltools.model.values import is_true, to_float
from pemltools.vocab import cv

DECOY, RANK, TITLE = (
    "opt_global_cv_MS:1002217_decoy_peptide",
    "opt_global_rank",
    "opt_global_cv_MS:1000796_spectrum_title",
)
PASSES = "opt_global_pass_threshold"
_TERMINI = {"any n-term": "N", "any c-term": "C", "protein n-term": "protein N", "protein c-term": "protein C"}
_NONE = (cv.NO_FIXED_MODIFICATIONS_SEARCHED, cv.NO_VARIABLE_MODIFICATIONS_SEARCHED)
Row = dict[str, str]
Header = tuple[str, ...]


def read(reading: ResultReading) -> None:
    if is_for_metabolomics(detect(reading.source).version):
        cause = "This is mzTab-M, the format for metabolomics, which is out of scope."
        raise ReadError(reading.source, cause, "pemltools reads mzTab 1.0, for proteomics.", kind="unrecognised")
    meta: dict[str, str] = {}
    headers: dict[str, Header] = {}
    proteins: list[tuple[int, Row]] = []
    reader = None
    for line, (kind, *cells) in rows_of(reading.source, re.compile(r'"?MTD"?([\t,;])')):
        with reading.record(line):
            if kind == "MTD":
                meta[cells[0]] = "".join(cells[1:2])
            elif kind in ("PSH", "PRH", "PEH"):
                headers[kind] = tuple(filter(None, cells))
                if kind == "PEH":
                    reading.notes.detail("Of the mzTab's peptide section, only the abundances are read.")
            elif kind == "PEP" and "PEH" in headers:
                reader = reader or _Reader(reading, meta)
                reader.abundances_of_a_peptide(headers["PEH"], _row(headers["PEH"], cells))
            elif kind == "PSM":
                reader = reader or _Reader(reading, meta)
                reader.match(_row(headers["PSH"], cells))
            elif kind == "PRT":
                proteins.append((line, _row(headers["PRH"], cells)))
            elif kind == "SMH":
                reading.notes.warn_of("These parts of the mzTab were left out", [f"the {kind} section"])
            elif kind not in ("PEP", "SML", "COM"):
                reading.notes.warn_of("These lines begin with no prefix of mzTab, and were left out", [str(line)])
    reader = reader or _Reader(reading, meta)
    for line, row in proteins:
        with reading.record(line):
            reader.protein(row)
            reader.abundances_of_a_protein(headers["PRH"], row)
    reader.finish()


def _row(header: Header, cells: list[str]) -> Row:
    if len(cells) < len(header):
        raise ValueError(f"it has {len(cells)} fields under a header of {len(header)}, and may be cut short")
    pairs = zip(header, map(as_typed, cells), strict=False)
    return {name: cell for name, cell in pairs if cell.lower() not in ("", "null", "nan")}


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
            if re.fullmatch(r"(?:fixed|variable)_mod\[\d+\]", key) and (found := _param(text)).accession not in _NONE:
                site, position = meta.get(f"{key}-site", ""), meta.get(f"{key}-position", "").lower()
                terminus = _TERMINI.get(position) or {"N-term": "N", "C-term": "C"}.get(site, "")
                mass = to_float((found.accession or found.name).removeprefix("CHEMMOD:"))
                name, residues = found.accession if mass is None else "", site if len(site) == 1 else ""
                search.modifications.append(reading.search_modification(mass, name, key[0] == "f", residues, terminus))
        self._has_matches = False
        self._run, self._peptide, self._score_key = cache(self._new_run), cache(self._new_peptide), cache(self._key_of)
        self._rows: defaultdict[str, dict[Protein, array[int]]] = defaultdict(dict)
        self._abundances = Abundances(reading.intake.results.amounts, meta, _param)
        self._proteins, self._groups, self._unmatched = dict[str, Protein](), list[ProteinGroup](), 0

    def _key_of(self, column: str, prefix: str, declared: str) -> str | None:
        if not (found := re.fullmatch(rf"{prefix}search_engine_score(\[\d+\])", column)):
            return None
        named = _param(self._meta.get(f"{declared}_search_engine_score{found[1]}", f"[,,{column},]"))
        is_own = term_of(named.accession) and named.accession != cv.ENGINE_SCORE
        return named.accession if is_own else named.value or named.name

    def _scores(self, row: Row, prefix: str, declared: str) -> dict[str, str]:
        scores = {}
        for column, cell in row.items():
            if (key := self._score_key(column, prefix, declared)) is not None:
                scores[key] = score(cell)
            elif column.startswith("opt_global_") and column not in (DECOY, DECOY_PROTEIN, RANK, TITLE, PASSES):
                accession = column[14:].partition("_")[0]
                is_term = term_of(accession) and (to_float(cell) is not None or not takes_number(accession))
                scores[accession if is_term else column[11:]] = cell
        return scores

    def match(self, row: Row) -> None:
        get, reading, search = row.get, self._reading, self._search
        if not self._has_matches and (engine := _param(get("search_engine", "").split("|")[0])).name:
            search.version = engine.value or (search.version if engine.name == search.software else "")
            search.software = engine.name
        if not search.database.name:
            search.database = Database("", get("database", ""), get("database_version", ""))
        found, self._has_matches = self._peptide(row["sequence"], get("modifications", "")), True
        run, _, id = row["spectra_ref"].split("|")[0].partition(":")
        seconds = optional_number(get("retention_time", "").split("|")[0])
        evidence: tuple[Evidence, ...] = ()
        if accession := get("accession"):
            protein = reading.protein(accession, is_decoy=is_true(get(DECOY)))
            places = optional_whole(get("start")), optional_whole(get("end"))
            evidence = (Evidence(protein, *places, flank(get("pre", "")), flank(get("post", ""))),)
        added = reading.intake.add(
            Searched(search, self._run(run), None, id, get(TITLE, ""), seconds=seconds),
            found,
            evidence,
            self._scores(row, "", "psm"),
            optional_whole(get("charge")) or 0,
            optional_number(get("exp_mass_to_charge")),
            optional_number(get("calc_mass_to_charge")),
            optional_whole(get(RANK)) or None,
            is_true(get(PASSES, "1")),
            reading.line,
            same=get("PSM_ID", ""),
        )
        for place in evidence:
            self._rows[place.protein.accession].setdefault(place.protein, array("i")).append(added)

    def _new_peptide(self, sequence: str, modifications: str) -> Peptide:
        if (marked := marked_sequence(sequence)) and not modifications:
            sequence, modifications = marked
        sequence = sequence.upper()
        # A site may be one of several, each with its probability; that is no site.
        listed = re.sub(r"\d+(?:\|\d+)+-", "null-", re.sub(r"\[[^\]]*\]", "", modifications))
        return peptide(sequence, listed_modifications(self._reading, sequence, "" if listed == "0" else listed))

    def _new_run(self, key: str) -> SpectraFile:
        location = self._meta[f"{key}-location"]
        format, id_format = (_param(self._meta.get(f"{key}-{name}", "")).accession for name in ("format", "id_format"))
        run = self._reading.spectra_file("" if location == "null" else location, format if term_of(format) else "")
        run.id_format = id_format if term_of(id_format) else ""
        return run

    def protein(self, row: Row) -> None:
        leader, others = row.get("accession", ""), map(str.strip, row.get("ambiguity_members", "").split(","))
        if leader not in self._rows:
            self._unmatched += 1
            return
        members = [Member.of(*pair) for name in (leader, *others) for pair in self._rows.get(name, {}).items()]
        members[0].protein.description = members[0].protein.description or row.get("description", "")
        members[0].scores = as_scores(self._scores(row, "best_", "protein") | {cv.LEADING_PROTEIN: ""})
        self._reading.group(*members, passes=is_true(row.get(PASSES, "1")))

    def _named(self, accession: str, row: Row) -> Protein:
        """Of a row with abundances, which need have no match."""
        if accession not in self._proteins:
            is_decoy = is_true(row.get(DECOY_PROTEIN) or row.get(DECOY)) or looks_like_decoy(accession)
            params = (CONTAMINANT,) if is_true(row.get(CONTAMINANT_PROTEIN)) else ()
            self._proteins[accession] = Protein(accession, is_decoy=is_decoy, params=params)
        return self._proteins[accession]

    def abundances_of_a_protein(self, header: Header, row: Row) -> None:
        if self._abundances.are_in(header) and "accession" in row:
            names = filter(None, map(str.strip, (row["accession"], *row.get("ambiguity_members", "").split(","))))
            group = ProteinGroup([], passes=is_true(row.get(PASSES, "1")))
            group.listed = tuple(dict.fromkeys(self._named(name, row) for name in names))
            group.listed[0].description = row.get("description", "")
            self._abundances.add(group, header, row)
            self._groups.append(group)

    def abundances_of_a_peptide(self, header: Header, row: Row) -> None:
        if self._abundances.are_in(header):
            proteins = tuple(self._named(name.strip(), row) for name in row.get("accession", "").split(",") if name)
            found, charge = self._peptide(row["sequence"], row.get("modifications", "")), row.get("charge")
            self._abundances.add(Ion(self._search, found, optional_whole(charge) or 0, proteins), header, row)

    def finish(self) -> None:
        """Beside matches, the abundances are shown and quantified, but not written again: their groups may differ."""
        results = self._reading.intake.results
        if self._abundances.hand_over("" if self._has_matches else "abundance") and not self._has_matches:
            results.reported_by.append(self._search)
            results.reported_groups += self._groups
        else:
            self._reading.notes.warn("A protein without matches was left out.", self._unmatched)
