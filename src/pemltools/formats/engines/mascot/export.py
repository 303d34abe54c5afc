"""Reads Mascot's XML export, which repeats a match under each of its proteins."""

import re
from typing import NamedTuple

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import (
    ResultReading,
    number,
    optional_number,
    optional_whole_number,
    score,
    whole_number,
)
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.engines.mascot.common import Variable, describe, input_format, modified, symbol
from pemltools.io.node import Event, Layout, Node
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Peptide, Protein
from pemltools.model.values import to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import to_mz

_LAYOUT = Layout(frozenset({"hits", "unassigned", "queries"}), frozenset({"u_peptide"}))
_SCORES = {
    "pep_score": cv.MASCOT_SCORE,
    "pep_expect": cv.MASCOT_EXPECT,
    "pep_ident": cv.MASCOT_IDENTITY_THRESHOLD,
    "pep_homol": cv.MASCOT_HOMOLOGY_THRESHOLD,
    "pep_num_match": cv.MASCOT_MATCHED_IONS,
}
_PROTEIN_SCORES = {
    "prot_score": cv.MASCOT_SCORE,
    "prot_expect": cv.MASCOT_EXPECT,
    "prot_cover": cv.SEQUENCE_COVERAGE,
}


def read(reading: ResultReading) -> None:
    reader = _Reader(reading)
    for event, node in xml_events(reading.source, _LAYOUT, reading.xml_fault):
        if event is Event.RECORD:
            with reading.record(node.line):
                reader.record(node)
    reader.finish()


def _texts(node: Node) -> dict[str, str]:
    return {child.tag: child.text.strip() for child in node.children if child.text.strip()}


_Key = tuple[str, str, str]
"""The number of a query, a sequence, and the marks of its modifications."""


class _Hit(NamedTuple):
    peptide: Peptide
    evidence: list[Evidence]
    scores: dict[str, str]
    measured: tuple[int, float, float | None]
    rank: int
    line: int


