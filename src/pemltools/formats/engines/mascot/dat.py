"""Reads the matches of a .dat file. Decoy and error-tolerant results each become a search of their own."""

import math
import re
from urllib.parse import unquote

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import (
    ResultReading,
    number,
    optional_number,
    optional_whole_number,
    score,
    whole_number,
)
from pemltools.formats.base.results.sequences import HYDROGEN, HYDROXYL, flank
from pemltools.formats.base.results.settings import cleavage_sites
from pemltools.formats.engines.mascot.common import Variable, describe, input_format, modified, symbol
from pemltools.formats.engines.mascot.sections import Section, precursor, sections, values
from pemltools.model.params import free
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Peptide, Protein, Search
from pemltools.model.values import to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import AVERAGE_MASSES, MONO_MASSES, to_mz
from pemltools.vocab.modifications import split_name

_PLACE = re.compile(r'"(.*?)":(\d+):(\d+):(\d+):\d+')
_P_VALUE = 0.05


def read(reading: ResultReading) -> None:
    parts = {
        name: {key: field for key, field in section.items() if not key.startswith("Ions")}
        for name, section in sections(reading.source)
    }
    for name in ("parameters", "masses", "header", "summary"):
        if name not in parts:
            raise reading.damage(None, f"The file has no part '{name}'.", "Run the search again.")
    _Search(reading, parts, "").read()
    for prefix in ("decoy_", "et_"):
        if f"{prefix}summary" in parts:
            _Search(reading, parts, prefix).read()


class _Search:
    def __init__(self, reading: ResultReading, parts: dict[str, Section], prefix: str) -> None:
        self._reading, self._parts, self._prefix = reading, parts, prefix
        form = values(parts["parameters"])
        header = values(parts["header"])
        search = self._search = reading.search("Mascot", header.get("version", ""))
        rule = values(parts.get("enzyme", {}))
        is_plain = "Cterm" in rule or "Nterm" in rule
        sites = cleavage_sites(rule.get("Cleavage", ""), rule.get("Restrict", ""), "Cterm" in rule) if is_plain else ""
        database = Database(
            header.get("fastafile") or header.get("release", ""),
            form.get("DB", ""),
            header.get("release", ""),
            to_int(header.get("sequences")),
        )
        describe(search, form, sites, database)
        search.only_decoys = prefix == "decoy_"
        if prefix == "et_":
            search.params.append(free("error-tolerant search", "true"))
        self._run = reading.spectra_file(form.get("FILE", ""), input_format(form, form.get("FILE", "")))
        self._variable = _read_modifications(reading, search, parts["masses"], form)
        self._summary = parts[f"{prefix}summary"]
        self._descriptions = {
            key.rpartition('="')[2].strip('"'): value.partition(",")[2].strip('"')
            for key, (value, _) in parts.get("proteins", {}).items()
        }
        self._spectra: dict[str, SearchedSpectrum] = {}
        reading.ranks_by = cv.MASCOT_SCORE

    def read(self) -> None:
        if (peptides := self._parts.get(f"{self._prefix}peptides")) is None:
            self._read_by_protein()
        for key, (value, line) in (peptides or {}).items():
            if value != "-1" and (match := re.fullmatch(r"q(\d+)_p(\d+)", key)):
                self._reading.count()
                with self._reading.record(line):
                    self._read_peptide(peptides or {}, key, match[1], whole_number(match[2]))

    def _read_peptide(self, section: Section, key: str, query: str, rank: int) -> None:
        fields, _, places = section[key][0].partition(";")
        _, mass, _, matched, sequence, _, marks, ions_score, *_ = fields.split(",")
        flanks = _flanks(section, key)
        evidence = [
            self._evidence(accession, frame, start, end, flanks[index] if index < len(flanks) else ("", ""))
            for index, (accession, frame, start, end) in enumerate(_PLACE.findall(places))
        ]
        scores = self._scores(query, ions_score) | {cv.MASCOT_MATCHED_IONS: score(matched)}
        peptide = self._peptide(section, key, sequence, marks, mass, evidence)
        self._add(query, peptide, evidence, scores, mass, rank)

    def _read_by_protein(self) -> None:
        """A fingerprint, or a small old search: the summary lists proteins, and under each its queries."""
        summary = self._summary
        is_fingerprint = self._search.kind == cv.PMF_SEARCH
        members: dict[str, tuple[Protein, list[int], dict[str, str]]] = {}
        for key, (value, line) in summary.items():
            if value == "-1" or not (match := re.fullmatch(r"(h\d+)(?:_q(\d+))?", key)):
                continue
            self._reading.count(bool(match[2]))
            with self._reading.record(line):
                if not (query := match[2]):
                    accession, protein_score, _, _ = value.rsplit(",", 3)
                    self._descriptions.setdefault(accession, summary.get(f"{key}_text", ("",))[0])
                    members[key] = self._protein(accession), [], {cv.MASCOT_SCORE: score(protein_score)}
                    continue
                _, mass, _, start, end, _, sequence, _, marks, ions_score, *_ = value.split(",")
                flanks = next(iter(_flanks(summary, key)), ("", ""))
                (protein, rows) = members[match[1]][:2]
                frame = optional_whole_number(summary.get(f"{match[1]}_frame", ("",))[0]) or None
                evidence = [Evidence(protein, whole_number(start), whole_number(end), *flanks, _frame(frame))]
                scores = {} if is_fingerprint else self._scores(query, ions_score)
                matched = self._peptide(summary, key, sequence, marks, mass, evidence)
                rows.append(self._add(query, matched, evidence, scores, mass, rank=None))
        for member in members.values():
            self._reading.group(Member.of(*member))

    def _peptide(
        self, section: Section, key: str, sequence: str, marks: str, mass: str, evidence: list[Evidence]
    ) -> Peptide:
        variable = self._variable
        if tolerated := section.get(f"{key}_et_mods"):
            delta, _, name = tolerated[0].split(",", 2)
            variable = variable | {"X": (number(delta), name)}
        replaced = section.get(f"{key}_subst", ("",))[0].split(",")
        for location, residue in zip(map(whole_number, replaced[:-2:3]), replaced[2::3], strict=True):
            sequence = (
                sequence[: location - 1] + residue + sequence[location:]
            )  # what Mascot found an ambiguous residue to be
        flanks = min((place[3:5] for place in evidence), default=("", ""))
        return modified(self._reading, self._search, sequence, marks, variable, flanks, number(mass))

    def _add(
        self,
        query: str,
        peptide: Peptide,
        evidence: list[Evidence],
        scores: dict[str, str],
        mass: str,
        rank: int | None,
    ) -> int:
        """Without a rank, it comes from the summary, which repeats a match under each protein."""
        mz, charge = self._precursor(query)
        calculated = round(to_mz(number(mass), charge), 7) if charge else None
        measured = (charge, mz, calculated)
        same = query if rank is None else None
        return self._reading.intake.add(
            self._spectrum(query), peptide, tuple(evidence), scores, *measured, rank, line=self._reading.line, same=same
        )

    def _precursor(self, query: str) -> tuple[float | None, int]:
        if f"qexp{query}" not in self._summary:
            self._reading.notes.warn("The input has a match for a query that is missing from its summary.")
            return None, 0
        mz, charge = precursor(self._summary[f"qexp{query}"][0])
        return (number(mz), whole_number(charge)) if whole_number(charge) else (to_mz(number(mz), 1), 1)

    def _scores(self, query: str, ions_score: str) -> dict[str, str]:
        scores = {cv.MASCOT_SCORE: score(ions_score)}
        if (candidates := optional_number(self._summary.get(f"qmatch{query}", ("",))[0]) or 0) > 0:
            identity = 10 * math.log10(candidates / (20 * _P_VALUE))
            scores[cv.MASCOT_EXPECT] = f"{_P_VALUE * 10 ** min((identity - number(ions_score)) / 10, 99):.6g}"
            scores[cv.MASCOT_IDENTITY_THRESHOLD] = f"{identity:.4f}"
        if optional_number(homology := self._summary.get(f"qplughole{query}", ("",))[0]):
            scores[cv.MASCOT_HOMOLOGY_THRESHOLD] = homology
        return scores

    def _evidence(self, accession: str, frame: str, start: str, end: str, flanks: tuple[str, str]) -> Evidence:
        return Evidence(
            self._protein(accession), whole_number(start), whole_number(end), *flanks, _frame(whole_number(frame))
        )

    def _protein(self, accession: str) -> Protein:
        if self._search.only_decoys:
            return self._reading.shadow_protein(accession)
        return self._reading.protein(accession, self._descriptions.get(accession, ""))

    def _spectrum(self, number: str) -> SearchedSpectrum:
        if number not in self._spectra:
            fields = values(self._parts.get(f"query{number}", {}))
            index = to_int(fields.get("index"))
            self._spectra[number] = SearchedSpectrum(
                self._search,
                self._run,
                whole_number(number),
                id=f"query={number}" if index is None else f"index={index}",
                title=unquote(fields.get("title", "")).strip(),
                scan=to_int(re.split("[-,]", fields.get("scans", ""))[0]),
                position=index,
                seconds=to_float(re.split("[-,]", fields.get("rtinseconds", ""))[0]),
            )
        return self._spectra[number]


