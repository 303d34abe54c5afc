"""The sites, ratios, cross-links and assays of stored results, as Parquet files in the cache.

They are made at the import and, if the cache has lost them, of the stored file. So no row refers to another table.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pemltools.core.errors import ReadError
from pemltools.io.output import atomic_output
from pemltools.model.columns import texts
from pemltools.model.results.amounts import Site
from pemltools.model.results.arrow_tables import TABLES, table_of
from pemltools.model.results.crosslinks import links_of
from pemltools.model.results.identifications import Modification, is_of_a_link
from pemltools.model.results.link_table import link_table, only_links
from pemltools.model.results.scores import q_value_key, title_of
from pemltools.model.results.store import Results
from pemltools.repository import parquet_cache
from pemltools.repository.database import Database
from pemltools.repository.indexing import key
from pemltools.repository.stored_results import results_of
from pemltools.repository.tables import RESULTS

_TEXT, _WHOLE, _NUMBER, _FLAG = pa.string(), pa.int32(), pa.float64(), pa.bool_()
_VERDICT = {"run_key": _TEXT, "passes": _FLAG, "is_tested": _FLAG, "is_decoy": _FLAG}
_SITES = {"accession": _TEXT, "position": _WHOLE, "residue": _TEXT, "modification": _TEXT, "probability": _NUMBER}
_SITES |= {"psms": _WHOLE, "peptide": _TEXT, "location": _WHOLE, "description": _TEXT} | _VERDICT
_MATCHED_SITES = """
WITH placed AS (
    SELECT id, kind, location, max(probability) AS probability
    FROM (SELECT id, unnest(sites, recursive := true) FROM psms WHERE rank <= 1) WHERE is_placed GROUP BY ALL
)
SELECT accession, start + number - 1, residue, modified.kind, max(probability), count(*), peptide, number,
    description, run_key, passes, is_tested, is_decoy
FROM psms JOIN modified USING (peptidoform) JOIN evidence USING (places) JOIN runs USING (run)
JOIN searches USING (search)
LEFT JOIN placed ON placed.id = psms.id AND placed.kind = modified.kind AND placed.location = modified.location
WHERE rank <= 1 GROUP BY ALL
"""


def write_all(database: Database, row: Any, results: Results) -> None:
    for name, make in _MAKERS.items():
        with atomic_output(parquet_cache.entry_of(database, row) / f"{name}.parquet", force=True) as file:
            pq.write_table(make(results), file)


def path_of(database: Database, row: Any, name: str) -> Path | None:
    """None if the table has no rows."""
    if RESULTS not in row.holds:
        return None
    if not (path := parquet_cache.entry_of(database, row) / f"{name}.parquet").exists():
        try:
            with results_of(database, row) as results:
                write_all(database, row, results)
        except ReadError as error:
            if error.kind != "no-matches":
                raise
            return None
    return path if pq.read_metadata(path).num_rows else None


def _sites(results: Results) -> pa.Table:
    """Those of the matches or, if there are none, those of a tool's table of sites."""
    if results.size:
        return _matched_sites(results)
    accepted = results.amounts.accepted().tolist()
    rows = (
        (
            *(protein.accession, position, site.residue, site.modification, site.probability, None, site.window),
            *(None, protein.description, None, passes, True, protein.is_decoy),
        )
        for site, passes in zip(results.amounts.subjects, accepted, strict=True)
        if isinstance(site, Site)
        for protein, position in zip(site.proteins, site.positions, strict=True)
    )
    return table_of(_SITES, rows)


def _matched_sites(results: Results) -> pa.Table:
    """A fixed modification, a label and the end of a cross-link are no sites."""
    rules = [rule for search in results.searches for rule in search.modifications]
    fixed = {rule.name for rule in rules if rule.is_fixed} - {rule.name for rule in rules if not rule.is_fixed} - {""}
    modified = []
    for form, peptide in enumerate(results.peptides):
        for modification in peptide.modifications:
            is_left_out = modification.name in fixed or _is_a_label(modification) or is_of_a_link(modification)
            if (location := modification.location) is not None and not is_left_out:
                number = min(max(location, 1), len(sequence := peptide.measured))
                modified.append((form, modification.kind, location, number, sequence[number - 1], sequence))
    is_modified = np.isin(results.column("peptidoform"), [form for form, *_ in modified])
    evidence = dict.fromkeys(
        (
            number,
            place.protein.accession,
            None if place.frame else place.start,
            place.protein.description,
            place.protein.is_decoy,
        )
        for number in np.unique(results.column("places")[is_modified]).tolist()
        for place in results.places[number].evidence
    )
    of_forms = {"peptidoform": _WHOLE, "kind": _TEXT, "location": _WHOLE, "number": _WHOLE, "residue": _TEXT}
    of_places = {"places": _WHOLE, "accession": _TEXT, "start": _WHOLE, "description": _TEXT, "is_decoy": _FLAG}
    sites = results.store.query(
        _MATCHED_SITES,
        modified=table_of(of_forms | {"peptide": _TEXT}, modified),
        evidence=table_of(of_places, evidence),
        runs=table_of({"run": _WHOLE, "run_key": _TEXT}, enumerate(key(run.stem) for run in results.runs)),
        searches=table_of({"search": _WHOLE, "is_tested": _FLAG}, enumerate(_are_tested(results))),
    )
    return sites.rename_columns(list(_SITES)).cast(pa.schema(_SITES))


def _is_a_label(modification: Modification) -> bool:
    return modification.is_heavy_label or "TMT" in modification.name or "iTRAQ" in modification.name


def _are_tested(results: Results) -> list[bool]:
    tested = results.tested()
    return [search in tested for search in results.searches]


def _cross_links(results: Results) -> pa.Table:
    links = only_links(links_of(results, results.ids("rank <= 1"))) if results.has_cross_links() else []
    table = link_table(results, links)
    firsts = np.array([link.first.psm for link in links], np.int32)
    keys = results.score_keys()
    score, q = results.scores.main(keys), q_value_key(keys)
    of_ends = (f"{name}_{end}" for name in ("proteins", "positions", "peptidoform") for end in (1, 2))
    columns = {name: table[name] for name in (*of_ends, "kind", "linker", "run", "spectrum_id", "charge", "passes")}
    for name, score_key in (("score", score), ("q", q)):
        columns[name] = pa.array(results.values_of(score_key)[firsts], _NUMBER, from_pandas=True)
    columns["score_name"] = texts([title_of(score or "")] * len(links))
    columns["run_key"] = texts(key(run.stem) for run in results.runs).take(results.column("run")[firsts])
    columns["is_tested"] = pa.array(_are_tested(results), _FLAG).take(results.column("search")[firsts])
    columns["is_decoy"] = pa.array([any(end.places.is_decoy for end in link.ends) for link in links], _FLAG)
    return pa.table(columns)


def _assays(results: Results) -> pa.Table:
    """As a design names them."""
    assays = ((run.stem or assay.title, assay.channel.name) for assay in results.amounts.assays for run in assay.runs)
    return table_of({"run": _TEXT, "label": _TEXT}, dict.fromkeys(assays))


_MAKERS: dict[str, Callable[[Results], pa.Table]] = {
    "sites": _sites,
    "cross-links": _cross_links,
    "ratios": TABLES["ratios"],
    "assays": _assays,
}