class _Reader:
    """The hits wait until the end, where the export describes their spectra."""

    def __init__(self, reading: ResultReading) -> None:
        self._reading = reading
        self._search = reading.search("Mascot")
        self._header: dict[str, str] = {}
        self._variable: Variable = {}
        self._masses: dict[str, float | None] = {}
        self._run = reading.spectra_file("")
        self._spectra: dict[str, SearchedSpectrum] = {}
        self._hits: dict[_Key, _Hit] = {}
        self._groups: list[list[tuple[Protein, list[_Key], dict[str, str]]]] = []
        reading.ranks_by = cv.MASCOT_SCORE

    def record(self, node: Node) -> None:
        if node.tag == "header":
            self._header = _texts(node)
        elif node.tag in ("fixed_mods", "variable_mods"):
            for modification in node.findall("modification"):
                fields = _texts(modification)
                mass = self._masses[fields["name"]] = optional_number(fields.get("delta"))
                if node.tag == "variable_mods":
                    self._variable[symbol(whole_number(modification.attrs["identifier"]))] = mass, fields["name"]
        elif node.tag == "search_parameters":
            self._describe(_texts(node))
        elif node.tag == "hit":
            self._groups.append([self._protein(protein) for protein in node.findall("protein")])
        elif node.tag == "u_peptide":
            self._match(node, node.attrs["query"])
        elif node.tag == "query":
            fields = _texts(node)
            query = node.attrs["number"]
            self._spectra[query] = self._spectrum(query, fields.get("StringTitle", ""))._replace(
                seconds=to_float(fields.get("RTINSECONDS", "").partition("-")[0]),
                scan=to_int(fields.get("SCANS", "").partition("-")[0]),
                position=to_int(fields.get("index")),
            )
            for element in node.findall("q_peptide"):
                self._match(element, query)
            if "StringIons1" in fields:
                self._reading.notes.detail_of("These parts of the export were left out", ["peaks"])

    def _describe(self, fields: dict[str, str]) -> None:
        header, search, reading = self._header, self._search, self._reading
        form = {key: header[key] for key in ("COM", "SEARCH", "FORMAT") if key in header} | fields
        release = header.get("FastaVer", "")
        location = header.get("FILENAME", "")
        describe(search, form, "", Database(release, header.get("DB", ""), release, to_int(header.get("NumSeqs"))))
        search.version = header.get("MascotVer", "")
        self._run = reading.spectra_file(location, input_format(form, location))
        for key in ("MODS", "IT_MODS"):
            for identifier, name in enumerate(filter(None, map(str.strip, form.get(key, "").split(","))), 1):
                search.modifications.append(reading.search_modification(self._masses.get(name), name, key == "MODS"))
                if key == "IT_MODS":
                    self._variable.setdefault(symbol(identifier), (None, name))

    def _protein(self, node: Node) -> tuple[Protein, list[_Key], dict[str, str]]:
        fields = _texts(node)
        protein = self._reading.protein(node.attrs["accession"], fields.get("prot_desc", ""))
        protein.sequence = protein.sequence or re.sub("[^A-Z]", "", fields.get("prot_seq", ""))
        keys = []
        for element in node.findall("peptide"):
            if key := self._match(element, element.attrs["query"]):
                get = _texts(element).get
                places = optional_whole_number(get("pep_start")), optional_whole_number(get("pep_end"))
                flanks = flank(get("pep_res_before", "")), flank(get("pep_res_after", ""))
                self._hits[key].evidence.append(Evidence(protein, *places, *flanks))
                keys.append(key)
        return protein, keys, {name: score(fields[tag]) for tag, name in _PROTEIN_SCORES.items() if tag in fields}

    def _match(self, node: Node, query_number: str) -> _Key | None:
        fields = _texts(node)
        self._reading.line = node.line
        self._spectra[query_number] = self._spectrum(query_number, fields.get("pep_scan_title", ""))
        self._reading.count()
        if "pep_seq" not in fields:
            self._reading.leave_out("without a peptide")
            return None
        key = query_number, fields["pep_seq"], fields.get("pep_var_mod_pos", "").replace(".", "")
        if "pep_var_mod" in fields and not key[2]:
            raise ValueError(
                "the export lacks the column pep_var_mod_pos, which gives the positions of the modifications"
            )
        if key in self._hits:
            self._reading.leave_out("that repeat a match under another protein")
        else:
            mass = optional_number(fields.get("pep_calc_mr"))
            charge = whole_number(fields.get("pep_exp_z", "1").rstrip("+"))
            flanks = (fields.get("pep_res_before", ""), fields.get("pep_res_after", ""))
            variable = self._variable
            if tolerated := re.search(r"([^;]+?) *\[([+-][0-9.]+)\]", fields.get("pep_var_mod", "")):
                variable = variable | {"X": (number(tolerated[2]), tolerated[1].strip())}
            self._hits[key] = _Hit(
                modified(self._reading, self._search, key[1], key[2], variable, flanks, mass),
                [],
                {key: score(fields[tag]) for tag, key in _SCORES.items() if tag in fields},
                (charge, number(fields["pep_exp_mz"]), round(to_mz(mass, charge), 7) if mass and charge else None),
                whole_number(node.attrs.get("rank") or fields.get("pep_rank", "0")),
                node.line,
            )
        return key

    def _spectrum(self, query: str, title: str) -> SearchedSpectrum:
        known = self._spectra.get(query) or SearchedSpectrum(
            self._search, self._run, whole_number(query), f"query={whole_number(query)}"
        )
        return known._replace(title=known.title or title)

    def finish(self) -> None:
        intake, rows = self._reading.intake, {}
        for key, hit in sorted(self._hits.items(), key=lambda item: item[1].rank):
            matched = self._spectra[key[0]], hit.peptide, tuple(hit.evidence)
            rows[key] = intake.add(*matched, hit.scores, *hit.measured, hit.rank or None, line=hit.line)
        intake.spectra_without_match += len(self._spectra.keys() - {query for query, _, _ in self._hits})
        for group in self._groups:
            self._reading.group(
                *(Member.of(protein, [rows[key] for key in keys], scores) for protein, keys, scores in group)
            )
