"""The layout since 2.2: TargetPsms and DecoyPsms, whose columns are those of the exported table."""

from collections import defaultdict
from typing import Any

from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import DECOY_PREFIX, ResultReading, peptide
from pemltools.formats.engines.discoverer.database import Database
from pemltools.formats.engines.discoverer.notation import read_peptide
from pemltools.formats.engines.discoverer.processing import HIGH_CONFIDENCE
from pemltools.formats.tabular.cells import plain_name
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Evidence, Protein, Search
from pemltools.model.results.scores import score_key, term_of
from pemltools.vocab.masses import PROTON, to_mz


def read(reading: ResultReading, database: Database, search: Search) -> None:
    keys = {
        plain_name(name): key if term_of(key) else score_key(search.software, key)
        for name, key in table_descriptions()["discoverer"].scores.items()
    }
    led = defaultdict[Protein, list[int]](list)
    for kind in ("Target", "Decoy"):
        spectra = _spectra(database, kind)
        for record in database.all_of(f"{kind}Psms"):
            reading.count()
            with reading.record(None):
                cells = {name.lower(): record[name] for name in record.keys() if record[name] is not None}  # noqa: SIM118 (no dict)
                row = spectra.get((cells.get("workflowid"), cells["peptideid"]), {}) | cells
                scores = {keys[name]: str(value) for name, value in row.items() if name in keys}
                added = _add_match(reading, search, row, scores, kind == "Decoy")
                for accession in _accessions(row, "masterproteinaccessions") if kind == "Target" else ():
                    led[reading.protein(accession)].append(added)
    for protein, rows in led.items():
        reading.group(Member.of(protein, rows))


def _spectra(database: Database, kind: str) -> dict[tuple[int | None, int], dict[str, Any]]:
    """What each match's spectrum says, for versions that do not repeat it on the match."""
    if f"{kind}PsmsMSnSpectrumInfo" not in database or "MSnSpectrumInfo" not in database:
        return {}
    wanted = ("spectrumfilename", "firstscan", "retentiontime", "charge", "mass", "massovercharge")
    rows = database.rows(
        f"SELECT {kind}PsmsWorkflowID, {kind}PsmsPeptideID, spectrum.* FROM {kind}PsmsMSnSpectrumInfo "
        "JOIN MSnSpectrumInfo spectrum "
        "ON SpectrumID = MSnSpectrumInfoSpectrumID AND WorkflowID = MSnSpectrumInfoWorkflowID"
    )
    names = {index: name.lower() for index, (name, *_) in enumerate(rows.description) if name.lower() in wanted}
    return {
        (row[0], row[1]): {name: row[position] for position, name in names.items() if row[position] is not None}
        for row in rows
    }


def _accessions(row: dict[str, Any], column: str) -> list[str]:
    return [name.strip() for name in row.get(column, "").split(";") if name.strip()]


def _add_match(
    reading: ResultReading, search: Search, row: dict[str, Any], scores: dict[str, str], is_decoy: bool
) -> int:
    sequence, (tags,) = read_peptide(row["sequence"], row)
    modified = peptide(sequence, [reading.modification(sequence, tag.location, None, tag.name) for tag in tags])
    names = _accessions(row, "parentproteinaccessions") or _accessions(row, "masterproteinaccessions")
    if is_decoy:
        proteins = list(map(reading.shadow_protein, names)) or [reading.protein(f"{DECOY_PREFIX}unknown", "", True)]
    else:
        proteins = list(map(reading.protein, names))
    seconds = round(row["retentiontime"] * 60, 6) if "retentiontime" in row else None
    spectrum = SearchedSpectrum(
        search, reading.spectra_file(row.get("spectrumfilename", "")), None, scan=row["firstscan"], seconds=seconds
    )
    charge = row["charge"]
    passes = row.get("matchconfidence", HIGH_CONFIDENCE) >= HIGH_CONFIDENCE
    mz = row.get("massovercharge") or (to_mz(row["mass"] - PROTON, charge) if charge and "mass" in row else None)
    rank = None if is_decoy else row.get("rank")
    return reading.intake.add(
        spectrum, modified, tuple(map(Evidence, proteins)), scores, charge, mz, None, rank, passes
    )
