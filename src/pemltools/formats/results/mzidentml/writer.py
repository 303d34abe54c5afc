"""Writes identifications as mzIdentML 1.1, 1.2 or 1.3."""

import re
import shutil
from collections import defaultdict
from itertools import count

from pemltools.core.version import __version__
from pemltools.formats.locations import as_uri
from pemltools.formats.results.common.writing import ResultWriting
from pemltools.formats.results.mzidentml import NAMESPACE
from pemltools.formats.results.mzidentml.params import OF_SEARCH, VOCABULARIES, ParamWriter, cv_id
from pemltools.formats.results.mzidentml.protocols import (
    database_text,
    modification_params,
    protocol_text,
    threshold_text,
)
from pemltools.formats.results.mzidentml.reader import OTHER_ACCESSION
from pemltools.formats.terms import is_a, kind_named, term
from pemltools.io.output import TextSink, attribute, tag
from pemltools.model.identifications import (
    Database,
    Evidence,
    Identifications,
    Match,
    Member,
    Modification,
    Peptide,
    Protein,
    ProteinGroup,
    Query,
    Search,
    SpectraFile,
)
from pemltools.model.params import Param, free
from pemltools.model.writing import DECLARATION
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

_NEEDS_ESCAPING = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_TITLE = '  <cvParam cvRef="PSI-MS" accession="MS:1000796" name="spectrum title" value="{}"/>\n'.format
_SCAN = '  <cvParam cvRef="PSI-MS" accession="MS:1000797" name="peak list scans" value="{}"/>\n'.format
_TIME = (
    '  <cvParam cvRef="PSI-MS" accession="MS:1000016" name="scan start time" value="{}" unitCvRef="UO"'
    ' unitAccession="UO:0000010" unitName="second"/>\n'
).format


def write(results: Identifications, writing: ResultWriting) -> None:
    """The results are written first, aside, since they decide which proteins and peptides the file declares."""
    writer = _Writer(results, writing)
    with writing.spool() as spool:
        body = TextSink(spool)
        writer.write_results(body)
        body.flush()
        head = TextSink(writing.file)
        writer.write_head(head)
        head.flush()
        spool.seek(0)
        shutil.copyfileobj(spool, writing.file, 1 << 20)


def _scoped(text: str, search: int) -> str:
    return text.replace(f'="{OF_SEARCH}', f'="S{search}_')


