"""The results as the Arrow tables that users get. The docstring of `pemltools.tables` lists their columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pemltools.io.xml_text import without_forbidden
from pemltools.model.columns import texts
from pemltools.model.results.amounts import Ion, Site, Subject, level_of, proteins_of
from pemltools.model.results.crosslinks import links_of
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import Protein
from pemltools.model.results.link_table import link_table, only_links
from pemltools.model.results.localisations import AS_TEXT, TEXT_IN_SQL
from pemltools.model.results.score_columns import as_numbers
from pemltools.model.results.scores import Scores, q_value_key, spelled, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv

_ROWS_OF_A_GROUP = 61_440
_TEXT = pa.string()
_WHOLE = pa.int32()
_NUMBER = pa.float64()
_FLAG = pa.bool_()
_MODIFICATION = pa.struct({"location": _WHOLE, "mass": _NUMBER, "accession": _TEXT, "name": _TEXT})


def psm_batches(results: Results) -> Iterator[pa.Table]:
    """Each stands alone."""
    keys = results.score_keys()
    columns = {
        "run": "run",
        "spectrum_id": "nullif(spectrum_id, '')",
        "peptidoform": "peptidoform",
        "charge": "nullif(charge, 0)",
        "precursor_mz": "nullif(mz, 0)",
        "retention_time": "seconds",
        "rank": "rank",
        "is_decoy": "places",
        "passes": "passes",
        "proteins": "places",
        "q_value": results.scores.number(q_value_key(keys)),
        "sequence": "peptidoform",
        "calculated_mz": "calculated_mz",
        "title": "nullif(title, '')",
        "scan": r"coalesce(scan, try_cast(regexp_extract(spectrum_id, '\bscan=([0-9]+)$', 1) AS BIGINT))",
        "engine": "search",
        "is_contaminant": "places",
    }
    if results.has_localisations():
        columns[AS_TEXT] = TEXT_IN_SQL
    for key in keys:
        columns[_unused(title_of(key), columns)] = results.scores.column(key)
    for key in results.scores.unknown_keys():
        columns[_unused(results.scores.unknown[key], columns)] = results.scores.column(key)
    different, of_places = results.different_evidence()
    proteins = [places.proteins for places in different]
    accessions = [[protein.accession for protein in of_one] for of_one in proteins]
    looked_up = {
        "run": texts(run.name for run in results.runs),
        "peptidoform": texts(peptide.proforma for peptide in results.peptides),
        "sequence": texts(peptide.measured for peptide in results.peptides),
        "is_decoy": pa.array([places.is_decoy for places in different], _FLAG).take(of_places),
        "is_contaminant": pa.array(list(map(_has_contaminant, proteins)), _FLAG).take(of_places),
        "proteins": pa.array(accessions, pa.list_(_TEXT)).take(of_places),
        "engine": texts(search.software or None for search in results.searches),
    }
    select = ", ".join(columns.values())
    none = () if results.size else [results.store.query(f"SELECT {select} FROM psms")]
    for batch in none or results.batches(select, size=_ROWS_OF_A_GROUP):
        named_columns = zip(columns, batch.columns, strict=True)
        yield pa.table(
            {name: looked_up[name].take(column) if name in looked_up else column for name, column in named_columns}
        )


def _has_contaminant(proteins: Iterable[Protein]) -> bool:
    return any(protein.is_contaminant for protein in proteins)


def _unused(name: str, taken: Iterable[str]) -> str:
    """SQL engines take names in any letter case for one."""
    name = without_forbidden(name)
    lowered = set(map(str.lower, taken))
    while name.lower() in lowered:
        name += "_"
    return name


def table_of(columns: Mapping[str, pa.DataType], rows: Iterable[Sequence[Any]]) -> pa.Table:
    """Empty text is null."""
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pa.table(
        {
            name: texts(text or None for text in column) if kind == _TEXT else pa.array(column, kind)
            for (name, kind), column in zip(columns.items(), values, strict=True)
        }
    )


def _runs(results: Results) -> pa.Table:
    rows = ((run.name, run.location, title_of(run.format), title_of(run.id_format)) for run in results.all_runs())
    return table_of(dict.fromkeys(("run", "location", "format", "id_format"), _TEXT), rows)


def _peptidoforms(results: Results) -> pa.Table:
    by_name = {peptide.proforma: peptide for peptide in results.peptides}
    by_name |= {ion.peptide.proforma: ion.peptide for ion in results.amounts.subjects if isinstance(ion, Ion)}
    rows = (
        (
            name,
            peptide.measured,
            peptide.mass(),
            [
                (*modification[:2], modification.accession or None, modification.name or None)
                for modification in peptide.modifications
            ],
        )
        for name, peptide in by_name.items()
    )
    return table_of(
        {"peptidoform": _TEXT, "sequence": _TEXT, "mass": _NUMBER, "modifications": pa.list_(_MODIFICATION)}, rows
    )


def _proteins(results: Results) -> pa.Table:
    rows = (
        (
            protein.accession,
            protein.description,
            protein.is_decoy,
            len(protein.sequence) or protein.length,
            protein.sequence,
            protein.is_contaminant,
        )
        for protein in results.all_proteins()
    )
    columns = {"accession": _TEXT, "description": _TEXT, "is_decoy": _FLAG, "length": _WHOLE, "sequence": _TEXT}
    return table_of(columns | {"is_contaminant": _FLAG}, rows)


def _evidence(results: Results) -> pa.Table:
    rows = dict.fromkeys(
        (places.sequence, place.protein.accession, place.start, place.end, place.pre, place.post)
        for places in results.places
        for place in places.evidence
    )
    columns = {"sequence": _TEXT, "accession": _TEXT, "start": _WHOLE, "end": _WHOLE, "pre": _TEXT, "post": _TEXT}
    return table_of(columns, rows)


def _groups(results: Results) -> pa.Table:
    rows = []
    scores: list[Scores] = []
    subjects: list[int] = []
    numbers = {
        subject.listed: index
        for index, subject in enumerate(results.amounts.subjects)
        if isinstance(subject, ProteinGroup)
    }
    for number, group in enumerate(results.all_groups(), 1):
        matched = {member.protein: member for member in group.members}
        for member in [matched.get(protein) or Member.of(protein, ()) for protein in group.listed] or group.members:
            if group.listed:
                leads = member.protein is group.listed[0]
            else:
                leads = cv.LEADING_PROTEIN in member.scores or len(group.members) == 1
            rows.append((number, member.protein.accession, leads, group.passes and member.passes, len(member.psms)))
            scores.append(group.scores | member.scores)
            subjects.append(numbers.get(group.listed, -1))
    table = table_of({"group": _WHOLE, "accession": _TEXT, "is_leading": _FLAG, "passes": _FLAG, "psms": _WHOLE}, rows)
    for key in {key: None for score in scores for key in score if score[key] != ""}:
        values = [score.get(key) for score in scores]
        if any(isinstance(value, str) for value in values):
            column = texts(None if value is None else spelled(value) for value in values)
        else:
            column = pa.array(values, _NUMBER)
        table = table.append_column(_unused(title_of(key), table.column_names), column)
    return _with_unknown_columns(table, results, subjects)


def _with_unknown_columns(table: pa.Table, results: Results, subjects: Sequence[int]) -> pa.Table:
    """Those of a tool's tables of proteins and ions. `subjects` has one for each row."""
    for header, cells in results.amounts.unknown_cells.items():
        column = texts(";".join(cells.get(subject, ())) or None for subject in subjects)
        if column.null_count < len(column):
            numbers = as_numbers(column)
            table = table.append_column(_unused(header, table.column_names), column if numbers is None else numbers)
    return table


