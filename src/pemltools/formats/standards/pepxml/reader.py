"""Reads pepXML from its start tags alone: it has no text, and each element belongs to the last one above it."""

import re
from collections.abc import Callable
from contextlib import closing

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import (
    RECORD_FAULTS,
    ResultReading,
    check_scores,
    number,
    optional_number,
    optional_whole_number,
    score,
    whole_number,
)
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerances
from pemltools.formats.base.results.spectrum_ids import scan_in
from pemltools.formats.standards.pepxml.modifications import Declarations, Site
from pemltools.io.node_builder import StartTag
from pemltools.io.start_tags import start_tags
from pemltools.model.params import free
from pemltools.model.results.identifications import Database, Evidence, Search
from pemltools.model.results.localisations import AS_TEXT, candidate_text
from pemltools.model.results.scores import score_key
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

Attrs = dict[str, str]
_ENGINES = {"MASCOT": "Mascot", "X! Tandem": "X!Tandem", "X! Tandem (k-score)": "X!Tandem"}
_STRUCTURE = "msms_pipeline_analysis search_result analysis_result search_score_summary analysis_timestamp"


def read(reading: ResultReading) -> None:
    reader = _Reader(reading)
    with closing(start_tags(reading.source, reading.xml_fault)) as batches:
        for batch in batches:
            reader.take(batch)
    reader.finish()


def _nothing(attrs: Attrs) -> None:
    pass