class _Writer:
    def __init__(self, results: Identifications, writing: ResultWriting) -> None:
        self._results, self._writing, self._params = results, writing, ParamWriter()
        self._peptides: dict[Peptide, int] = {}
        self._evidence: dict[tuple[int, Evidence], int] = {}
        self._references: dict[tuple[Peptide, tuple[Evidence, ...]], tuple[int, str]] = {}
        self._proteins: dict[Protein, tuple[int, Database]] = {}
        self._runs: dict[SpectraFile, int] = {}
        self._matches: dict[Match, int] = {}
        self._no_protein = (Evidence(Protein("unknown")),)

    def write_results(self, sink: TextSink) -> None:
        numbers = count(1)
        for number, search in enumerate(self._results.searches, 1):
            sink.write(f'<SpectrumIdentificationList id="SIL_{number}">\n')
            sink.write(_scoped(search.kept.get("FragmentationTable", ""), number))
            for query in search.queries:
                text = self._query(query, next(numbers), search)
                sink.write(_scoped(text, number) if search.kept else text)
            sink.write(f"{self._params(*search.statistics)}</SpectrumIdentificationList>\n")
        if groups := self._results.groups:
            sink.write('<ProteinDetectionList id="PDL_1">\n')
            for number, group in enumerate(groups, 1):
                sink.write(self._group(group, number))
            total = term(cv.PROTEIN_COUNT, sum(group.passes for group in groups))
            sink.write(f"{self._params(total, *self._results.grouping.statistics)}</ProteinDetectionList>\n")
        sink.write(
            f"</AnalysisData>\n</DataCollection>\n{self._results.kept.get('BibliographicReference', '')}</MzIdentML>\n"
        )

    def _query(self, query: Query, number: int, search: Search) -> str:
        run = self._runs.setdefault(query.run, len(self._runs) + 1)
        parts = [
            f' <SpectrumIdentificationResult id="SIR_{number}" spectrumID="{attribute(query.id)}"'
            f' spectraData_ref="SD_{run}">\n'
        ]
        numbers, form = self._matches, self._params.scores_form
        for match in query.matches:
            peptide, references = self._references.get((match.peptide, match.evidence)) or self._declare(match, search)
            numbers[match] = id = len(numbers) + 1
            scores, calculated = match.scores, match.calculated_mz
            values = tuple(scores.values())
            text = form(*scores) % (
                tuple(map(attribute, values)) if _NEEDS_ESCAPING.search("".join(values)) else values
            )
            more = f' calculatedMassToCharge="{calculated}"' if calculated else ""
            if kept := match.kept:
                more, text = more + kept.attributes, kept.fragmentation + text + self._params(*kept.params)
            if not (match.charge and match.mz):
                self._writing.notes.add("A match lacks its charge or m/z, which is written as 0; --spectra gives both.")
            parts.append(
                f'  <SpectrumIdentificationItem id="SII_{id}" rank="{match.rank}" chargeState="{match.charge}"'
                f' peptide_ref="PEP_{peptide}" experimentalMassToCharge="{match.mz or 0}"{more}'
                f' passThreshold="{"true" if match.passes else "false"}">\n{references}{text}'
                f"  </SpectrumIdentificationItem>\n"
            )
        if query.title:
            parts.append(_TITLE(attribute(query.title)))
        if query.scan is not None:
            parts.append(_SCAN(query.scan))
        if query.seconds is not None:
            parts.append(_TIME(query.seconds))
        if query.params:
            parts.append(self._params(*query.params))
        parts.append(" </SpectrumIdentificationResult>\n")
        return "".join(parts)

    def _declare(self, match: Match, search: Search) -> tuple[int, str]:
        peptide, places, references = (
            self._peptides.setdefault(match.peptide, len(self._peptides) + 1),
            match.evidence,
            "",
        )
        if not places and self._writing.version == "1.1":
            places = self._no_protein
            self._writing.notes.add('mzIdentML 1.1 needs a protein for each peptide, so one got the protein "unknown".')
        for evidence in places:
            if evidence.protein not in self._proteins:
                self._proteins[evidence.protein] = len(self._proteins) + 1, evidence.protein.database or search.database
            number = self._evidence.setdefault((peptide, evidence), len(self._evidence) + 1)
            references += f'   <PeptideEvidenceRef peptideEvidence_ref="PE_{number}"/>\n'
        self._references[match.peptide, match.evidence] = peptide, references
        return peptide, references

    def _group(self, group: ProteinGroup, number: int) -> str:
        is_alone = len(group.members) == 1
        members = (self._member(member, f"PDH_{number}_{n}", is_alone) for n, member in enumerate(group.members, 1))
        passes = self._params(term(cv.GROUP_PASSES, str(group.passes).lower()))
        return tag(
            "ProteinAmbiguityGroup", {"id": f"PAG_{number}"}, *members, passes, self._params.scores(group.scores)
        )

    def _member(self, member: Member, id: str, is_alone: bool) -> str:
        by_evidence: defaultdict[int, dict[int, None]] = defaultdict(dict)
        for match in member.matches:
            own = [evidence for evidence in match.evidence if evidence.protein is member.protein]
            for evidence in own or match.evidence[:1]:
                by_evidence[self._evidence[self._peptides[match.peptide], evidence]][self._matches[match]] = None
        hypotheses = [
            f'<PeptideHypothesis peptideEvidence_ref="PE_{evidence}">\n'
            + "".join(
                [f' <SpectrumIdentificationItemRef spectrumIdentificationItem_ref="SII_{n}"/>\n' for n in matches]
            )
            + "</PeptideHypothesis>\n"
            for evidence, matches in by_evidence.items()
        ]
        scores = member.scores
        if (
            cv.LEADING_PROTEIN not in scores
            and cv.NON_LEADING_PROTEIN not in scores
            and (is_alone or cv.ANCHOR_PROTEIN in scores)
        ):
            scores = scores | {cv.LEADING_PROTEIN: ""}
        elif not any(is_a(Param(key, ""), cv.GROUP_RELATIONSHIP) for key in scores):
            scores = scores | {cv.UNDEFINED_RELATIONSHIP: ""}
        protein = self._proteins.setdefault(
            member.protein, (len(self._proteins) + 1, self._results.searches[0].database)
        )
        attrs = {"id": id, "dBSequence_ref": f"DBS_{protein[0]}", "passThreshold": str(member.passes).lower()}
        return tag("ProteinDetectionHypothesis", attrs, *hypotheses, self._params.scores(scores))

    def write_head(self, sink: TextSink) -> None:
        results, version = self._results, self._writing.version
        searches = [*results.searches, *[results.grouping] * bool(results.groups)]
        software = {key: n for n, key in enumerate(dict.fromkeys(self._software_of(search) for search in searches), 1)}
        used = [search.database for search in results.searches] + [database for _, database in self._proteins.values()]
        keys = [(database, search.only_decoys) for database, search in zip(used, results.searches, strict=False)]
        keys += [self._database_key(protein, database, keys) for protein, (_, database) in self._proteins.items()]
        databases = {key: n for n, key in enumerate(dict.fromkeys(keys), 1)}
        sequences = [
            self._protein(protein, number, databases[key])
            for (protein, (number, _)), key in zip(self._proteins.items(), keys[len(results.searches) :], strict=True)
        ]
        sequences += [self._peptide(peptide, number) for peptide, number in self._peptides.items()]
        sequences += [self._place(peptide, evidence, number) for (peptide, evidence), number in self._evidence.items()]
        analyses = self._analyses(software, databases)
        programs = tag("AnalysisSoftwareList", {}, *(self._software(*key, number) for key, number in software.items()))
        name = re.sub(r"[^\w.-]", "_", self._writing.name)
        sink.write(f'{DECLARATION}<MzIdentML xmlns="{NAMESPACE}{version}" id="{name}" version="{version}.0">\n')
        sink.write(tag("cvList", {}, *map(self._vocabulary, self._params.prefixes | results.vocabularies)) + programs)
        sink.write(results.kept.get("Provider", ""))
        for part in ("AuditCollection", "AnalysisSampleCollection"):
            sink.write(tag(part, {}, results.kept[part]) if results.kept.get(part) else "")
        for text in ("<SequenceCollection>\n", *sequences, "</SequenceCollection>\n", analyses, "<AnalysisData>\n"):
            sink.write(text)

    def _database_key(
        self, protein: Protein, database: Database, keys: list[tuple[Database, bool]]
    ) -> tuple[Database, bool]:
        return database, protein.is_decoy and (database, True) in keys[: len(self._results.searches)]

    def _software_of(self, search: Search) -> tuple[str, str]:
        if search is self._results.grouping and not search.software:
            search = self._results.searches[0]
        return search.software, search.version

    def _vocabulary(self, prefix: str) -> str:
        name, version, address = self._results.vocabularies.get(prefix, ("", "", ""))
        name, address = VOCABULARIES.get(prefix) or (name or prefix, address or f"https://identifiers.org/{prefix}")
        version = bundled_vocabulary().release(prefix) if prefix == "MS" else version
        return tag("cv", {"id": cv_id(prefix), "fullName": name, "version": version or None, "uri": as_uri(address)})

    def _software(self, name: str, version: str, number: int) -> str:
        name, version = ("pemltools", __version__) if name == "pemltools" else (name or "unknown", version)
        named = self._params(kind_named(cv.ANALYSIS_SOFTWARE, name) or free(name))
        return tag(
            "AnalysisSoftware",
            {"id": f"SW_{number}", "name": name, "version": version or None},
            tag("SoftwareName", {}, named),
        )

    def _protein(self, protein: Protein, number: int, database: int) -> str:
        length = len(protein.sequence) if protein.sequence and not protein.length else protein.length
        start = f' <DBSequence id="DBS_{number}" accession="{attribute(protein.accession)}"'
        start += f' searchDatabase_ref="DB_{database}"'
        params = [Param(cv.PROTEIN_DESCRIPTION, "protein description", protein.description)] * bool(protein.description)
        params += [*protein.params, *(free(OTHER_ACCESSION, other) for other in protein.other_accessions)]
        inside = f"  <Seq>{protein.sequence}</Seq>\n" * bool(protein.sequence) + (
            f"  {self._params(*params)}" if params else ""
        )
        return start + f' length="{length}"' * bool(length) + (f">\n{inside} </DBSequence>\n" if inside else "/>\n")

    def _peptide(self, peptide: Peptide, number: int) -> str:
        text = f' <Peptide id="PEP_{number}">\n  <PeptideSequence>{peptide.sequence}</PeptideSequence>\n'
        for modification in peptide.modifications:
            text += self._modification(peptide.measured, modification)
        for location, original, replacement in peptide.substitutions:
            text += tag(
                "SubstitutionModification",
                {"originalResidue": original, "replacementResidue": replacement, "location": location},
            )
        return f"{text}{self._params(*peptide.params)} </Peptide>\n"

    def _modification(self, sequence: str, modification: Modification) -> str:
        location, mass, accession, name, others = modification
        attrs = "" if location is None else f' location="{location}"'
        attrs += f' residues="{sequence[location - 1]}"' if location and location <= len(sequence) else ""
        attrs += "" if mass is None else f' monoisotopicMassDelta="{mass}"'
        params = self._params(*modification_params(accession, name, others))
        return f"  <Modification{attrs}>\n   {params}  </Modification>\n"

    def _place(self, peptide: int, evidence: Evidence, number: int) -> str:
        protein, start, end, pre, post, frame, params = evidence
        text = f' <PeptideEvidence id="PE_{number}" peptide_ref="PEP_{peptide}"'
        text += f' dBSequence_ref="DBS_{self._proteins[protein][0]}"'
        for name, value in (("start", start), ("end", end), ("pre", pre), ("post", post), ("frame", frame)):
            if value:
                text += f' {name}="{value}"'
        text += ' isDecoy="true"' if protein.is_decoy else ' isDecoy="false"'
        return f"{text}>\n{self._params(*params)} </PeptideEvidence>\n" if params else f"{text}/>\n"

    def _analyses(self, software: dict[tuple[str, str], int], databases: dict[tuple[Database, bool], int]) -> str:
        """All from AnalysisCollection to Inputs."""
        results, params, uses, protocols = self._results, self._params, [], []
        for n, search in enumerate(results.searches, 1):
            runs = dict.fromkeys(self._runs[query.run] for query in search.queries)
            links = {"spectrumIdentificationProtocol_ref": f"SIP_{n}", "spectrumIdentificationList_ref": f"SIL_{n}"}
            inputs = [tag("InputSpectra", {"spectraData_ref": f"SD_{run}"}) for run in runs]
            inputs.append(
                tag("SearchDatabaseRef", {"searchDatabase_ref": f"DB_{databases[search.database, search.only_decoys]}"})
            )
            uses.append(tag("SpectrumIdentification", {"id": f"SI_{n}", **links}, *inputs))
            attrs = {"id": f"SIP_{n}", "analysisSoftware_ref": f"SW_{software[self._software_of(search)]}"}
            protocols.append(_scoped(protocol_text(search, attrs, params), n))
        if results.groups:
            lists = (
                tag("InputSpectrumIdentifications", {"spectrumIdentificationList_ref": f"SIL_{n + 1}"})
                for n in range(len(uses))
            )
            links = {"proteinDetectionProtocol_ref": "PDP_1", "proteinDetectionList_ref": "PDL_1"}
            uses.append(tag("ProteinDetection", {"id": "PD_1", **links}, *lists))
            attrs = {"id": "PDP_1", "analysisSoftware_ref": f"SW_{software[self._software_of(results.grouping)]}"}
            further = tag("AnalysisParams", {}, params(*results.grouping.params)) * bool(results.grouping.params)
            protocols.append(tag("ProteinDetectionProtocol", attrs, further, threshold_text(results.grouping, params)))
        origins = dict.fromkeys(
            (search.source, search.source_format) for search in results.searches if search.source_format
        )
        inputs = [
            tag("SourceFile", {"id": f"SF_{n}", "location": as_uri(name)}, tag("FileFormat", {}, params(term(format))))
            for n, (name, format) in enumerate(origins, 1)
        ]
        has_decoys = any(protein.is_decoy for protein in self._proteins)
        for (database, only_decoys), n in databases.items():
            composition = not only_decoys, only_decoys or (has_decoys and (database, True) not in databases)
            inputs.append(database_text(database, f"DB_{n}", composition, results.decoy_pattern, params))
        inputs += [self._run(run, n) for run, n in self._runs.items()]
        collections = tag("AnalysisCollection", {}, *uses) + tag("AnalysisProtocolCollection", {}, *protocols)
        return f"{collections}<DataCollection>\n{tag('Inputs', {}, *inputs)}"

    def _run(self, run: SpectraFile, number: int) -> str:
        """PRIDE's tool finds peak lists line by line, so the start tag has a line of its own."""
        return tag(
            "SpectraData",
            {"id": f"SD_{number}", "location": as_uri(run.location), "name": run.name},
            tag("FileFormat", {}, self._params(term(run.format))),
            tag("SpectrumIDFormat", {}, self._params(term(run.id_format))),
        )
