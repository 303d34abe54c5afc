"""Reads the matches, proteins and abundances of mzTab. A match has one row for each of its proteins."""

import csv
import re
from array import array
from collections import defaultdict
from functools import cache, lru_cache

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.base.detection import detect
from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, optional_number, optional_whole_number, peptide, score
from pemltools.formats.base.results.sequences import flank, listed_modifications, modified_sequence
from pemltools.formats.base.terms import takes_number, term
from pemltools.formats.standards.mztab.abundances import Abundances
from pemltools.formats.standards.mztab.localisations import likeliest, places_in
from pemltools.formats.standards.mztab.syntax import (
    CONTAMINANT_PROTEIN,
    DECOY_PROTEIN,
    PASSES,
    is_for_metabolomics,
    items,
    marked_sequence,
)
from pemltools.formats.standards.mztab.truncation import Counts, check_last_line, check_matches_are_there
from pemltools.formats.tabular.cells import as_typed
from pemltools.formats.tabular.reader import rows_of
from pemltools.model.params import Param
from pemltools.model.results.amounts import Ion
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import (
    CONTAMINANT,
    Database,
    Evidence,
    Modification,
    Peptide,
    Protein,
    SpectraFile,
)
from pemltools.model.results.localisations import AS_TEXT, Candidate, candidate_text
from pemltools.model.results.q_limits import FDR_THRESHOLDS, Level
from pemltools.model.results.scores import as_scores, number_in, term_of
from pemltools.model.values import is_true, to_float
from pemltools.vocab import cv
from pemltools.vocab.modifications import is_of_first_residue

DECOY = "opt_global_cv_MS:1002217_decoy_peptide"
RANK = "opt_global_rank"
TITLE = "opt_global_cv_MS:1000796_spectrum_title"
_TERMINI = {"any n-term": "N", "any c-term": "C", "protein n-term": "protein N", "protein c-term": "protein C"}
_NONE = (cv.NO_FIXED_MODIFICATIONS_SEARCHED, cv.NO_VARIABLE_MODIFICATIONS_SEARCHED)
_KNOWN_COLUMN = re.compile(
    r"sequence|PSM_ID|accession|unique|database(?:_version)?|search_engine(?:_score\[\d+\])?|reliability|modifications"
    r"|retention_time|charge|(?:exp|calc)_mass_to_charge|uri|spectra_ref|pre|post|start|end|opt_.+"
)
_NEUTRAL_LOSS = re.compile(r"(?:.*-)?\s*\[[^\]]*\]")
Row = dict[str, str]
Header = tuple[str, ...]


def read(reading: ResultReading) -> None:
    if is_for_metabolomics(detect(reading.source).version):
        cause = "This is mzTab-M, the format for metabolomics, which is not supported."
        raise ReadError(reading.source, cause, "pemltools reads mzTab 1.0, for proteomics.", kind="unrecognised")
    meta: dict[str, str] = {}
    headers: dict[str, Header] = {}
    proteins: list[tuple[int, Row]] = []
    reader = None
    line = 0
    kind = ""
    cells: list[str] = []
    for line, (kind, *cells) in rows_of(reading.source, re.compile(r'"?MTD"?([\t,;])')):
        with reading.record(line):
            if kind == "MTD":
                meta[cells[0]] = "".join(cells[1:2])
            elif kind in ("PSH", "PRH", "PEH"):
                headers[kind] = tuple(filter(None, cells))
                _report_columns(reading, kind, headers[kind])
            elif kind == "PEP" and "PEH" in headers:
                reader = reader or _Reader(reading, meta)
                reader.abundances_of_a_peptide(headers["PEH"], _row(headers["PEH"], cells))
            elif kind == "PSM":
                reading.count()
                reader = reader or _Reader(reading, meta)
                reader.match(_row(headers["PSH"], cells))
            elif kind == "PRT":
                proteins.append((line, _row(headers["PRH"], cells)))
            elif kind == "SMH":
                reading.notes.warn_of("These parts of the mzTab were left out", [f"the {kind} section"])
            elif kind not in ("PEP", "SML", "COM"):
                reading.notes.warn_of("These lines do not begin with an mzTab prefix, and were left out", [str(line)])
    reader = reader or _Reader(reading, meta)
    check_last_line(reading, line, kind, cells, headers)
    reader.add_proteins(headers.get("PRH", ()), proteins)
    check_matches_are_there(reading, line, meta, headers, reader.counts)


def _report_columns(reading: ResultReading, kind: str, header: Header) -> None:
    if kind == "PEH":
        reading.notes.detail("Only the abundances are read from the peptide section of an mzTab file.")
    elif kind == "PSH" and (unknown := [name for name in header if not _KNOWN_COLUMN.fullmatch(name)]):
        names = listing(map(quote, unknown), "and", len(unknown))
        reading.notes.warn(f"These columns are not part of mzTab, so they were not used: {names}.")


