"""Gives each spectrum the id that mzIdentML and mzTab know it by."""

from collections import defaultdict

import numpy as np

from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.registry import by_suffix, formats
from pemltools.formats.base.results.spectrum_ids import ID_FORMATS, id_format_of
from pemltools.loading.passes.ordering import describe_alike
from pemltools.model.arrays import Catalogue
from pemltools.model.results.database import literal
from pemltools.model.results.identifications import SpectraFile
from pemltools.model.results.store import Results
from pemltools.vocab import cv

_ENDS_IN_SCAN = r"^((?:controllerType=\d+ controllerNumber=\d+ )?scan=)(\d+)$"
_BY_INDEX, _BY_SCAN = "'index=' || spectrum_index", "'scan=' || scan"
_BY_ANY = f"coalesce(nullif(spectrum_id, ''), {_BY_SCAN}, nullif(title, ''), {_BY_INDEX}, '')"
_NOT_OF_MZML = (cv.NO_IDS, cv.INDEX_IDS, cv.FILE_IDS, cv.MASCOT_QUERY_IDS)


def name_spectra(results: Results, notes: Notes) -> None:
    """For the runs whose peak list is not at hand, from the best that the engine says."""
    undeclared = {run for run in results.runs if not run.id_format}
    as_given = undeclared - _fill_in_ids(results)
    _tell_id_formats(results)
    for run in results.runs:
        if not run.format:
            named = by_suffix(run.name.removesuffix(".gz"))
            run.format = named.spectra_term if named and named.spectra else ""
        if run in as_given and run.format == cv.MZML_FORMAT and run.id_format not in _NOT_OF_MZML:
            run.id_format = cv.MZML_IDS
        if not run.format:
            assumed = formats()["mgf" if run.id_format in (cv.INDEX_IDS, cv.NO_IDS, cv.MASCOT_QUERY_IDS) else "mzml"]
            run.format = assumed.spectra_term
            notes.detail_of(f"Without {mention('--spectra')}, {assumed.title} is assumed as the format of", [run.name])


def _fill_in_ids(results: Results) -> set[SpectraFile]:
    """Gives the runs whose ids are made up, and so may not be those of their file."""
    changed = _spell_scans_alike(results) if len(results.searches) > 1 else set()
    runs = defaultdict[str, list[int]](list)
    for run, has_indices, has_scans in results.store.rows(
        "SELECT run, bool_and(coalesce(spectrum_index >= 0, false)), bool_and(coalesce(scan >= 0, false)) "
        "FROM psms GROUP BY run HAVING bool_or(spectrum_id = '')"
    ):
        results.runs[run].id_format = ""
        runs[_BY_INDEX if has_indices else _BY_SCAN if has_scans else _BY_ANY].append(run)
    if not runs:
        return changed
    cases = " ".join(f"WHEN run IN ({', '.join(map(str, numbers))}) THEN {id}" for id, numbers in runs.items())
    results.set_column("spectrum_id", f"CASE {cases} ELSE spectrum_id END")
    if results.count("spectrum_id = ''"):
        counted = "'result ' || dense_rank() OVER (PARTITION BY run ORDER BY spectrum)"
        rows = f"SELECT id, spectrum_id AS old, {counted} AS new FROM psms"
        results.update(results.store.query(f"SELECT id, new AS spectrum_id FROM ({rows}) WHERE old = ''"))
    return changed | {results.runs[run] for numbers in runs.values() for run in numbers}


def _spell_scans_alike(results: Results) -> set[SpectraFile]:
    """Where one result of a run has ids that end in the scan number, those with bare numbers get such ids too."""
    stems = f"{Catalogue[str]().numbers(run.stem.lower() for run in results.runs).tolist()}[run + 1]"
    parts = [f"regexp_extract(spectrum_id, {literal(_ENDS_IN_SCAN)}, {group})" for group in (1, 2)]
    rows = (
        f"SELECT id, run, {stems} AS stem, spectrum_id, {parts[0]} AS prefix, "
        f"coalesce(try_cast({parts[1]} AS BIGINT), if(spectrum_id = '' AND scan > 0, scan, NULL)) AS number FROM psms"
    )
    fullest = "SELECT stem, max(prefix) FILTER (prefix LIKE 'controller%') AS thermo, max(prefix) AS any_prefix"
    changed = results.store.query(
        f"WITH rows AS ({rows}), runs AS ({fullest} FROM rows GROUP BY stem HAVING any_prefix <> '') "
        "SELECT id, run, coalesce(thermo, any_prefix) || number AS new FROM rows JOIN runs USING (stem) "
        "WHERE number IS NOT NULL AND prefix IN ('', 'scan=') AND new <> spectrum_id"
    )
    if not len(changed):
        return set()
    results.update(changed.select(["id", "new"]).rename_columns(["id", "spectrum_id"]))
    runs = {results.runs[number] for number in changed["run"].unique().to_pylist()}
    for run in runs:
        run.id_format = ""
    return runs


def _tell_id_formats(results: Results) -> None:
    """A run's first id suggests the format, which all must then have."""
    suggested = defaultdict[str, list[int]](list)
    for number, first in results.store.rows("SELECT run, any_value(spectrum_id) FROM psms GROUP BY run"):
        run = results.runs[number]
        if not run.id_format or run.id_format in ID_FORMATS:
            run.id_format = id_format_of([first], cv.NO_IDS)
            suggested[run.id_format].append(number)
    suggested.pop(cv.NO_IDS, None)
    for term, runs in suggested.items():
        misfits = (
            f"run IN ({', '.join(map(str, runs))}) AND NOT regexp_full_match(spectrum_id, {literal(ID_FORMATS[term])})"
        )
        for (number,) in results.store.rows(f"SELECT DISTINCT run FROM psms WHERE {misfits}"):
            results.runs[number].id_format = cv.NO_IDS


def join_spectra(results: Results) -> None:
    """An engine searches a spectrum once for each charge that it may have; the standards list it once."""
    firsts = results.firsts("search", "run", "spectrum_id")
    spectra = results.column("spectrum")
    if not np.array_equal(spectra[firsts], spectra):
        describe_alike(results, firsts)
        results.set_column("spectrum", spectra[firsts])
        results.keep(np.argsort(firsts, kind="stable"))
