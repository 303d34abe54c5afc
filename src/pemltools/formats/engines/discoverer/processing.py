"""The layout until 2.1: tables of Peptides, and their twins that end in _decoy."""

from collections import defaultdict
from collections.abc import Iterator

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import DECOY_PREFIX, ResultReading, peptide
from pemltools.formats.engines.discoverer.database import Database
from pemltools.model.results.identifications import Evidence, Modification, Protein, Search
from pemltools.model.results.scores import score_key
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mz

HIGH_CONFIDENCE = 3
_TERMS = {
    "ionscore": cv.MASCOT_SCORE,
    "xcorr": cv.SEQUEST_XCORR,
    "spscore": cv.SEQUEST_SPSCORE,
    "q-value": cv.PSM_Q_VALUE,
    "percolator q-value": cv.PSM_Q_VALUE,
}
_AT_THE_N_TERMINUS = (1, 3)


def read(reading: ResultReading, database: Database, search: Search) -> None:
    files = {row["FileID"]: row["FileName"] for row in database.all_of("FileInfos", "WorkflowInputFiles")}
    for twin in ("", "_decoy"):
        if f"Peptides{twin}" not in database:
            continue
        reading.count(next(iter(database.rows(f"SELECT count(*) FROM Peptides{twin}")))[0])
        scores = _scores(database, twin, search)
        evidence = _evidence(reading, database, twin)
        modifications = _modifications(database, twin)
        for row in database.rows(
            f"SELECT PeptideID, Sequence, SearchEngineRank, ConfidenceLevel, SpectrumID, FirstScan, RetentionTime, "
            f"header.Charge, header.Mass, FileID FROM Peptides{twin} "
            "LEFT JOIN SpectrumHeaders header USING (SpectrumID) "
            "LEFT JOIN MassPeaks USING (MassPeakID) ORDER BY SpectrumID, SearchEngineRank"
        ):
            id, sequence, rank, confidence, number, scan, minutes, charge, mh, file = row
            with reading.record(None):
                if file is None:
                    raise ValueError(f"the database lacks the spectrum of the peptide {id}")
                spectrum = SearchedSpectrum(
                    search, reading.spectra_file(files[file]), number, scan=scan, seconds=round(minutes * 60, 6)
                )
                modified = peptide(sequence, _placed(reading, sequence, modifications[id]))
                places = tuple(evidence[id]) or (
                    (Evidence(reading.protein(f"{DECOY_PREFIX}unknown", "", True)),) if twin else ()
                )
                mz = round(to_mz(mh - PROTON, charge), 7) if charge else None
                # A decoy has its rank among the decoys, so the scores decide.
                own_rank = None if twin else rank
                reading.intake.add(
                    spectrum, modified, places, scores[id], charge, mz, None, own_rank, confidence >= HIGH_CONFIDENCE
                )


def _scores(database: Database, twin: str, search: Search) -> defaultdict[int, dict[str, str]]:
    names = {row["ScoreID"]: row["ScoreName"] for row in database.all_of("ProcessingNodeScores")}
    fields = {row["FieldID"]: row["DisplayName"] for row in database.all_of("CustomDataFields")}
    values = [
        (row["PeptideID"], names[row["ScoreID"]], row["ScoreValue"]) for row in database.all_of(f"PeptideScores{twin}")
    ]
    values += [
        (row["PeptideID"], fields[row["FieldID"]], row["FieldValue"])
        for row in database.all_of(f"CustomDataPeptides{twin}")
    ]
    scores = defaultdict[int, dict[str, str]](dict)
    for id, name, value in values:
        if value is not None:
            scores[id][_TERMS.get(name.lower()) or score_key(search.software, name)] = str(value)
    return scores


def _evidence(reading: ResultReading, database: Database, twin: str) -> defaultdict[int, list[Evidence]]:
    headers = {row["ProteinID"]: row["Description"] for row in database.all_of("ProteinAnnotations")}
    sequences = {} if twin else {row["ProteinID"]: row["Sequence"] for row in database.all_of("Proteins")}
    proteins: dict[int, Protein] = {}
    evidence = defaultdict[int, list[Evidence]](list)
    for row in database.all_of(f"PeptidesProteins{twin}"):
        if (id := row["ProteinID"]) not in proteins:
            header = headers.get(id, str(id)).removeprefix(">")
            proteins[id] = reading.shadow_protein(header.split()[0]) if twin else reading.protein_of_header(header)
            proteins[id].sequence = sequences.get(id) or ""
        evidence[row["PeptideID"]].append(Evidence(proteins[id]))
    return evidence


def _modifications(database: Database, twin: str) -> defaultdict[int, list[tuple[int, float, str]]]:
    """Their locations count from 1, and -1 is the C-terminus."""
    kinds = {row["AminoAcidModificationID"]: row for row in database.all_of("AminoAcidModifications")}
    by_peptide = defaultdict[int, list[tuple[int, float, str]]](list)
    for row in database.all_of(f"PeptidesAminoAcidModifications{twin}"):
        kind = kinds[row["AminoAcidModificationID"]]
        by_peptide[row["PeptideID"]].append((row["Position"] + 1, kind["DeltaMass"], kind["ModificationName"]))
    for row in database.all_of(f"PeptidesTerminalModifications{twin}"):
        kind = kinds[row["TerminalModificationID"]]
        location = 0 if kind["PositionType"] in _AT_THE_N_TERMINUS else -1
        by_peptide[row["PeptideID"]].append((location, kind["DeltaMass"], kind["ModificationName"]))
    return by_peptide


def _placed(
    reading: ResultReading, sequence: str, modifications: list[tuple[int, float, str]]
) -> Iterator[Modification]:
    return (
        reading.modification(sequence, len(sequence) + 1 if location < 0 else location, mass, name)
        for location, mass, name in modifications
    )