def _row(header: Header, cells: list[str]) -> Row:
    if len(cells) < len(header):
        raise ValueError(f"it has {len(cells)} fields, but the header has {len(header)}, so it may be cut short")
    pairs = zip(header, map(as_typed, cells), strict=False)
    return {name: cell for name, cell in pairs if cell.lower() not in ("", "null", "nan")}


def _param(text: str) -> Param:
    fields = [field.strip() for field in next(csv.reader([text.strip()[1:-1]], skipinitialspace=True), [])]
    return Param(*fields[1:4]) if len(fields) >= 4 else Param("", text)


def _stated_limits(meta: dict[str, str]) -> list[Param]:
    """As we write them among the settings of the software."""
    settings = dict(text.partition(" = ")[::2] for key, text in meta.items() if "-setting[" in key)
    limits = map(term, FDR_THRESHOLDS)
    return [limit.of(settings[limit.name]) for limit in limits if to_float(settings.get(limit.name))]


class _Reader:
    def __init__(self, reading: ResultReading, meta: dict[str, str]) -> None:
        self._reading, self._meta = reading, meta
        software = _param(meta.get("software[1]", ""))
        is_general = software.accession in (cv.ANALYSIS_SOFTWARE, cv.CUSTOM_SOFTWARE)
        search = self._search = reading.search(*(software.value, "") if is_general else software[1:3])
        search.title = meta.get("title") or meta.get("description", "")
        reading.lists_fixed_modifications = False
        for key, text in meta.items():
            if re.fullmatch(r"(?:fixed|variable)_mod\[\d+\]", key) and (param := _param(text)).accession not in _NONE:
                site = meta.get(f"{key}-site", "")
                position = meta.get(f"{key}-position", "").lower()
                terminus = _TERMINI.get(position) or {"N-term": "N", "C-term": "C"}.get(site, "")
                mass = to_float((param.accession or param.name).removeprefix("CHEMMOD:"))
                name = param.accession if mass is None else ""
                residues = site if len(site) == 1 else ""
                search.modifications.append(reading.search_modification(mass, name, key[0] == "f", residues, terminus))
        self._has_matches = False
        self._run = cache(self._new_run)
        self._peptide = lru_cache(maxsize=200_000)(self._new_peptide)
        self._score_key = cache(self._key_of)
        self._rows: defaultdict[str, dict[Protein, array[int]]] = defaultdict(dict)
        self._abundances = Abundances(reading.intake.results.amounts, meta, _param)
        self._groups: list[ProteinGroup] = []
        self.counts = Counts()
        self._has_losses = False
        stated = _stated_limits(meta)
        search.threshold = [limit for limit in stated if limit.accession != cv.PROTEIN_FDR_THRESHOLD]
        self._of_groups = [limit for limit in stated if limit.accession == cv.PROTEIN_FDR_THRESHOLD]
        grouping = reading.intake.results.grouping
        grouping.threshold = grouping.threshold or self._of_groups

    def _key_of(self, column: str, prefix: str, declared: str) -> str | None:
        if not (match := re.fullmatch(rf"{prefix}search_engine_score(\[\d+\])", column)):
            return None
        named = _param(self._meta.get(f"{declared}_search_engine_score{match[1]}", f"[,,{column},]"))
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
            elif declared == "psm" and column.startswith("opt_") and not column.startswith("opt_global_"):
                scores[column[4:]] = cell
        return scores

    def match(self, row: Row) -> None:
        get, reading, search = row.get, self._reading, self._search
        if not self._has_matches and (engine := _param(get("search_engine", "").split("|")[0])).name:
            search.version = engine.value or (search.version if engine.name == search.software else "")
            search.software = engine.name
        if not search.database.name:
            search.database = Database("", get("database", ""), get("database_version", ""))
        self.counts.add_match(get("PSM_ID", ""), get("spectra_ref", ""))
        peptide, sites = self._peptide(row["sequence"], get("modifications", ""))
        scores = self._scores(row, "", "psm")
        if sites:
            scores[AS_TEXT] = "; ".join(candidate_text(*site[:3]) for site in sites)
        self._has_matches = True
        run, _, id = row["spectra_ref"].split("|")[0].partition(":")
        seconds = optional_number(get("retention_time", "").split("|")[0])
        evidence: tuple[Evidence, ...] = ()
        if accession := get("accession"):
            protein = reading.protein(accession, is_decoy=is_true(get(DECOY)))
            places = optional_whole_number(get("start")), optional_whole_number(get("end"))
            evidence = (Evidence(protein, *places, flank(get("pre", "")), flank(get("post", ""))),)
        added = reading.intake.add(
            SearchedSpectrum(search, self._run(run), None, id, get(TITLE, ""), seconds=seconds),
            peptide,
            evidence,
            scores,
            optional_whole_number(get("charge")) or 0,
            optional_number(get("exp_mass_to_charge")),
            optional_number(get("calc_mass_to_charge")),
            optional_whole_number(get(RANK)) or None,
            is_true(get(PASSES, "1")),
            reading.line,
            same=get("PSM_ID", ""),
        )
        for place in evidence:
            self._rows[place.protein.accession].setdefault(place.protein, array("i")).append(added)

    def _new_peptide(self, text: str, modifications: str) -> tuple[Peptide, list[Candidate]]:
        if (marked := marked_sequence(text)) and not modifications:
            text, modifications = marked
        if not text.isalpha() and modifications in ("", "0"):  # de novo tools write them into the sequence
            return peptide(*modified_sequence(self._reading, text)), []
        sequence = text.upper()
        listed = items(modifications, ",")
        if losses := [item for item in listed if _NEUTRAL_LOSS.fullmatch(item.strip())]:
            self._reading.notes.detail(
                "Neutral losses belong to fragments and do not change a peptide, so they were left out.",
                not self._has_losses,
            )
            self._has_losses = True
        parsed_modifications: list[Modification] = []
        sites: list[Candidate] = []
        taken = defaultdict[str, set[int]](set)
        for item in (item for item in listed if item not in losses and item != "0"):
            places, rest = places_in(item)
            rest = re.sub(r"\[[^\]]*\]", "", rest)
            if places:
                best = likeliest(places, taken[rest])
                taken[rest].update([] if best is None else [best])
                rest = f"{'null' if best is None else best}-{rest}"
            parsed_modifications += (parsed := listed_modifications(self._reading, sequence, rest))
            if len(places) > 1 or any(value is not None for value in places.values()):
                sites += [Candidate(parsed[0].kind, *place, place[0] == best) for place in places.items()]
        on_residue = (
            modification._replace(location=1)
            if modification.location == 0 and is_of_first_residue(modification.accession, sequence)
            else modification
            for modification in parsed_modifications
        )
        return peptide(sequence, list(on_residue)), sites

    def _new_run(self, key: str) -> SpectraFile:
        location = self._meta[f"{key}-location"]
        format, id_format = (_param(self._meta.get(f"{key}-{name}", "")).accession for name in ("format", "id_format"))
        run = self._reading.spectra_file("" if location == "null" else location, format if term_of(format) else "")
        run.id_format = id_format if term_of(id_format) else ""
        return run

    def add_proteins(self, header: Header, rows: list[tuple[int, Row]]) -> None:
        """Once the matches are read."""
        reading, results = self._reading, self._reading.intake.results
        are_quantified = self._abundances.are_in(header)
        for line, row in rows:
            with reading.record(line):
                others = map(str.strip, row.get("ambiguity_members", "").split(","))
                names = list(filter(None, dict.fromkeys((row.get("accession", ""), *others))))
                self.counts.add_protein(row)
                if not any(name in self._rows for name in names):
                    self.counts.unmatched.append(row.get("accession", ""))
                    reading.notes.warn("A protein without matches was left out.", not are_quantified)
                if names and are_quantified:
                    self._add_quantified(names, header, row)
                else:
                    self._add_group(names, row)
        are_counts = _param(self._meta.get("quantification_method", "")).accession == cv.SPECTRAL_COUNTING_ANALYSIS
        if self._abundances.hand_over("spectral count" if are_counts else "abundance") or self._groups:
            results.reported_by.append(self._search)
            results.reported_groups += self._groups

    def _add_group(self, names: list[str], row: Row) -> None:
        if members := [Member.of(*pair) for name in names for pair in self._rows.get(name, {}).items()]:
            members[0].protein.description = members[0].protein.description or row.get("description", "")
            members[0].scores = as_scores(self._scores(row, "best_", "protein") | {cv.LEADING_PROTEIN: ""})
            self._reading.group(*members, passes=is_true(row.get(PASSES, "1")))

    def _add_quantified(self, names: list[str], header: Header, row: Row) -> None:
        scores = as_scores(self._scores(row, "best_", "protein"))
        scores.pop(CONTAMINANT_PROTEIN.removeprefix("opt_global_"), None)
        is_within = self._reading.intake.limits.admits(
            Level.GROUP, number_in(scores, cv.GROUP_Q_VALUE) or 0, self._of_groups
        )
        group = ProteinGroup([], scores, is_true(row.get(PASSES, "1")) and is_within)
        group.listed = tuple(self._named(name, row) for name in names)
        group.listed[0].description = group.listed[0].description or row.get("description", "")
        self._abundances.add(group, header, row)
        self._groups.append(group)

    def _named(self, accession: str, row: Row) -> Protein:
        """Of a row with abundances, which need have no match."""
        is_decoy = is_true(row.get(DECOY_PROTEIN) or row.get(DECOY))
        protein = next(iter(self._rows.get(accession, ())), None) or self._reading.protein(accession, "", is_decoy)
        if is_true(row.get(CONTAMINANT_PROTEIN)):
            protein.params = (CONTAMINANT,)
        return protein

    def abundances_of_a_peptide(self, header: Header, row: Row) -> None:
        if self._abundances.are_in(header):
            proteins = tuple(self._named(name.strip(), row) for name in row.get("accession", "").split(",") if name)
            peptide, sites = self._peptide(row["sequence"], row.get("modifications", ""))
            charge = optional_whole_number(row.get("charge")) or 0
            self._abundances.add(Ion(self._search, peptide, charge, proteins), header, row, sites)
