"""Reads mzIdentML of any version. What the store has no column for is kept as text."""

import re
from array import array
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import TypeVar

from pemltools.core.wording import quote
from pemltools.formats.base.detection import detect
from pemltools.formats.base.results.intake import NO_XML, KeptXml, SearchedSpectrum
from pemltools.formats.base.results.reading import (
    RECORD_FAULTS,
    ResultReading,
    number,
    optional_number,
    optional_whole_number,
    peptide,
    whole_number,
)
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.terms import is_a, takes_number
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT, UPGRADE
from pemltools.formats.standards.mzidentml.localisations import read_site_scores
from pemltools.formats.standards.mzidentml.params import (
    OF_SEARCH,
    PARAMS,
    as_text,
    param_as_text,
    read_param,
    read_params,
)
from pemltools.formats.standards.mzidentml.protocols import identify, read_database, read_protocol
from pemltools.formats.standards.mzidentml.site_scores import SITE_SCORE
from pemltools.io.node import Event, Node
from pemltools.io.xml_text import attribute
from pemltools.io.xslt import transformed
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import (
    Database,
    Evidence,
    Modification,
    Peptide,
    Protein,
    Search,
    SpectraFile,
)
from pemltools.model.results.localisations import AS_TEXT
from pemltools.model.values import is_true, to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.modifications import is_of_first_residue
from pemltools.vocab.vocabulary import bundled_vocabulary

T = TypeVar("T")
OTHER_ACCESSION = "other accession"
_KEPT_ATTRIBUTES = frozenset({"sample_ref", "massTable_ref", "calculatedPI"})
_ENGINES = re.compile(r"(?i)amanda|comet|crux|mascot(?! p)|ms-?gf|msfragger|myrimatch|omssa|sage|sequest|tandem|\btide")
_TIMES = (cv.SCAN_START_TIME, cv.RETENTION_TIME)
_SCAN_NUMBERS = (known.SCANS.accession, cv.SCAN_NUMBERS)
_Scores = tuple[list[tuple[str, dict[str, str], bool]], list[Node]]


def read(reading: ResultReading) -> None:
    events = iter(xml_events(reading.source, LAYOUT, reading.xml_fault))
    if detect(reading.source).version < "1.1":
        events = transformed(reading.source, events, UPGRADE.stylesheet, LAYOUT)
    reader = _Reader(reading)
    handlers: dict[str, Callable[[Node], None] | None] = {}
    for event, node in events:
        if event is Event.CLOSE:
            reader.close(node)
        elif handler := handlers.get(node.tag) or handlers.setdefault(
            node.tag, getattr(reader, f"on_{node.tag}", None)
        ):
            reading.line = node.line
            try:
                handler(node)
            except RECORD_FAULTS as fault:
                reading.on_damage(reading.explain(fault))


def _resolve(table: dict[str, T], node: Node, name: str) -> T:
    try:
        return table[node.attrs[name]]
    except KeyError:
        if name in node.attrs:
            raise ValueError(f"its {name} {quote(node.attrs[name])} matches no id") from None
        raise


