"""Cross-links as a table, with a row for each identification."""

import numpy as np
import pyarrow as pa

from pemltools.model.columns import texts
from pemltools.model.results.crosslinks import LINEAR, PAIRING_SCORES, End, Link, linker_name
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results

_OF_THE_MATCH = {
    "spectrum_id": "nullif(spectrum_id, '')",
    "title": "nullif(title, '')",
    "retention_time": "seconds",
    "charge": "nullif(charge, 0)",
    "precursor_mz": "nullif(mz, 0)",
    "rank": "rank",
    "passes": "passes",
}


def link_table(results: Results, links: list[Link]) -> pa.Table:
    """The scores are those of the first peptide."""
    keys = [key for key in results.score_keys() if key not in PAIRING_SCORES]
    select = ", ".join(["run", *_OF_THE_MATCH.values(), *map(results.scores.column, keys)])
    firsts = np.array([link.first.psm for link in links], np.int32)
    rows = results.store.query(f"SELECT {select} FROM psms WHERE {bool(links)}").take(firsts)
    columns = {"run": texts(run.name for run in results.runs).take(rows[0])}
    columns |= dict(zip(_OF_THE_MATCH, rows.columns[1:], strict=False))
    columns["kind"] = texts(link.kind for link in links)
    columns |= _of_ends([link.first for link in links], "1") | _of_ends([link.second for link in links], "2")
    linkers = [link.linker for link in links]
    columns["linker"] = texts(linker_name(linker.name, linker.mass) if linker else None for linker in linkers)
    columns["linker_mass"] = pa.array([linker.mass if linker else None for linker in linkers], pa.float64())
    for key, column in zip(keys, rows.columns[1 + len(_OF_THE_MATCH) :], strict=True):
        columns[title_of(key) + "_" * (title_of(key).lower() in columns)] = column
    return pa.table(columns)


def _of_ends(ends: list[End | None], number: str) -> dict[str, pa.Array]:
    sites = [end.sites if end else [] for end in ends]
    starts = [[place.start for place in end.places.evidence] if end else [] for end in ends]
    return {
        f"psm_{number}": pa.array([end.psm if end else None for end in ends], pa.int32()),
        f"peptidoform_{number}": texts(end.plain.proforma if end else None for end in ends),
        f"link_{number}": pa.array([end.location if end else None for end in ends], pa.int32()),
        f"residue_{number}": texts(end.residue or None if end else None for end in ends),
        f"proteins_{number}": texts(";".join(protein.accession for protein, _ in some) or None for some in sites),
        f"starts_{number}": texts(map(_joined, starts)),
        f"positions_{number}": texts(_joined([position for _, position in some]) for some in sites),
        f"is_decoy_{number}": pa.array([end.places.is_decoy if end else None for end in ends], pa.bool_()),
    }


def _joined(numbers: list[int | None]) -> str | None:
    return ";".join(str(number or "") for number in numbers) if any(numbers) else None


def only_links(links: list[Link]) -> list[Link]:
    return [link for link in links if link.kind != LINEAR]
