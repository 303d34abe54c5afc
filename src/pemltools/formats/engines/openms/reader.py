"""OpenMS's idXML. Positions count from 0, and an identification run may have several files of spectra."""

import re
from collections import defaultdict
from functools import cache
from itertools import zip_longest

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, optional_number, peptide, score, whole_number
from pemltools.formats.base.results.sequences import HYDROGEN, HYDROXYL, flank, modified_sequence
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.base.results.spectrum_ids import is_native_id
from pemltools.formats.base.terms import takes_number
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Peptide, Protein, Search
from pemltools.model.results.scores import score_key, term_of
from pemltools.model.values import is_true, to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES

_LAYOUT = Layout(frozenset({"IdentificationRun"}))
_NO_SCORES = ("target_decoy", "protein_references", "fragment_annotation")


def read(reading: ResultReading) -> None:
    parameters: dict[str, Node] = {}
    run = None
    for event, node in xml_events(reading.source, _LAYOUT, reading.xml_fault):
        with reading.record(node.line):
            if node.tag == "SearchParameters":
                parameters[node.attrs["id"]] = node
            elif node.tag == "IdentificationRun" and event is Event.OPEN:
                run = _Run(reading, node, parameters.get(node.attrs.get("search_parameters_ref", "")))
            elif run and node.tag == "IdentificationRun":
                run.add_groups()
            elif run and node.tag == "ProteinIdentification":
                run.add_proteins(node)
            elif run and node.tag == "PeptideIdentification":
                run.add_matches(node)


def _params(node: Node) -> dict[str, str]:
    return {param.attrs.get("name", ""): param.attrs.get("value", "") for param in node.findall("UserParam")}


def _describe(reading: ResultReading, search: Search, node: Node) -> None:
    get = node.attrs.get
    ends = _params(node).get("EnzymeTermSpecificity")
    search.database = Database(get("db", ""), "", get("db_version", ""))
    search.is_average = get("mass_type") == "average"
    if (name := get("enzyme", "")) not in ("", "unknown_enzyme"):
        search.enzymes = [enzyme(name, "", to_int(get("missed_cleavages")), (ends and ends == "semi") or None)]
    search.parent_tolerance, search.fragment_tolerance = (
        tolerance(get(key), "ppm" if is_true(get(f"{key}_ppm")) else "Da")
        for key in ("precursor_peak_tolerance", "peak_mass_tolerance")
    )
    for tag, is_fixed in (("FixedModification", True), ("VariableModification", False)):
        search.modifications += [
            reading.search_modification(None, element.attrs["name"], is_fixed) for element in node.findall(tag)
        ]


class _Run:
    def __init__(self, reading: ResultReading, node: Node, parameters: Node | None) -> None:
        self._reading = reading
        self._files = [""]
        self._groups: list[list[str]] = []
        self._search = reading.search(node.attrs.get("search_engine", ""), node.attrs.get("search_engine_version", ""))
        if parameters:
            _describe(reading, self._search, parameters)
        self._proteins: dict[str, Protein] = {}
        self._rows = defaultdict[str, list[int]](list)
        self._peptide = cache(self._new_peptide)

    def add_proteins(self, node: Node) -> None:
        for hit in node.findall("ProteinHit"):
            params = _params(hit)
            protein = self._reading.protein(
                hit.attrs["accession"], params.get("Description", ""), params.get("target_decoy") == "decoy"
            )
            protein.sequence = protein.sequence or re.sub("[^A-Z]", "", hit.attrs.get("sequence", ""))
            self._proteins[hit.attrs["id"]] = protein
        params = _params(node)
        self._files = params.get("spectra_data", "").strip("[]").split(",")
        self._groups = [
            value.split(",") for name, value in params.items() if name.startswith("indistinguishable_proteins_")
        ]

    def add_groups(self) -> None:
        """Each is its score, and then its proteins."""
        for value, *ids in self._groups:
            members = (Member.of(self._proteins[id], self._rows[id]) for id in ids)
            self._reading.group(*members, scores={"OpenMS:protein group score": value})

    def add_matches(self, node: Node) -> None:
        reading = self._reading
        get = node.attrs.get
        params = _params(node)
        reading.count(len(node.findall("PeptideHit")))
        if (file := params.get("id_merge_index") or params.get("map_index")) is None and len(self._files) > 1:
            raise ValueError(f"it does not say which of the {len(self._files)} runs its spectrum belongs to")
        run = reading.spectra_file(self._files[whole_number(file or "0") if len(self._files) > 1 else 0])
        id = get("spectrum_reference", "")
        names = (id, "") if is_native_id(id) else ("", id)
        spectrum = SearchedSpectrum(
            self._search, run, reading.next_spectrum(), *names, seconds=optional_number(get("RT"))
        )
        key = self._score_key(get("score_type") or "score")
        reading.intake.results.scores.declared_orders[key] = 1 if is_true(get("higher_score_better")) else -1
        reading.ranks_by = key
        for hit in node.findall("PeptideHit"):
            scores = {key: score(hit.attrs["score"])}
            for name, value in _params(hit).items():
                score_name = self._score_key(name)
                if name not in _NO_SCORES and (to_float(value) is not None or not takes_number(score_name)):
                    scores.setdefault(score_name, value)
            peptide = self._peptide(hit.attrs["sequence"])
            ids = hit.attrs.get("protein_refs", "").split()
            charge = whole_number(hit.attrs["charge"])
            mz = optional_number(get("MZ"))
            row = reading.intake.add(
                spectrum, peptide, self._evidence(hit, ids), scores, charge, mz, rank=None, line=hit.line
            )
            for protein in ids if self._groups else ():
                self._rows[protein].append(row)

    def _score_key(self, name: str) -> str:
        if name == "q-value":
            return cv.PSM_Q_VALUE
        return name if term_of(name) else score_key(self._search.software, name)

    def _evidence(self, hit: Node, ids: list[str]) -> tuple[Evidence, ...]:
        starts, before, after = (
            hit.attrs.get(name, "").split()[: len(ids)] for name in ("start", "aa_before", "aa_after")
        )
        evidence = []
        for id, start, pre, post in zip_longest(ids, starts, before, after, fillvalue=""):
            position = whole_number(start) + 1 if start.isdecimal() else None
            evidence.append(Evidence(self._proteins[id], position, None, flank(pre.strip("X")), flank(post.strip("X"))))
        return tuple(evidence)

    def _new_peptide(self, text: str) -> Peptide:
        """.(Acetyl)PEM(Oxidation)K.(Amidated); a mass without a sign is that of the residue too."""

        def as_difference(match: re.Match[str]) -> str:
            plain = MONO_MASSES.get(match[1], HYDROXYL if match.start() else HYDROGEN)
            return f"{match[1]}[{float(match[2]) - plain:+.4f}]"

        text = re.sub(r"([A-Z.nc])\[([0-9]+\.[0-9]+)\]", as_difference, text)
        return peptide(*modified_sequence(self._reading, re.sub(r"\.(?=[(\[])", "-", text.strip(".")).lstrip("-")))