def _quantities(results: Results) -> pa.Table:
    amounts = results.amounts
    rows = amounts.rows()
    accessions = [[protein.accession for protein in proteins_of(subject)] for subject in amounts.subjects]
    ions = [ion if isinstance(ion, Ion) else None for ion in amounts.subjects]
    only_runs = texts(None if assay.further_runs else assay.run.name or None for assay in amounts.assays)
    runs = texts(run.name for run in amounts.runs).take(rows["run"])
    table = pa.table(
        {
            "level": texts(map(level_of, amounts.subjects)).take(rows["subject"]),
            "accession": texts(next(iter(accession), None) for accession in accessions).take(rows["subject"]),
            "peptidoform": texts(ion.peptide.proforma if ion else None for ion in ions).take(rows["subject"]),
            "charge": pa.array([(ion and ion.charge) or None for ion in ions], _WHOLE).take(rows["subject"]),
            "run": pc.coalesce(runs, only_runs.take(rows["assay"])),
            "assay": texts(assay.id or assay.name for assay in amounts.assays).take(rows["assay"]),
            "value": rows["value"],
            "measure": texts(name or None for name in amounts.measures).take(rows["measure"]),
            "condition": texts(assay.condition or None for assay in amounts.assays).take(rows["assay"]),
            "proteins": pa.array(accessions, pa.list_(_TEXT)).take(rows["subject"]),
            "passes": pa.array(amounts.accepted(), _FLAG).take(rows["subject"]),
        }
    )
    sites = [site if isinstance(site, Site) else None for site in amounts.subjects]
    if any(sites):
        described = (
            (site.positions[0], site.residue, site.modification, site.probability, site.multiplicity)
            if site
            else (None,) * 5
            for site in sites
        )
        columns = {"position": _WHOLE, "residue": _TEXT, "modification": _TEXT, "probability": _NUMBER}
        of_sites = table_of(columns | {"multiplicity": _WHOLE}, described).take(rows["subject"])
        table = pa.table([*table.columns, *of_sites.columns], [*table.column_names, *of_sites.column_names])
    return _with_unknown_columns(table, results, rows["subject"].to_pylist()) if amounts.unknown_cells else table