class _Reader:
    def __init__(self, reading: ResultReading) -> None:
        self._reading, self._results = reading, reading.intake.results
        self._id_prefix = f"in{reading.intake.inputs}_"
        self._software: dict[str, tuple[str, str]] = {}
        self._sequences: dict[str, tuple[Protein, str]] = {}
        self._proteins: dict[tuple[str, bool], Protein] = {}
        self._peptides: dict[str, Peptide] = {}
        self._indexed: dict[str, Peptide] = {}
        """The same with the indices of their modifications, for those that have some."""
        self._evidence: dict[str, Evidence] = {}
        self._evidence_peptides: dict[str, Peptide | None] = {}
        self._modifications: dict[tuple[Modification, ...], tuple[Modification, ...]] = {}
        """Many peptides have the same, and can share them."""
        self._uses: dict[str, tuple[str, str]] = {}
        """For each list, the ids of its protocol and its database."""
        self._protocols: dict[str, Search] = {}
        self._databases: dict[str, Database] = {}
        self._runs: dict[str, SpectraFile] = {}
        self._first_row, self._item_ids = reading.intake.size, array("q")
        """The hash of each match's id. Only protein groups need to look them up."""
        self._rows: dict[int, int] = {}
        self._search = Search()

    def _keep(self, node: Node) -> str:
        is_global = node.tag not in ("MassTable", "DatabaseTranslation", "FragmentationTable", "Fragmentation")
        return as_text(node, self._id_prefix if is_global else OF_SEARCH, self._reading, self._results.vocabularies)

    def on_cvList(self, node: Node) -> None:
        for listed in node.findall("cv"):
            get = listed.attrs.get
            if get("id") in ("PRIDE", "NEWT", "NCBITaxon", "BTO", "DOID", "CL"):
                self._results.vocabularies[listed.attrs["id"]] = get("fullName", ""), get("version", ""), get("uri", "")

    def on_AnalysisSoftwareList(self, node: Node) -> None:
        for software in node.findall("AnalysisSoftware"):
            names = read_params(software.find("SoftwareName"), self._reading)
            name = (names[0].name if names[0].accession else names[0].value or names[0].name) if names else ""
            name = (
                names[0].value or name
                if names and names[0].accession in (cv.ANALYSIS_SOFTWARE, cv.CUSTOM_SOFTWARE)
                else name
            )
            self._software[software.attrs["id"]] = (
                name or software.attrs.get("name", ""),
                software.attrs.get("version", ""),
            )
            parts = [child.tag for child in software.children if child.tag != "SoftwareName"]
            self._reading.notes.detail_of("These details of the software were left out", parts)

    def on_Provider(self, node: Node) -> None:
        kept = self._results.kept
        node.attrs.pop("analysisSoftware_ref", None)
        if node.tag == "Provider":
            kept.setdefault(node.tag, self._keep(node))
        else:
            parts = [node] if node.tag == "BibliographicReference" else node.children
            kept[node.tag] = kept.get(node.tag, "") + "".join(map(self._keep, parts))

    on_AuditCollection = on_AnalysisSampleCollection = on_BibliographicReference = on_Provider

    def on_DBSequence(self, node: Node) -> None:
        protein = Protein(node.attrs["accession"], length=to_int(node.attrs.get("length")))
        for child in node.children:
            if child.tag == "Seq":
                protein.sequence = re.sub("[^A-Z]", "X", "".join(child.text.split()).upper())
            elif (param := read_param(child, self._reading)).accession == cv.PROTEIN_DESCRIPTION:
                protein.description = param.value
            elif param.name == OTHER_ACCESSION:
                protein.other_accessions += (param.value,)
            else:
                protein.params += (param,)
        self._sequences[node.attrs["id"]] = protein, node.attrs.get("searchDatabase_ref", "")

    def _protein(self, node: Node, is_decoy: bool) -> Protein:
        """mzIdentML flags each evidence as a decoy's; we flag the protein."""
        key = node.attrs["dBSequence_ref"], is_decoy
        if (protein := self._proteins.get(key)) is None:
            described = _resolve(self._sequences, node, "dBSequence_ref")[0]
            protein = self._reading.intake.proteins.setdefault((described.accession, is_decoy), described)
            if (key[0], not is_decoy) in self._proteins or protein.sequence != described.sequence != "":
                protein = self._reading.intake.proteins[described.accession, is_decoy] = replace(described)
            protein.is_decoy, self._proteins[key] = is_decoy, protein
        return protein

    def on_Peptide(self, node: Node) -> None:
        sequence = "".join(child.text for child in node.children if child.tag == "PeptideSequence").strip()
        if len(node.children) == 1:
            self._peptides[node.attrs["id"]] = peptide(sequence)
            return
        substitutions = tuple(
            (to_int(child.attrs.get("location")), child.attrs["originalResidue"], child.attrs["replacementResidue"])
            for child in node.findall("SubstitutionModification")
        )
        modified = peptide(sequence, (self._modification(sequence, child) for child in node.findall("Modification")))
        params = tuple(read_params(node, self._reading))
        if any(map(_index_of, modified.modifications)):
            self._indexed[node.attrs["id"]] = Peptide(sequence, modified.modifications, substitutions, params)
            modified = peptide(sequence, map(_without_index, modified.modifications))
        self._peptides[node.attrs["id"]] = Peptide(
            sequence,
            self._modifications.setdefault(modified.modifications, modified.modifications),
            substitutions,
            params,
        )

    def _modification(self, sequence: str, node: Node) -> Modification:
        get, reading = node.attrs.get, self._reading
        mass = optional_number(get("monoisotopicMassDelta"))
        if (memo := node.memo) is None or memo[0] != mass or any("value" in child.attrs for child in node.children):
            memo = node.memo = mass, identify(read_params(node, reading), mass)
        accession, name, mass, others = memo[1]
        if others and reading.intake.inputs > 1:
            others = tuple(map(self._with_label_of_its_own, others))
        location = optional_whole_number(get("location"))
        if location is not None and not 0 <= location <= len(sequence) + 1:
            reading.notes.warn("The input places a modification outside its peptide, so it is kept without a site.")
            location = None
        if location == 0 and is_of_first_residue(accession, sequence):
            location = 1
        if accession or any(param.accession != cv.MODIFICATION_INDEX for param in others):
            return Modification(location, mass, accession, name, others)
        mass = optional_number(get("avgMassDelta")) if mass is None else mass
        return reading.modification(sequence, location, mass, name)._replace(params=others)

    def _with_label_of_its_own(self, param: Param) -> Param:
        """Two files may pair other peptides by one label."""
        if param.accession not in (cv.CROSSLINK_DONOR, cv.CROSSLINK_ACCEPTOR):
            return param
        intake = self._reading.intake
        return param.of(f"{intake.link_labels[intake.inputs, param.value] + 1}.{intake.inputs}1")

    def on_PeptideEvidence(self, node: Node) -> None:
        get = node.attrs.get
        self._evidence_peptides[node.attrs["id"]] = self._peptides.get(get("peptide_ref", ""))
        self._evidence[node.attrs["id"]] = Evidence(
            self._protein(node, is_true(get("isDecoy"))),
            optional_whole_number(get("start")),
            optional_whole_number(get("end")),
            flank(get("pre", "")),
            flank(get("post", "")),
            optional_whole_number(get("frame")) or None,
            tuple(read_params(node, self._reading)) if node.children else (),
        )

    def on_AnalysisCollection(self, node: Node) -> None:
        for use in node.findall("SpectrumIdentification"):
            databases = [ref.attrs.get("searchDatabase_ref", "") for ref in use.findall("SearchDatabaseRef")]
            protocol = use.attrs.get("spectrumIdentificationProtocol_ref", "")
            self._uses[use.attrs.get("spectrumIdentificationList_ref", "")] = protocol, "".join(databases[:1])

    def on_AnalysisProtocolCollection(self, node: Node) -> None:
        for child in node.children:
            search = self._protocols[child.attrs["id"]] = read_protocol(child, self._reading, self._keep)
            search.software, search.version = self._software.get(child.attrs.get("analysisSoftware_ref", ""), ("", ""))
            if child.tag == "ProteinDetectionProtocol":
                self._results.grouping = search

    def on_Inputs(self, node: Node) -> None:
        reading = self._reading
        for child in node.findall("SearchDatabase"):
            database = self._databases[child.attrs["id"]] = read_database(child, reading)
            patterns = [param.value for param in database.params if param.accession == cv.DECOY_PATTERN]
            self._results.decoy_pattern = self._results.decoy_pattern or "".join(patterns[:1])
        for (id, _), protein in self._proteins.items():
            protein.database = protein.database or self._databases.get(self._sequences[id][1])
        for child in node.findall("SpectraData"):
            formats = [
                p.accession
                for p in read_params(child.find("FileFormat"), reading)
                if _is_kind(p, cv.SPECTRA_FILE_FORMAT)
            ]
            run = self._runs[child.attrs["id"]] = reading.spectra_file(child.attrs["location"], "".join(formats[:1]))
            ids = read_params(child.find("SpectrumIDFormat"), reading)
            roots = (cv.NATIVE_ID_FORMAT, cv.SPECTRA_DATA_DETAILS, cv.COMBINED_SPECTRA_IDS)
            run.id_format = next((p.accession for p in ids if any(_is_kind(p, root) for root in roots)), "")

    def on_SpectrumIdentificationList(self, node: Node) -> None:
        protocol, database = self._uses.get(node.attrs["id"], ("", ""))
        described = self._protocols.get(protocol) or Search()
        self._search = replace(described, source=self._reading.source.name, kept=dict(described.kept))
        self._search.params = list(described.params)
        self._search.modifications = list(described.modifications)
        self._search.database = self._databases.get(database) or next(iter(self._databases.values()), Database())
        self._search.only_decoys = any(param.accession == cv.DECOY_DATABASE for param in self._search.database.params)
        # Another program's protein groups show that it has chosen the matches.
        is_regrouped = self._results.grouping.software not in ("", self._search.software)
        self._search.is_raw_output = bool(_ENGINES.search(self._search.software)) and not is_regrouped
        self._reading.searches.append(self._search)

    def on_FragmentationTable(self, node: Node) -> None:
        self._search.kept[node.tag] = self._keep(node)

    def close(self, node: Node) -> None:
        params = [param for param in read_params(node, self._reading) if param.accession != cv.PROTEIN_COUNT]
        if node.tag == "SpectrumIdentificationList":
            self._search.statistics = params
        elif node.tag == "ProteinDetectionList":
            self._results.grouping.statistics = params

    def on_SpectrumIdentificationResult(self, node: Node) -> None:
        self._reading.count(len(node.findall("SpectrumIdentificationItem")))
        if len(self._runs) == 1 and node.attrs.get("spectraData_ref") not in self._runs:
            self._runs = {node.attrs.setdefault("spectraData_ref", ""): next(iter(self._runs.values()))}
        spectrum = self._spectrum(node)
        for child in node.children:
            if child.tag != "SpectrumIdentificationItem":
                continue
            if peptide := self._peptide_of(child):
                self._match(spectrum, peptide, child)
            else:
                self._reading.leave_out("without a peptide", warning="A match without a peptide was left out.")

    def _spectrum(self, node: Node) -> SearchedSpectrum:
        run = _resolve(self._runs, node, "spectraData_ref")
        id = node.attrs["spectrumID"]
        title = ""
        scan = None
        seconds = None
        others = ""
        for child in node.children:
            if child.tag == "SpectrumIdentificationItem":
                continue
            accession = child.attrs.get("accession")
            value = child.attrs.get("value", "")
            if accession == known.TITLE.accession:
                title = value
            elif (
                accession in _TIMES and child.attrs.get("unitAccession") == known.SECOND and to_float(value) is not None
            ):
                seconds = float(value)
            elif accession in _SCAN_NUMBERS and value.isdecimal():
                scan = whole_number(value)
            elif (param := read_param(child, self._reading)).accession in _TIMES and param.unit in known.SECONDS_IN:
                seconds = number(value) * known.SECONDS_IN[param.unit]
            else:
                others += param_as_text(param, self._results.vocabularies)
        position = self._reading.next_spectrum()
        return SearchedSpectrum(self._search, run, position, id, title, scan, None, seconds, others or None)

    def _peptide_of(self, node: Node) -> Peptide | None:
        """A match need not name its peptide, if its evidence does."""
        if "peptide_ref" in node.attrs:
            return _resolve(self._peptides, node, "peptide_ref")
        first = node.find("PeptideEvidenceRef")
        return self._evidence_peptides.get(first.attrs.get("peptideEvidence_ref", "")) if first else None

    def _match(self, spectrum: SearchedSpectrum, peptide: Peptide, node: Node) -> None:
        attrs = node.attrs
        id = hash(node.attrs["id"])
        scores, others = self._scores(node)
        references = [child for child in node.children if child.tag == "PeptideEvidenceRef"]
        is_plain = len(node.children) == len(references) + len(scores) and _KEPT_ATTRIBUTES.isdisjoint(attrs)
        if indexed := self._indexed.get(attrs.get("peptide_ref", "")):
            scored = [read_param(child, self._reading) for child in node.children if child.tag in PARAMS]
            sites = read_site_scores(scored, {_index_of(other): other for other in indexed.modifications})
            scores = {key: value for key, value in scores.items() if not SITE_SCORE.fullmatch(value)}
            if sites.text:
                scores.setdefault(AS_TEXT, sites.text)
            others = (*(param for param in others if not SITE_SCORE.fullmatch(param.value)), *sites.others)
            is_plain = False
            peptide = indexed if sites.others else peptide
            self._search.localiser = self._search.localiser or sites.localiser
        self._reading.intake.add(
            spectrum,
            peptide,
            tuple([_resolve(self._evidence, child, "peptideEvidence_ref") for child in references]),
            scores,
            whole_number(attrs["chargeState"]),
            to_float(attrs["experimentalMassToCharge"]),
            to_float(attrs.get("calculatedMassToCharge")) or None,
            whole_number(attrs["rank"]),
            is_true(attrs["passThreshold"]),
            node.line,
            xml=NO_XML if is_plain else self._kept_xml(node, others),
        )
        self._item_ids.append(id)

    def _kept_xml(self, node: Node, params: tuple[Param, ...]) -> KeptXml:
        attrs = node.attrs
        fragments = node.find("Fragmentation")
        prefixes = {"massTable_ref": OF_SEARCH, "sample_ref": self._id_prefix}
        more = [f' {key}="{attribute(prefix + attrs[key])}"' for key, prefix in prefixes.items() if key in attrs]
        if isoelectric_point := to_float(attrs.get("calculatedPI")):
            more.append(f' calculatedPI="{isoelectric_point}"')
        return KeptXml(
            "".join(more) or None,
            self._keep(fragments) if fragments and fragments.children else None,
            "".join(param_as_text(param, self._results.vocabularies) for param in params) or None,
        )

    def _scores(self, node: Node) -> tuple[dict[str, str], tuple[Param, ...]]:
        """Parameters by their key, and those that need more than a key and a value."""
        if node.memo is None:
            node.memo = _plan_scores(node)
        plain, others = node.memo
        scores = {}
        for key, attrs, is_numeric in plain:
            value = attrs.get("value", "")
            if is_numeric and value and to_float(value) is None:
                key = attrs.get("name", key)
            scores[key] = value
        return scores, tuple([read_param(child, self._reading) for child in others]) if others else ()

    def on_ProteinAmbiguityGroup(self, node: Node) -> None:
        members = []
        if self._item_ids and not self._rows:
            self._rows = dict(zip(self._item_ids, count(self._first_row)))
        for child in node.findall("ProteinDetectionHypothesis"):
            rows, proteins = [], []
            for hypothesis in child.findall("PeptideHypothesis"):
                evidence = self._evidence.get(hypothesis.attrs.get("peptideEvidence_ref", ""))
                for ref in hypothesis.findall("SpectrumIdentificationItemRef"):
                    row = self._rows.get(hash(ref.attrs.get("spectrumIdentificationItem_ref", "")))
                    if evidence and row is not None:
                        rows.append(row)
                        proteins.append(evidence.protein)
                    else:
                        self._reading.notes.warn("A protein in the input refers to a match that does not exist.")
            if proteins:
                reference = child.attrs.get("dBSequence_ref", "")
                protein = self._proteins.get((reference, proteins[0].is_decoy), proteins[0])
                members.append(Member.of(protein, rows, self._flat(child), is_true(child.attrs["passThreshold"])))
        scores = self._flat(node)
        stated = scores.pop(cv.GROUP_PASSES, None)
        passes = is_true(stated) if stated else any(member.passes for member in members)
        self._reading.group(*members, scores=scores, passes=passes)

    def _flat(self, node: Node) -> dict[str, str]:
        scores, others = self._scores(node)
        for param in others:
            key = param.accession if bundled_vocabulary().get(param.accession) else param.name
            scores[key] = f"{scores[key]} {param.value}" if key in scores and not takes_number(key) else param.value
        return scores


def _plan_scores(node: Node) -> _Scores:
    plain: dict[str, tuple[str, dict[str, str], bool]] = {}
    others = []
    for child in (child for child in node.children if child.tag in PARAMS):
        accession = child.attrs.get("accession", "")
        term = bundled_vocabulary().get(accession)
        key = accession or child.attrs.get("name", "")
        is_plain = not term.units if term else not accession and not bundled_vocabulary().get(key)
        if accession in (cv.PSM_SCORE, cv.NO_MODIFICATION_THRESHOLD) and not child.attrs.get("value"):
            continue
        if is_plain and key not in plain and "unitAccession" not in child.attrs:
            plain[key] = key, child.attrs, takes_number(accession)
        else:
            others.append(child)
    return list(plain.values()), others


def _index_of(modification: Modification) -> str:
    return "".join(param.value.strip() for param in modification.params if param.accession == cv.MODIFICATION_INDEX)


def _without_index(modification: Modification) -> Modification:
    others = tuple(param for param in modification.params if param.accession != cv.MODIFICATION_INDEX)
    return modification._replace(params=others)


def _is_kind(param: Param, root: str) -> bool:
    return param.accession != root and is_a(param, root)
