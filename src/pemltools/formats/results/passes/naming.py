"""Gives each spectrum the id that mzIdentML and mzTab know it by."""

import re
from collections import defaultdict

from pemltools.core.notes import Notes
from pemltools.formats.registry import by_suffix, formats
from pemltools.model.identifications import Identifications, Query, Search, SpectraFile
from pemltools.vocab import cv

_ID_FORMATS = {
    cv.THERMO_IDS: r"controllerType=\d+ controllerNumber=[1-9]\d* scan=[1-9]\d*",
    cv.WATERS_IDS: r"function=[1-9]\d* process=\d+ scan=\d+",
    cv.WIFF_IDS: r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+",
    cv.INDEX_IDS: r"index=\d+",
    cv.FILE_IDS: r"file=[^=]+",
    cv.SCAN_IDS: r"scan=\d+",
    cv.SPECTRUM_IDS: r"spectrum=\d+",
    cv.AGILENT_IDS: r"scanId=\d+",
    cv.MASCOT_QUERY_IDS: r"query=\d+",
}
_NATIVE_ID = re.compile("|".join(_ID_FORMATS.values()))
_SCAN_IN_TITLE = re.compile(r"\b(?:scan|spectrum)=([0-9]{1,9})\b|\.([0-9]{1,9})\.[0-9]+\.[0-9]*(?:\.dta|\s|$)")


def is_native_id(text: str) -> bool:
    return _NATIVE_ID.fullmatch(text) is not None


def scan_in(title: str) -> int | None:
    found = _SCAN_IN_TITLE.search(title)
    return int(found[1] or found[2]) if found else None


def id_format_of(ids: list[str], otherwise: str) -> str:
    fitting = (term for term, form in _ID_FORMATS.items() if all(map(re.compile(form).fullmatch, ids)))
    return next(fitting, otherwise)


def queries_by_run(results: Identifications) -> dict[SpectraFile, list[Query]]:
    by_run = defaultdict(list)
    for query in results.queries():
        by_run[query.run].append(query)
    return by_run


def name_spectra(results: Identifications, notes: Notes) -> None:
    """For the runs whose peak list is not at hand, from the best that the engine says."""
    for run, queries in queries_by_run(results).items():
        if not all(query.id for query in queries):
            run.id_format = ""
            if all(query.index is not None and query.index >= 0 for query in queries):
                ids = [f"index={query.index}" for query in queries]
            elif all(query.scan is not None and query.scan >= 0 for query in queries):
                ids = [f"scan={query.scan}" for query in queries]
            else:
                ids = [query.id or query.title or f"result {n}" for n, query in enumerate(queries, 1)]
            for query, id in zip(queries, ids, strict=True):
                query.id = id
        if not run.id_format or run.id_format in _ID_FORMATS:
            own = run.id_format and all(re.fullmatch(_ID_FORMATS[run.id_format], query.id) for query in queries)
            run.id_format = run.id_format if own else id_format_of([query.id for query in queries], cv.NO_IDS)
        if not run.format:
            named = by_suffix(run.name.removesuffix(".gz"))
            run.format = named.spectra_term if named and named.spectra else ""
        if not run.format:
            assumed = formats()["mgf" if run.id_format in (cv.INDEX_IDS, cv.NO_IDS, cv.MASCOT_QUERY_IDS) else "mzml"]
            run.format = assumed.spectra_term
            notes.drop(f"Without --spectra, {assumed.title} is assumed as the format of", [run.name])


def join_queries(search: Search) -> None:
    """An engine searches a spectrum once for each charge that it may have; the standards list it once."""
    first: dict[tuple[SpectraFile, str], Query] = {}
    for query in search.queries:
        if (earlier := first.setdefault((query.run, query.id), query)) is not query:
            earlier.matches += query.matches
    search.queries = list(first.values())