def _ratios(results: Results) -> pa.Table:
    def described(subject: Subject) -> tuple[object, ...]:
        ion, site = (subject if isinstance(subject, Ion) else None), (subject if isinstance(subject, Site) else None)
        accession = next((protein.accession for protein in proteins_of(subject)), None)
        of_an_ion = (ion.peptide.proforma, ion.charge or None) if ion else (None, None)
        return (
            level_of(subject),
            accession,
            *of_an_ion,
            *((site.positions[0], site.multiplicity) if site else (None, None)),
        )

    amounts = results.amounts
    passes = amounts.accepted().tolist() if amounts.ratios else []
    rows = (
        (*described(amounts.subjects[subject]), *part[1:4], value, part.measure, passes[subject])
        for part in amounts.ratios
        for subject, value in zip(part.subjects.tolist(), part.values.tolist(), strict=True)
    )
    columns = {"level": _TEXT, "accession": _TEXT, "peptidoform": _TEXT, "charge": _WHOLE, "position": _WHOLE}
    columns |= {"multiplicity": _WHOLE, "sample": _TEXT, "numerator": _TEXT, "denominator": _TEXT, "value": _NUMBER}
    return table_of(columns | {"measure": _TEXT, "passes": _FLAG}, rows)


def _localisations(results: Results) -> pa.Table:
    sites = "SELECT id, run, spectrum_id, peptidoform, unnest(sites, recursive := true) FROM psms"
    rows = results.store.query(f"SELECT * FROM ({sites}) ORDER BY id, kind, location")
    sequences = texts(peptide.measured for peptide in results.peptides).take(rows["peptidoform"])
    residues = "SELECT nullif(sequence[location], '') FROM given"
    given = pa.table({"sequence": sequences, "location": rows["location"]})
    return pa.table(
        {
            "psm": rows["id"],
            "run": texts(run.name for run in results.runs).take(rows["run"]),
            "spectrum_id": rows["spectrum_id"],
            "peptidoform": texts(peptide.proforma for peptide in results.peptides).take(rows["peptidoform"]),
            "modification": rows["kind"],
            "position": pc.cast(rows["location"], _WHOLE),
            "residue": results.store.query(residues, given=given)[0],
            "probability": rows["probability"],
            "is_placed": rows["is_placed"],
        }
    )


TABLES: dict[str, Callable[[Results], pa.Table]] = {
    "runs": _runs,
    "psms": lambda results: pa.concat_tables(psm_batches(results)),
    "peptidoforms": _peptidoforms,
    "proteins": _proteins,
    "evidence": _evidence,
    "groups": _groups,
    "quantities": _quantities,
    "localisations": _localisations,
    "crosslinks": lambda results: link_table(
        results, only_links(links_of(results)) if results.has_cross_links() else []
    ),
    "ratios": _ratios,
}
