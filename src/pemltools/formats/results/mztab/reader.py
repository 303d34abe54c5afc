"""Reads the PSM and protein sections of mzTab. A match has one row for each of its proteins."""

import csv
import re
from array import array
from collections import defaultdict
from functools import cache

import pyarrow as pa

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
from pemltools.formats.results.mztab.syntax import DECOY_PROTEIN, marked_sequence
from pemltools.formats.tables.cells import as_typed
from pemltools.formats.tables.reading import rows_of
from pemltools.formats.terms import takes_number
from pemltools.model.amounts import Assay
from pemltools.model.columns import Catalogue
from pemltools.model.groups import Member, ProteinGroup
from pemltools.model.identifications import Database, Evidence, Peptide, Protein, SpectraFile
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


def read(reading: ResultReading) -> None:
    if is_for_metabolomics(detect(reading.source).version):
        cause = "This is mzTab-M, the format for metabolomics, which is out of scope."
        raise ReadError(reading.source, cause, "pemltools reads mzTab 1.0, for proteomics.", kind="unrecognised")
    meta: dict[str, str] = {}
    headers: dict[str, list[str]] = {}
    proteins: list[tuple[int, Row]] = []
    reader = None
    for line, (kind, *cells) in rows_of(reading.source, re.compile(r'"?MTD"?([\t,;])')):
        with reading.record(line):
            if kind == "MTD":
                meta[cells[0]] = "".join(cells[1:2])
            elif kind in ("PSH", "PRH"):
                headers[kind] = [cell for cell in cells if cell]
            elif kind == "PSM":
                reader = reader or _Reader(reading, meta)
                reader.match(_row(headers["PSH"], cells))
            elif kind == "PRT":
                proteins.append((line, _row(headers["PRH"], cells)))
            elif kind in ("PEH", "SMH"):
                reading.notes.drop("These parts of the mzTab were left out", [f"the {kind} section"])
            elif kind not in ("PEP", "SML", "COM"):
                reading.notes.drop("These lines begin with no prefix of mzTab, and were left out", [str(line)])
    reader = reader or _Reader(reading, meta)
    for line, row in proteins:
        with reading.record(line):
            reader.protein(row)
    reader.hand_over_abundances()


def _row(header: list[str], cells: list[str]) -> Row:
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
        self._assays, self._amounts = Catalogue[str](), list[dict[str, float]]()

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
        self._abundances(leader, row)
        if leader not in self._rows:
            self._reading.notes.add("A protein without matches was left out.")
            return
        members = [Member.of(*pair) for name in (leader, *others) for pair in self._rows.get(name, {}).items()]
        members[0].protein.description = members[0].protein.description or row.get("description", "")
        members[0].scores = as_scores(self._scores(row, "best_", "protein") | {cv.LEADING_PROTEIN: ""})
        self._reading.group(*members, passes=is_true(row.get(PASSES, "1")))

    def _abundances(self, accession: str, row: Row) -> None:
        amounts, subject = self._reading.intake.results.amounts, None
        for column, cell in row.items():
            found = re.fullmatch(r"protein_abundance_((?:assay|study_variable)\[\d+\])", column)
            if found and (value := to_float(cell)) is not None:
                if subject is None:
                    subject = len(amounts.subjects)
                    amounts.subjects.append(ProteinGroup([], listed=(Protein(accession),)))
                assay = len(amounts.assays) + self._assays[found[1]]
                self._amounts.append(
                    {"subject": subject, "assay": assay, "measure": amounts.measures[""], "value": value}
                )

    def hand_over_abundances(self) -> None:
        amounts = self._reading.intake.results.amounts
        for name in self._assays:
            location = self._meta.get(self._meta.get(f"{name}-ms_run_ref", "") + "-location", "null")
            amounts.assays.append(Assay(SpectraFile("" if location == "null" else location), title=name))
        if self._amounts:
            amounts.stage(pa.Table.from_pylist(self._amounts))
            amounts.commit()