def _frame(frame: int | None) -> int | None:
    """Mascot counts the reverse strand's frames 4 to 6."""
    return None if not frame or frame > 6 else frame if frame <= 3 else 3 - frame


def _flanks(section: Section, key: str) -> list[tuple[str, str]]:
    pairs = section.get(f"{key}_terms", ("",))[0].split(":")
    return [(flank(pair[:1]), flank(pair[2:])) for pair in pairs]


def _read_modifications(reading: ResultReading, search: Search, masses: Section, form: dict[str, str]) -> Variable:
    variable: Variable = {}
    for key, (value, line) in masses.items():
        if match := re.fullmatch(r"(delta|FixedMod)(\d{1,2})", key):
            reading.line = line
            (mass, _, name) = value.partition(",")
            search.modifications.append(reading.search_modification(number(mass), name.strip(), match[1] != "delta"))
            if match[1] == "delta":
                variable[symbol(int(match[2]))] = number(mass), name.strip()
    if not any(modification.is_fixed for modification in search.modifications):
        # Mascot 2.0 has them only in the masses of the residues.
        plain = (AVERAGE_MASSES if search.is_average else MONO_MASSES) | {"N_term": HYDROGEN, "C_term": HYDROXYL}
        for name in filter(None, map(str.strip, form.get("MODS", "").split(","))):
            _, residues, terminus = split_name(name)
            site = residues[:1] or f"{terminus[-1:]}_term"
            delta = round(number(masses[site][0]) - plain[site], 5) if site in masses and site in plain else None
            search.modifications.append(reading.search_modification(delta or None, name, True))
    return variable