class _Reader:
    def __init__(self, reading: ResultReading) -> None:
        self._reading = reading
        self._handlers: dict[str, Callable[[Attrs], None]] = {}
        self._run = reading.spectra_file("")
        self._enzyme = ["", ""]
        self._searches: dict[str, tuple[Search, Declarations]] = {}
        self._search = Search()
        self._declarations = Declarations(reading, self._search)
        self._is_in_summary = False
        self._keys: dict[str, str] = {}
        self._query: SearchedSpectrum | None = None
        self._charge, self._mz = 0, 0.0
        self._hit: Attrs | None = None
        self._line = self._line_of_hit = 0
        self._scores: Attrs = {}
        self._sites: list[Site] = []
        self._localised_kind = ""
        self._evidence: list[Evidence] = []
        self._known_evidence: dict[tuple[str, str, str], Evidence] = {}

    def take(self, tags: list[StartTag]) -> None:
        known = self._handlers.get
        for name, attrs, line in tags:
            self._line = line
            try:
                (known(name) or self._handler(name))(attrs)
            except RECORD_FAULTS as fault:
                self._damaged(fault, line)

    def _damaged(self, fault: Exception, line: int) -> None:
        self._hit, self._reading.line = None, line
        self._reading.on_damage(self._reading.explain(fault))

    def _handler(self, name: str) -> Callable[[Attrs], None]:
        tag = name.rpartition(" ")[2]
        self._handlers[name] = handler = getattr(self, f"on_{tag}", _nothing)
        if handler is _nothing and tag not in _STRUCTURE.split() and tag.endswith(("_result", "_summary")):
            self._reading.notes.detail_of("These parts of the pepXML were left out", [tag])
        return handler

    def on_msms_run_summary(self, attrs: Attrs) -> None:
        self._end_hit()
        name = attrs.get("base_name", "")
        suffix = attrs.get("raw_data", "").lstrip(".")
        is_whole = not name or not suffix or name.lower().endswith(f".{suffix.lower()}")
        self._run = self._reading.spectra_file(name if is_whole else f"{name}.{suffix}")
        self._searches = {}

    def on_sample_enzyme(self, attrs: Attrs) -> None:
        self._enzyme = [attrs.get("name", ""), ""]

    def on_specificity(self, attrs: Attrs) -> None:
        sites = cleavage_sites(attrs.get("cut", ""), attrs.get("no_cut", ""), attrs.get("sense", "C") != "N")
        self._enzyme[1] = "|".join(filter(None, [self._enzyme[1], sites]))

    def on_search_summary(self, attrs: Attrs) -> None:
        self._end_hit()
        engine = attrs.get("search_engine", "")
        version = attrs.get("search_engine_version", "")
        if version.startswith("MSFragger"):  # it calls itself X! Tandem for the TPP's sake
            engine = "MSFragger"
            version = version.removeprefix("MSFragger").lstrip("- ")
        search = self._search = self._reading.search(_ENGINES.get(engine, engine), version)
        search.is_average = attrs.get("precursor_mass_type") == "average"
        search.has_average_fragments = attrs.get("fragment_mass_type") == "average"
        search.enzymes = [enzyme(self._enzyme[0], self._enzyme[1])] if any(self._enzyme) else []
        self._declarations = Declarations(self._reading, search)
        self._keys = {}
        self._is_in_summary = True
        self._searches[attrs.get("search_id", "1")] = search, self._declarations

    def on_search_database(self, attrs: Attrs) -> None:
        get = attrs.get
        self._search.database = Database(
            get("local_path", ""),
            get("database_name", ""),
            get("database_release_identifier", ""),
            optional_whole_number(get("size_in_db_entries")),
        )

    def on_enzymatic_search_constraint(self, attrs: Attrs) -> None:
        missed, termini = map(
            optional_whole_number, map(attrs.get, ("max_num_internal_cleavages", "min_number_termini"))
        )
        name, sites = ("none", "") if termini == 0 else self._enzyme
        self._search.enzymes = [enzyme(name or attrs.get("enzyme", ""), sites, missed, termini == 1)]

    def on_aminoacid_modification(self, attrs: Attrs) -> None:
        self._declarations.declare(attrs)

    on_terminal_modification = on_aminoacid_modification

    def on_parameter(self, attrs: Attrs) -> None:
        if self._is_in_summary and attrs.get("name") and attrs.get("value"):
            self._search.params.append(free(attrs["name"], attrs["value"]))

    def on_spectrum_query(self, attrs: Attrs) -> None:
        self._end_hit()
        self._query, self._is_in_summary, get = None, False, attrs.get
        if not self._searches:
            self.on_search_summary({})
        charge = self._charge = whole_number(attrs["assumed_charge"])
        self._mz = round((number(attrs["precursor_neutral_mass"]) + charge * PROTON) / (abs(charge) or 1), 7)
        title = get("spectrum", "")
        seconds = get("retention_time_sec")
        scan = whole_number(get("start_scan") or "0") or scan_in(title) or None
        native = get("spectrumNativeID") or get("native_id") or ""
        self._query = SearchedSpectrum(
            self._search, self._run, self._reading.next_spectrum(), native, title, scan, None, optional_number(seconds)
        )

    def on_search_result(self, attrs: Attrs) -> None:
        """One run may have been searched by several engines."""
        if len(self._searches) > 1 and (old := self._query):
            self._end_hit()
            (self._search, self._declarations) = self._searches[attrs.get("search_id", "1")]
            self._keys = {}
            self._query = old._replace(search=self._search)

    def on_search_hit(self, attrs: Attrs) -> None:
        self._end_hit()
        self._reading.count()
        self._hit = attrs
        self._line_of_hit = self._line
        self._scores = {}
        self._sites = []
        self._evidence = []
        self.on_alternative_protein(attrs)

    def on_alternative_protein(self, attrs: Attrs) -> None:
        key = attrs["protein"], attrs.get("peptide_prev_aa", ""), attrs.get("peptide_next_aa", "")
        if (evidence := self._known_evidence.get(key)) is None:
            if not key[0].strip():
                return
            protein = self._reading.protein_of_header(key[0])
            protein.description = attrs.get("protein_descr") or protein.description
            evidence = self._known_evidence[key] = Evidence(protein, None, None, flank(key[1]), flank(key[2]))
        self._evidence.append(evidence)

    def on_modification_info(self, attrs: Attrs) -> None:
        if "mod_nterm_mass" in attrs:
            self._sites.append((0, attrs["mod_nterm_mass"]))
        if "mod_cterm_mass" in attrs and self._hit:
            self._sites.append((len(self._hit["peptide"]) + 1, attrs["mod_cterm_mass"]))

    def on_mod_aminoacid_mass(self, attrs: Attrs) -> None:
        self._sites.append((whole_number(attrs["position"]), attrs["mass"]))

    def on_search_score(self, attrs: Attrs) -> None:
        name = attrs["name"]
        self._scores[self._keys.get(name) or self._key(name)] = attrs["value"]

    def _key(self, name: str) -> str:
        return self._keys.setdefault(name, name if name == AS_TEXT else score_key(self._search.software, name))

    def on_ptmprophet_result(self, attrs: Attrs) -> None:
        """Its modification is named as in PTMProphet_STY79.9663 or STY:79.9663."""
        mass = re.search(r"(-?[0-9]+\.?[0-9]*)$", attrs.get("ptm", ""))
        self._localised_kind = mass[1] if mass else "Phospho"
        self._search.localiser = cv.PTMPROPHET_PROBABILITY

    def on_mod_aminoacid_probability(self, attrs: Attrs) -> None:
        item = candidate_text(self._localised_kind, whole_number(attrs["position"]), score(attrs["probability"]))
        self._scores[AS_TEXT] = f"{self._scores[AS_TEXT]}; {item}" if AS_TEXT in self._scores else item

    def on_peptideprophet_result(self, attrs: Attrs) -> None:
        self._scores[cv.PSM_PROBABILITY] = score(attrs["probability"])

    def on_interprophet_result(self, attrs: Attrs) -> None:
        self._scores["iProphet:probability"] = score(attrs["probability"])

    def _end_hit(self) -> None:
        if (hit := self._hit) is None:
            return
        if self._query is None:
            self._damaged(ValueError("the hit belongs to no readable spectrum"), self._line_of_hit)
            return
        self._hit = None
        get = hit.get
        charge = self._charge
        scores = self._scores
        try:
            pre = get("peptide_prev_aa", "")
            post = get("peptide_next_aa", "")
            peptide = self._declarations.peptide(hit["peptide"], self._sites, pre, post)
            mass = get("calc_neutral_pep_mass")
            calculated = round((number(mass) + charge * PROTON) / abs(charge), 7) if mass and charge else None
            if matched := get("num_matched_ions"):
                scores[self._keys.get("matched") or self._key("matched")] = matched
            if total := get("tot_num_ions"):
                scores[self._keys.get("total") or self._key("total")] = total
            check_scores(scores)
            rank = whole_number(get("hit_rank", "1"))
            passes = get("is_rejected") != "1"
        except RECORD_FAULTS as fault:
            self._damaged(fault, self._line_of_hit)
        else:
            evidence = tuple(self._evidence)
            self._reading.intake.add(
                self._query, peptide, evidence, scores, charge, self._mz, calculated, rank, passes, self._line_of_hit
            )

    def finish(self) -> None:
        self._end_hit()
        for search in self._reading.searches:
            params = {param.name: param.value for param in search.params}
            search.parent_tolerance, search.fragment_tolerance = tolerances(params)
