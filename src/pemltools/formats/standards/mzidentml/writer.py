"""Writes results as mzIdentML 1.1, 1.2 or 1.3."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count
from typing import IO

import numpy as np

from pemltools.core.mentions import mention
from pemltools.core.version import __version__
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.results.sql_text import last_rows, text_of
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.formats.base.terms import VOCABULARIES, kind_named, term
from pemltools.formats.standards.mzidentml.layout import NAMESPACE
from pemltools.formats.standards.mzidentml.matches import match_text
from pemltools.formats.standards.mzidentml.params import OF_SEARCH, ParamWriter, cv_id
from pemltools.formats.standards.mzidentml.protocols import (
    database_text,
    modification_params,
    protocol_text,
    threshold_text,
)
from pemltools.formats.standards.mzidentml.reader import OTHER_ACCESSION
from pemltools.io.output import TextSink
from pemltools.io.xml_text import attribute, tag
from pemltools.model.arrays import changes, first_rows
from pemltools.model.columns import Lookup, split_by, texts
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.params import free
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import (
    Database,
    Evidence,
    Modification,
    Peptide,
    Protein,
    Search,
    SpectraFile,
)
from pemltools.model.results.localisations import placed_modifications
from pemltools.model.results.scores import Scores
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.modifications import is_of_first_residue
from pemltools.vocab.vocabulary import bundled_vocabulary

_SCORE_OF_A_PSM = "MS:1001143"
_OF_GROUPS = ("MS:1001147", "MS:1002346", "MS:1002698")
"""The kinds of term that the standard allows on a protein group."""


def write(results: Results, writing: ResultWriting) -> None:
    """Sequences and groups are written first, aside, since they decide which vocabularies the file declares."""
    if results.amounts.size:
        writing.notes.warn("mzIdentML has no place for quantities. Write mzTab or mzQuantML to keep them.")
    writing.notes.warn("A protein group without a match was left out.", len(results.all_groups()) - len(results.groups))
    writer = _Writer(results, writing)
    with writing.spool() as groups, writing.spool() as sequences:
        _write_all(groups, writer.groups())
        _write_all(sequences, writer.sequences())
        analyses = writer.analyses()
        _write_all(writing.file, writer.head())
        _copy(sequences, writing.file)
        writing.file.write(f"{analyses}<AnalysisData>\n".encode())
        writer.write_matches(writing.file)
        _copy(groups, writing.file)
    end = f"</AnalysisData>\n</DataCollection>\n{results.kept.get('BibliographicReference', '')}</MzIdentML>\n"
    writing.file.write(end.encode())


def _write_all(file: IO[bytes], pieces: Iterable[str]) -> None:
    sink = TextSink(file)
    for piece in pieces:
        sink.write(piece)
    sink.flush()


def _copy(spool: IO[bytes], file: IO[bytes]) -> None:
    spool.seek(0)
    shutil.copyfileobj(spool, file, 1 << 20)


def _scoped(text: str, search: int) -> str:
    return text.replace(f'="{OF_SEARCH}', f'="S{search}_')


class _Writer:
    def __init__(self, results: Results, writing: ResultWriting) -> None:
        self._results = results
        self._writing = writing
        self._params = ParamWriter()
        self._evidence: dict[tuple[int, Evidence], int] = {}
        self._proteins: dict[Protein, tuple[int, Database]] = {}
        self._databases: dict[tuple[Database, bool], int] = {}
        self._no_protein = (Evidence(Protein("unknown")),)
        self._pairs, self._pair_of_row = results.peptides_in_places()
        searches = results.column("search")[first_rows(self._pair_of_row)].tolist()
        references = texts(map(self._declare, self._pairs, searches))
        self._references = Lookup(references, self._pair_of_row)
        localised = results.store.rows("SELECT DISTINCT search, peptidoform FROM psms WHERE sites IS NOT NULL")
        self._localised_searches = {results.searches[search] for search, _ in localised}
        self._localised_peptides = {peptide for _, peptide in localised}
        self._lists = [
            (
                match_text(
                    results,
                    search,
                    self._params,
                    writing.leading_scores.get(search),
                    search in self._localised_searches,
                ),
                self._params(*search.statistics),
            )
            for search in results.searches
        ]
        described = [*results.searches, results.grouping] if results.groups else results.searches
        self._programs = {key: n for n, key in enumerate(dict.fromkeys(map(self._software_of, described)), 1)}

    def _declare(self, pair: tuple[int, int], search: int) -> str:
        """The references of a match to its evidence."""
        peptide, places, references = pair[0], self._results.places[pair[1]].evidence, ""
        if not places and self._writing.version == "1.1":
            places = self._no_protein
            self._writing.notes.warn(
                'mzIdentML 1.1 needs a protein for each peptide, so a peptide was given the protein "unknown".'
            )
        for evidence in places:
            self._protein_number(evidence.protein, search)
            number = self._evidence.setdefault((peptide, evidence), len(self._evidence) + 1)
            references += f'   <PeptideEvidenceRef peptideEvidence_ref="PE_{number}"/>\n'
        return references

    def _protein_number(self, protein: Protein, search: int = 0) -> int:
        if protein not in self._proteins:
            database = protein.database or self._results.searches[search].database
            self._proteins[protein] = len(self._proteins) + 1, database
        return self._proteins[protein][0]

    def write_matches(self, file: IO[bytes]) -> None:
        results = self._results
        note = (
            f"A match lacks its charge or m/z, which is written as 0; give {mention('--spectra')} to take both from "
            "the spectra."
        )
        self._writing.notes.warn(note, results.count("charge = 0 OR coalesce(mz, 0) = 0"))
        opens = changes(results.column("spectrum"))
        more = {"opens": opens, "closes": last_rows(opens), "evidence": self._references}
        if self._localised_searches:
            more["modifications"] = Lookup(placed_modifications(results.peptides), results.column("peptidoform"))
        for number, (search, span) in enumerate(results.spans().items(), 1):
            text, statistics = self._lists[number - 1]
            table = _scoped(search.kept.get("FragmentationTable", ""), number)
            file.write(f'<SpectrumIdentificationList id="SIL_{number}">\n{table}'.encode())
            file.writelines(text_of(results, text, np.arange(span.start, span.stop, dtype=np.int32), **more))
            file.write(f"{statistics}</SpectrumIdentificationList>\n".encode())

    def groups(self) -> Iterator[str]:
        if groups := self._results.groups:
            yield '<ProteinDetectionList id="PDL_1">\n'
            yield from map(self._group, groups, count(1))
            total = term(cv.PROTEIN_COUNT, sum(group.passes for group in groups))
            yield f"{self._params(total, *self._results.grouping.statistics)}</ProteinDetectionList>\n"

    def _group(self, group: ProteinGroup, number: int) -> str:
        leaders = set(group.leaders())
        of_leaders = {key: group.scores[key] for key in filter(_is_of_a_protein, group.scores)}
        members = (
            self._member(member, f"PDH_{number}_{n}", member in leaders, of_leaders if member in leaders else {})
            for n, member in enumerate(group.members, 1)
        )
        scores = {key: value for key, value in group.scores.items() if key not in of_leaders}
        passes = self._params(term(cv.GROUP_PASSES, str(group.passes).lower()))
        return tag("ProteinAmbiguityGroup", {"id": f"PAG_{number}"}, *members, passes, self._params.scores(scores))

    def _member(self, member: Member, id: str, leads: bool, of_its_group: Scores) -> str:
        by_evidence: defaultdict[int, list[int]] = defaultdict(list)
        for pair, rows in split_by(self._pair_of_row[member.psms], member.psms).items():
            peptide = self._pairs[pair][0]
            places = self._results.places[self._pairs[pair][1]]
            for evidence in places.within(member.protein) or places.evidence[:1]:
                by_evidence[self._evidence[peptide, evidence]] += (rows + 1).tolist()
        hypotheses = [
            f'<PeptideHypothesis peptideEvidence_ref="PE_{evidence}">\n'
            + "".join(
                [f' <SpectrumIdentificationItemRef spectrumIdentificationItem_ref="SII_{n}"/>\n' for n in matches]
            )
            + "</PeptideHypothesis>\n"
            for evidence, matches in by_evidence.items()
        ]
        scores = of_its_group | member.scores | {cv.LEADING_PROTEIN if leads else cv.NON_LEADING_PROTEIN: ""}
        protein = self._protein_number(member.protein)
        attrs = {"id": id, "dBSequence_ref": f"DBS_{protein}", "passThreshold": str(member.passes).lower()}
        return tag("ProteinDetectionHypothesis", attrs, *hypotheses, self._params.scores(scores))

    def sequences(self) -> Iterator[str]:
        searched = [(search.database, search.only_decoys) for search in self._results.searches]
        self._databases = {key: n for n, key in enumerate(dict.fromkeys(searched), 1)}
        yield "<SequenceCollection>\n"
        for protein, (number, database) in self._proteins.items():
            key = database, protein.is_decoy and (database, True) in searched
            yield self._protein(protein, number, self._databases.setdefault(key, len(self._databases) + 1))
        yield from map(self._peptide, self._results.peptides, count(1))
        for (peptide, evidence), number in self._evidence.items():
            yield self._place(peptide + 1, evidence, number)
        yield "</SequenceCollection>\n"

    def head(self) -> Iterator[str]:
        results, version = self._results, self._writing.version
        programs = tag("AnalysisSoftwareList", {}, *(self._software(*key, n) for key, n in self._programs.items()))
        name = re.sub(r"[^\w.-]", "_", self._writing.name)
        yield f'{DECLARATION}<MzIdentML xmlns="{NAMESPACE}{version}" id="{name}" version="{version}.0">\n'
        yield tag("cvList", {}, *map(self._vocabulary, self._params.prefixes | results.vocabularies)) + programs
        yield results.kept.get("Provider", "")
        for part in ("AuditCollection", "AnalysisSampleCollection"):
            if results.kept.get(part):
                yield tag(part, {}, results.kept[part])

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
        if length:
            start += f' length="{length}"'
        params = [term(cv.PROTEIN_DESCRIPTION, protein.description)] if protein.description else []
        params += [*protein.params, *(free(OTHER_ACCESSION, other) for other in protein.other_accessions)]
        inside = f"  <Seq>{protein.sequence}</Seq>\n" if protein.sequence else ""
        if params:
            inside += f"  {self._params(*params)}"
        return f"{start}>\n{inside} </DBSequence>\n" if inside else f"{start}/>\n"

    def _peptide(self, peptide: Peptide, number: int) -> str:
        text = f' <Peptide id="PEP_{number}">\n  <PeptideSequence>{peptide.sequence}</PeptideSequence>\n'
        stated = (param.accession for modification in peptide.modifications for param in modification.params)
        needs_indices = number - 1 in self._localised_peptides and cv.MODIFICATION_INDEX not in stated
        for index, modification in enumerate(peptide.modifications, 1):
            if needs_indices:
                modification = modification._replace(params=(*modification.params, term(cv.MODIFICATION_INDEX, index)))
            text += self._modification(peptide.measured, modification)
        for location, original, replacement in peptide.substitutions:
            text += tag(
                "SubstitutionModification",
                {"originalResidue": original, "replacementResidue": replacement, "location": location},
            )
        return f"{text}{self._params(*peptide.params)} </Peptide>\n"

    def _modification(self, sequence: str, modification: Modification) -> str:
        location, mass, accession, name, others = modification
        stated = 0 if location == 1 and is_of_first_residue(accession, sequence) else location
        attrs = "" if stated is None else f' location="{stated}"'
        attrs += f' residues="{sequence[location - 1]}"' if location and location <= len(sequence) else ""
        attrs += "" if mass is None else f' monoisotopicMassDelta="{mass}"'
        params = "".join(f"   {self._params(param)}" for param in modification_params(accession, name, others))
        return f"  <Modification{attrs}>\n{params}  </Modification>\n"

    def _place(self, peptide: int, evidence: Evidence, number: int) -> str:
        protein, start, end, pre, post, frame, params = evidence
        text = f' <PeptideEvidence id="PE_{number}" peptide_ref="PEP_{peptide}"'
        text += f' dBSequence_ref="DBS_{self._proteins[protein][0]}"'
        for name, value in (("start", start), ("end", end), ("pre", pre), ("post", post), ("frame", frame)):
            if value:
                text += f' {name}="{value}"'
        text += ' isDecoy="true"' if protein.is_decoy else ' isDecoy="false"'
        return f"{text}>\n{self._params(*params)} </PeptideEvidence>\n" if params else f"{text}/>\n"

    def analyses(self) -> str:
        """All from AnalysisCollection to Inputs."""
        results = self._results
        params = self._params
        uses = []
        protocols = []
        software = self._programs
        databases = self._databases
        searched = results.runs_of_searches()
        run_numbers = {run: n for n, run in enumerate(results.runs, 1)}
        for n, search in enumerate(results.searches, 1):
            runs = [run_numbers[run] for its_search, run in searched if its_search is search]
            links = {"spectrumIdentificationProtocol_ref": f"SIP_{n}", "spectrumIdentificationList_ref": f"SIL_{n}"}
            inputs = [tag("InputSpectra", {"spectraData_ref": f"SD_{run}"}) for run in runs]
            inputs.append(
                tag("SearchDatabaseRef", {"searchDatabase_ref": f"DB_{databases[search.database, search.only_decoys]}"})
            )
            uses.append(tag("SpectrumIdentification", {"id": f"SI_{n}", **links}, *inputs))
            attrs = {"id": f"SIP_{n}", "analysisSoftware_ref": f"SW_{software[self._software_of(search)]}"}
            protocols.append(_scoped(protocol_text(search, attrs, params, search in self._localised_searches), n))
        if results.groups:
            lists = (
                tag("InputSpectrumIdentifications", {"spectrumIdentificationList_ref": f"SIL_{n + 1}"})
                for n in range(len(uses))
            )
            links = {"proteinDetectionProtocol_ref": "PDP_1", "proteinDetectionList_ref": "PDL_1"}
            uses.append(tag("ProteinDetection", {"id": "PD_1", **links}, *lists))
            attrs = {"id": "PDP_1", "analysisSoftware_ref": f"SW_{software[self._software_of(results.grouping)]}"}
            further = tag("AnalysisParams", {}, params(*results.grouping.params)) if results.grouping.params else ""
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
        inputs += [self._run(run, n) for run, n in run_numbers.items()]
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


@cache
def _is_of_a_protein(key: str) -> bool:
    """An engine's score, which mzTab has on a group's row. mzIdentML allows it on a protein, and not on its group."""
    ancestors = bundled_vocabulary().ancestors(key)
    return not ancestors.isdisjoint((cv.ENGINE_SCORE, _SCORE_OF_A_PSM)) and ancestors.isdisjoint(_OF_GROUPS)
