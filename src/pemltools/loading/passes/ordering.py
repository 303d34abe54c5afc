"""Brings the rows from the order in which they were read into that of searches, spectra and ranks."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from pemltools.formats.base.results.reading import ResultReading
from pemltools.model.arrays import Catalogue, Flags, Ints, changes, numbered, paired
from pemltools.model.columns import distinct
from pemltools.model.results.identifications import Places, Search
from pemltools.model.results.store import OF_THE_SPECTRUM, Results


def put_in_order(
    results: Results, readings: Mapping[Search, ResultReading], continued: Mapping[Search, Search]
) -> None:
    places = {search: index for index, search in enumerate(readings)}
    searches = np.array([places[search] for search in results.searches], np.int32)[results.column("search")]
    spectra = _spectrum_numbers(results)
    ids = _without_repeats(results, searches, spectra)
    _report_repeats(results, list(readings.values()), searches, ids)
    ids = ids[np.argsort(paired(searches, spectra)[ids], kind="stable")]
    spectra[ids] = numbered(searches[ids], spectra[ids])
    del searches
    ids = _ranked(results, ids, spectra, readings)
    results.set_column("spectrum", spectra)
    if continued:
        results.recode("search", [continued.get(search, search) for search in results.searches])
        ids = ids[np.argsort(results.column("search")[ids], kind="stable")]
    results.keep(ids)


def describe_alike(results: Results, firsts: Ints) -> None:
    """Let each row say of its spectrum what that row does which `firsts` names."""
    later = np.flatnonzero(firsts != np.arange(results.size))
    if any(are_peaks := [search.lists_peaks for search in results.searches]):  # each keeps the time of its own apex
        later = later[~np.array(are_peaks)[results.column("search")[later]]]
    if len(later):
        differs = " OR ".join(f"own.{name} IS DISTINCT FROM head.{name}" for name in OF_THE_SPECTRUM)
        changed = results.store.query(
            f"SELECT own.id, {', '.join(f'head.{name}' for name in OF_THE_SPECTRUM)} FROM pairs "
            f"JOIN psms own ON own.id = later JOIN psms head ON head.id = earlier WHERE {differs}",
            pairs=pa.table({"later": later, "earlier": firsts[later]}),
        )
        results.update(changed)


def _spectrum_numbers(results: Results) -> Ints:
    stated = results.column("coalesce(spectrum, -1)").copy()
    if (is_open := stated < 0).any():
        firsts = results.firsts("search", "run", "spectrum", "spectrum_id", "title", "scan", "spectrum_index")
        describe_alike(results, firsts)
        stated[is_open] = firsts[is_open]
    return stated


def _without_repeats(results: Results, searches: Ints, spectra: Ints) -> Ints:
    """A repeat gives its proteins, its scores and its place in any group to the first row of its match."""
    ids = np.arange(results.size, dtype=np.int32)
    firsts: Ints = ids
    if results.count("same IS NOT NULL") and not changes(np.sort(paired(searches, spectra))).all():
        results.set_column("spectrum", spectra)
        firsts = results.firsts("search", "spectrum", "peptidoform", "same", "if(same IS NULL, id, 0)")
    results.store.run("ALTER TABLE psms DROP same")
    if (is_first := firsts == ids).all():
        return ids
    is_repeated = results.flags(firsts[~is_first])[firsts]
    _unite_places(results, firsts, is_repeated)
    _unite_scores(results, firsts, is_repeated)
    for group in results.groups:
        for member in group.members:
            member.psms = distinct(firsts[member.psms])[0]
    return np.flatnonzero(is_first).astype(np.int32)


def _report_repeats(results: Results, readings: list[ResultReading], searches: Ints, kept: Ints) -> None:
    if len(kept) < results.size:
        note = "A row repeats the spectrum, peptide and charge of an earlier row, and was merged into it."
        for reading, repeats in zip(readings, np.bincount(searches[~results.flags(kept)]).tolist(), strict=False):
            if reading.reports_repeats:
                reading.notes.detail(note, repeats)


def _unite_places(results: Results, firsts: Ints, is_repeated: Flags) -> None:
    positions = results.column("places").copy()
    values = list(results.places)
    rows = pa.table({"id": np.flatnonzero(is_repeated), "head": firsts[is_repeated], "places": positions[is_repeated]})
    united = Catalogue[tuple[int, ...]]()
    heads, lists = results.store.query(
        "SELECT head, list(places ORDER BY id) FROM rows GROUP BY head", rows=rows
    ).columns
    positions[heads.to_numpy()] = len(values) + united.numbers(map(tuple, lists.to_pylist()))
    for numbers in united:
        evidence = tuple(place for number in numbers for place in values[number].evidence)
        values.append(Places(values[numbers[0]].sequence, evidence))
    results.recode("places", values, positions)


def _unite_scores(results: Results, firsts: Ints, is_repeated: Flags) -> None:
    """Two engines of one workflow each have a row. The match passes if either does, and has that one's q-value."""
    columns = map(results.scores.column, results.score_keys())
    united = [f"first({name} ORDER BY passes DESC, id) FILTER ({name} IS NOT NULL) AS {name}" for name in columns]
    rows = pa.table({"id": np.flatnonzero(is_repeated), "head": firsts[is_repeated]})
    selected = ", ".join(["head AS id", "bool_or(passes) AS passes", *united])
    results.update(results.store.query(f"SELECT {selected} FROM rows JOIN psms USING (id) GROUP BY head", rows=rows))


def _ranked(results: Results, ids: Ints, spectra: Ints, readings: Mapping[Search, ResultReading]) -> Ints:
    """Where a match of a spectrum has no rank, they are sorted best first, and equal scores get equal ranks."""
    if not results.count("rank IS NULL"):
        return ids
    is_open = np.zeros(results.size, bool)
    is_open[spectra[ids[results.column("rank IS NULL")[ids]]]] = True
    is_open = is_open[spectra[ids]]
    merits = []
    for number, search in enumerate(results.searches):
        if key := readings[search].ranks_by or results.scores.main(results.score_keys([search])):
            merits.append(f"WHEN {number} THEN {-results.scores.order(key)} * {results.scores.number(key)}")
    worse = results.column(f"CASE search {' '.join(merits)} END") if merits else np.zeros(results.size)
    worse = np.nan_to_num(worse, nan=np.inf)
    ids = ids.copy()
    chosen = ids[is_open]
    chosen = ids[is_open] = chosen[np.lexsort((worse[chosen], spectra[chosen]))]
    levels = numbered(spectra[chosen], worse[chosen])
    ranks = results.column("coalesce(rank, 1)").copy()
    ranks[chosen] = 1 + levels - np.maximum.accumulate(np.where(changes(spectra[chosen]), levels, 0))
    results.set_column("rank", ranks)
    return ids
